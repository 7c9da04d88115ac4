import { createHash } from 'node:crypto';
import { CustomResource, Duration, Stack } from 'aws-cdk-lib';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { endpointSettings } from './endpoint.ts';
import { TIMEOUTS } from './functions.ts';
import type { RepositorySettings } from './repository.ts';
import { endpointFor, type SnapwardenProps } from './snapwarden-props.ts';

/** Without the numbers of tokens, which shift whenever the app changes anywhere. */
const digest = (value: unknown): string =>
  createHash('sha256')
    .update(JSON.stringify(value).replace(/\$\{Token\[.*?\]\}/g, ''))
    .digest('hex')
    .slice(0, 8);

/** Runs `register` at the first deployment, and whenever the repositories or the way to the cluster change. */
export function createRegistration(
  scope: Construct,
  register: IFunction,
  props: SnapwardenProps,
  repositories: RepositorySettings[],
): CustomResource {
  const inputs = {
    endpoint: endpointSettings(scope, endpointFor(props, 'register')),
    network: [
      props.vpcSubnets?.subnets?.map((it) => it.subnetId),
      props.securityGroups?.map((it) => it.securityGroupId),
    ],
    clusterName: props.expectedClusterName,
    repositories,
  };
  // A change makes a new resource. To roll back an update would need the cluster again, and so would fail again.
  const registration = new CustomResource(scope, `Registration${digest(inputs)}`, {
    resourceType: 'Custom::SnapwardenRepository',
    serviceToken: register.functionArn,
    serviceTimeout: TIMEOUTS.register.plus(Duration.minutes(1)),
    properties: {
      // The function reads its own settings. This is for the values that are known only at deployment.
      Inputs: Stack.of(scope).toJsonString(inputs),
      // A schedule tries again, so a first deployment need not fail for want of access.
      CatchesUp: 'true',
    },
  });
  registration.node.addDependency(register);
  return registration;
}
