import type { ISecurityGroup } from 'aws-cdk-lib/aws-ec2';
import type { IRole, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { LambdaDestination } from 'aws-cdk-lib/aws-lambda-destinations';
import type { Construct } from 'constructs';
import type { ROLES } from '../../shared/actions/action.ts';
import type { Endpoint, SettingsInput } from '../../shared/config/deployment.ts';
import type { FunctionKind, ResourceNames, StandingFunction } from '../../shared/config/environment-names.ts';
import { checkSummaryKey } from '../../shared/store/checks.ts';
import { allow } from '../common/allow.ts';
import { checkedBy, checkStateStatements, repositoryReadStatements } from './check-access.ts';
import { type EndpointProps, endpointSettings, endpointStatements } from './endpoint.ts';
import { createFunction, type DeployedFunctions, type HandlerProps } from './functions.ts';
import type { ScheduledJob } from './jobs.ts';
import {
  ACCESS,
  arnByName,
  auditStatements,
  denyRepositoryChanges,
  mailStatement,
  networkStatements,
  runsBucketStatements,
} from './permissions.ts';
import { proofStatements } from './proof-rights.ts';
import { recordStatements } from './record-rights.ts';
import { endpointFor, type SnapwardenProps } from './snapwarden-props.ts';
import type { SnapwardenStorage } from './storage.ts';

/** Lambda gives a whole processor at this size, and a check is bound by that. */
const CHECK_MEMORY_MB = 1769;

interface Parts {
  names: ResourceNames;
  storage: SnapwardenStorage;
  repositories: SettingsInput['repositories'];
  jobs: ScheduledJob[];
  isWatchOnly: boolean;
  domainRole?: IRole;
  securityGroups?: ISecurityGroup[];
}

const endpointOf = (scope: Construct, endpoint: EndpointProps, { isWatchOnly }: Parts): Endpoint => ({
  ...endpointSettings(scope, endpoint),
  ...(isWatchOnly && { watch_only: true }),
});

function commonSettings(scope: Construct, props: SnapwardenProps, parts: Parts): SettingsInput {
  return {
    version: 1,
    environment: props.environmentName,
    cluster: props.clusterName,
    endpoint: endpointOf(scope, { ...props, secret: undefined }, parts),
    repositories: parts.repositories,
    runs_bucket: parts.storage.runsBucket.bucketName,
    state_machine_arn: arnByName(scope, 'states', 'stateMachine', parts.names.stateMachine),
    notify_function: parts.names.function('notify'),
    cluster_name: props.expectedClusterName,
    allow_delete_indices: props.allowDeleteIndices,
    log_index: props.logIndex,
    patience_seconds: props.patience?.toSeconds(),
    alerts: {
      from: props.mailFrom,
      to: [...props.mailTo],
      region: props.mailRegion,
      throttle_hours: props.mailThrottle?.toHours({ integral: false }),
    },
  };
}

/** A cluster's functions, each with only the settings and the rights that it uses. */
export function createFunctions(scope: Construct, props: SnapwardenProps, parts: Parts): DeployedFunctions {
  const { names, storage, repositories, jobs, isWatchOnly, domainRole, securityGroups } = parts;
  const { vpc, vpcSubnets, logRetention, memorySize } = props;
  const settings = commonSettings(scope, props, parts);

  const create = (kind: FunctionKind, statements: PolicyStatement[], options: Partial<HandlerProps> = {}) =>
    createFunction(scope, kind, {
      functionName: names.function(kind),
      settings,
      statements: [...runsBucketStatements(kind, storage), ...statements],
      logRetention,
      ...options,
    });

  // It stays outside the VPC, so that it can report a broken network.
  const notify = create('notify', [mailStatement(scope, settings.alerts)], { jobs });

  const passRole = domainRole ? [allow('iam', ['PassRole'], [domainRole.roleArn])] : [];

  function connected(kind: Exclude<StandingFunction, 'notify'>, statements: PolicyStatement[], options = {}) {
    const endpoint = endpointFor(props, kind);
    const drills = ['verify', 'prune', 'restore'].includes(kind) ? props.drillCluster : undefined;
    const access = [endpoint, drills].flatMap((it) => (it ? endpointStatements(it, ACCESS[kind].methods) : []));
    if (isWatchOnly) access.push(...[endpoint, drills].flatMap((it) => denyRepositoryChanges(it?.domain)));
    const network = vpc ? networkStatements(arnByName(scope, 'lambda', 'function', names.function(kind))) : [];
    const registers = kind === 'register' || drills?.domain;
    return create(kind, [...access, ...statements, ...(registers ? passRole : []), ...network], {
      settings: {
        ...settings,
        endpoint: endpointOf(scope, endpoint, parts),
        drill_endpoint: drills && endpointOf(scope, drills, parts),
      },
      vpc,
      vpcSubnets,
      securityGroups,
      ...options,
    });
  }

  // The destination also grants the right to invoke notify, through which a failed run reports itself.
  const running = () => ({ jobs, memorySize, retryAttempts: 2, onFailure: new LambdaDestination(notify) });

  function runner(kind: (typeof ROLES)[number]) {
    const handOver = allow('states', ['StartExecution'], [settings.state_machine_arn]);
    const own = jobs.filter(({ role }) => role === kind);
    const reading = [auditStatements, proofStatements].flatMap((statements) => statements(scope, own, repositories));
    return connected(kind, [handOver, ...recordStatements(kind, own, storage), ...reading], running());
  }

  // It stays outside the VPC: it needs no cluster, and a NAT gateway would charge for every byte.
  function checker(own: ScheduledJob[]) {
    const state_machine_arn = arnByName(scope, 'states', 'stateMachine', names.checkStateMachine);
    const statements = [
      allow('states', ['StartExecution'], [state_machine_arn]),
      ...checkStateStatements(own, storage),
      ...own.flatMap((job) => repositoryReadStatements(scope, job, repositories)),
    ];
    return create('check', statements, {
      ...running(),
      memorySize: memorySize ?? CHECK_MEMORY_MB,
      settings: { ...settings, state_machine_arn, cluster_name: undefined, log_index: undefined },
    });
  }

  const checks = jobs.filter(({ role }) => role === 'check');
  const summaries = checkedBy(checks).map((name) => storage.runsBucket.arnForObjects(checkSummaryKey(name)));

  return {
    ...(!isWatchOnly && { snapshot: runner('snapshot') }),
    verify: runner('verify'),
    ...(!isWatchOnly && { prune: runner('prune') }),
    restore: runner('restore'),
    ...(checks.length > 0 && { check: checker(checks) }),
    notify,
    // It comes round again soon, and a retry would only add to a slow cluster's load.
    watchdog: connected('watchdog', checks.length > 0 ? [allow('s3', ['GetObject'], summaries)] : [], {
      jobs,
      retryAttempts: 0,
    }),
    // A retry could register a repository after CloudFormation has given up.
    ...(!isWatchOnly && { register: connected('register', [], { retryAttempts: 0 }) }),
  };
}
