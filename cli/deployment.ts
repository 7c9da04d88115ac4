import { GetFunctionConfigurationCommand, InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { S3Client } from '@aws-sdk/client-s3';
import type { Command } from 'commander';
import { SETTINGS_VARIABLE, settingsSchema } from '../shared/config/deployment.ts';
import { type Environment, loadEnvironment } from '../shared/config/environment.ts';
import { type FunctionKind, resourceNames } from '../shared/config/environment-names.ts';
import { vaultBucketOf } from '../shared/config/environment-vault.ts';
import type { Deployed } from '../shared/core/advice/index.ts';
import { CLIENT_TIMEOUTS, explained } from '../shared/core/aws/calls.ts';
import { validate } from '../shared/core/schema/validate.ts';
import { S3Store } from '../shared/store/s3-store.ts';
import { DeployedError, UsageError } from './exit.ts';
import { whenAwake } from './waking.ts';

/** A little more than a function may take. */
const INVOKE_TIMEOUT_MS = 920_000;

/** The environment that the flags name, with only the cluster that they name, if any. */
export function chosenEnvironment(command: Command): Environment {
  const { context = {}, cluster } = command.optsWithGlobals<{ context?: Record<string, string>; cluster?: string }>();
  const environment = loadEnvironment(context.env, context.environments);
  if (cluster === undefined) return environment;
  const chosen = Object.entries(environment.clusters).filter(([name]) => name === cluster);
  if (chosen.length > 0) return { ...environment, clusters: Object.fromEntries(chosen) };
  const known = Object.keys(environment.clusters).join(', ');
  throw new UsageError(`${environment.name} has no cluster ${cluster}; it has ${known}`);
}

/** Finds a cluster's deployment with the caller's AWS credentials. */
export async function openDeployment({ name, region, clusters }: Environment, cluster: string) {
  const names = resourceNames(name, cluster, clusters[cluster]?.name_prefix);
  const fix = `Check that ${name} is deployed, and that your AWS credentials are for its account.`;

  // A function's own settings say what was deployed, which the file may no longer.
  const FunctionName = names.function('restore');
  const { Environment, FunctionArn = '' } = await explained(`find the function ${FunctionName} in ${region}`, fix, () =>
    new LambdaClient({ ...CLIENT_TIMEOUTS, region }).send(new GetFunctionConfigurationCommand({ FunctionName })),
  );
  const given = JSON.parse(Environment?.Variables?.[SETTINGS_VARIABLE] ?? '{}');
  const settings = validate(settingsSchema, given, `the settings of ${FunctionName}`);

  /** Returns the function's result, or the error that it threw. */
  async function invoke<Result>(kind: FunctionKind, event: object) {
    // A second attempt would start a second run.
    const requestHandler = { ...CLIENT_TIMEOUTS.requestHandler, requestTimeout: INVOKE_TIMEOUT_MS };
    const client = new LambdaClient({ region, requestHandler, maxAttempts: 1 });
    const input = { FunctionName: names.function(kind), Payload: JSON.stringify(event) };
    const reply = await explained(`invoke ${input.FunctionName}`, fix, () =>
      whenAwake(input.FunctionName, () => client.send(new InvokeCommand(input))),
    );
    const body = JSON.parse(reply.Payload?.transformToString() ?? '{}');
    return reply.FunctionError ? { error: String(body.errorMessage) } : { result: body as Result };
  }

  const deployed: Deployed = {
    environment: name,
    cluster,
    prefix: names.prefix,
    region,
    watchOnly: settings.endpoint.watch_only,
  };
  return {
    settings,
    deployed,
    vaultBucket: vaultBucketOf(clusters[cluster]?.vault, names.prefix, FunctionArn.split(':')[4] ?? ''),
    invoke,
    store: new S3Store(settings.runs_bucket, new S3Client({ ...CLIENT_TIMEOUTS, region })),
  };
}

export type RemoteDeployment = Awaited<ReturnType<typeof openDeployment>>;

/** The deployment of the one cluster that the flags name. */
export function chosenDeployment(command: Command): Promise<RemoteDeployment> {
  const environment = chosenEnvironment(command);
  const [cluster = '', ...others] = Object.keys(environment.clusters);
  if (others.length > 0)
    throw new UsageError(`Say with --cluster which one is meant: ${[cluster, ...others].join(', ')}`);
  return openDeployment(environment, cluster);
}

/** Sends an event to the restore function, and throws the error that it throws. */
export async function askRestoreFunction<Result>(
  { invoke, deployed }: RemoteDeployment,
  event: object,
): Promise<Result> {
  const { result, error } = await invoke<Result>('restore', event);
  if (result === undefined) throw new DeployedError(error, deployed);
  return result;
}
