import { Annotations, Aws, CfnOutput, Duration, Stack, Stage, Tags, Token } from 'aws-cdk-lib';
import type { IManagedPolicy } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { type IBucket, ObjectLockMode } from 'aws-cdk-lib/aws-s3';
import { ScheduleExpression } from 'aws-cdk-lib/aws-scheduler';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import type { Construct } from 'constructs';
import { longestPauseHours, overdueAfterHours, scheduleProblem } from '../../shared/config/schedule.ts';
import { MOST_LOCK_DAYS, type VaultSettings, vaultNames } from '../../shared/config/vault.ts';
import { resourceNamesFor } from '../common/naming.ts';
import { refuse } from '../common/refuse.ts';
import { createAlarmTopic } from './alarms.ts';
import { createFunction } from './functions.ts';
import { deployable } from './jobs.ts';
import { ClusterMetrics } from './metrics.ts';
import { mailStatement } from './permissions.ts';
import type { RepositorySettings } from './repository.ts';
import type { SnapwardenProps } from './snapwarden-props.ts';
import type { SnapwardenStorage } from './storage.ts';
import { VaultBucket } from './vault-bucket.ts';
import { VaultRuns } from './vault-runs.ts';
import { vaultSource } from './vault-source.ts';

/** A locked copy of the repositories, in a stack that refers to no other. */
export interface SnapwardenVault {
  readonly stack: Stack;
  readonly bucket: IBucket;
  /** What a person or a new cluster needs in order to restore from it. */
  readonly readerPolicy: IManagedPolicy;
  readonly lambdaFunction: IFunction;
  readonly stateMachine: IStateMachine;
  readonly alarmTopic: ITopic;
}

const HOURLY = ScheduleExpression.expression('cron(15 * * * ? *)');

function lockOf(scope: Construct, props: SnapwardenProps, pauseHours: number): VaultSettings['lock'] {
  const days = (props.vaultLockDuration ?? Duration.days(30)).toDays({ integral: false });
  if (!Number.isInteger(days) || days < 1 || days > MOST_LOCK_DAYS) {
    refuse(scope, `vaultLockDuration must be 1 to ${MOST_LOCK_DAYS} whole days`);
  }
  const mode = props.vaultLockMode === ObjectLockMode.COMPLIANCE ? 'compliance' : 'governance';
  return { mode, days, margin_days: Math.ceil(pauseHours / 24) + 1 };
}

function createStack(scope: Construct, { environmentName, clusterName, vaultRegion, vaultAccount }: SnapwardenProps) {
  const own = Stack.of(scope);
  const { account = own.account, region = own.region } = { account: vaultAccount, region: vaultRegion };
  if (account === own.account && region === own.region) {
    const text = "The vault is in the source's own region and account, and would not outlive either.";
    Annotations.of(scope).addWarningV2('snapwarden:vault-place', text);
  }
  const tags = own.tags.tagValues();
  const stack = new Stack(Stage.of(scope), `snapwarden-${environmentName}-${clusterName}-vault`, {
    env: { account: Token.isUnresolved(account) ? undefined : account, region },
    description: 'Snapwarden: the vault, whose bucket is retained when this stack is deleted',
    tags,
  });
  for (const [key, value] of Object.entries(tags)) Tags.of(stack).add(key, value);
  return stack;
}

/** Adds the vault's stack to the app, if the props ask for one. */
export function createVault(
  scope: Construct,
  props: SnapwardenProps,
  storage: SnapwardenStorage,
  repositories: readonly RepositorySettings[],
): SnapwardenVault | undefined {
  if (!props.vaultRegion && !props.vaultAccount) {
    const [stray] = Object.entries(props).find(([key, value]) => key.startsWith('vault') && value !== undefined) ?? [];
    return stray ? refuse(scope, `${stray} needs vaultRegion or vaultAccount`) : undefined;
  }
  const schedule = props.vaultSchedule ?? HOURLY;
  const problem = scheduleProblem(schedule.expressionString);
  if (problem) refuse(scope, `vaultSchedule: ${problem}`);
  const pauseHours = longestPauseHours(schedule.expressionString);
  const lock = lockOf(scope, props, pauseHours);

  const names = vaultNames(resourceNamesFor(scope, props).prefix);
  const stack = createStack(scope, props);
  const roleArn = `arn:${Aws.PARTITION}:iam::${stack.account}:role/${names.name}`;
  const source = vaultSource(
    scope,
    storage,
    repositories,
    stack.account === Stack.of(storage).account ? undefined : roleArn,
  );
  const locked = new VaultBucket(stack, 'Vault', { ...props, names, lock, roleArn });
  const alerts = {
    from: props.vaultMailFrom ?? props.mailFrom,
    to: [...props.mailTo],
    region: props.vaultMailRegion,
    throttle_hours: props.mailThrottle?.toHours({ integral: false }) ?? 4,
  };
  const overdueHours = overdueAfterHours(pauseHours);
  const { environmentName: environment, clusterName: cluster } = props;
  const lambdaFunction = createFunction(stack, 'vault', {
    functionName: names.name,
    settings: {
      version: 1,
      environment,
      cluster,
      bucket: locked.bucket.bucketName,
      lock,
      ...source.settings,
      overdue_hours: overdueHours,
      alerts,
    },
    statements: [...source.statements, ...locked.writerStatements(), mailStatement(stack, alerts)],
    logRetention: props.logRetention,
    // A whole processor, which the checksums need.
    memorySize: 1769,
    retryAttempts: 0,
  });

  const alarmTopic = createAlarmTopic(stack, props.mailTo);
  const { stateMachine } = new VaultRuns(stack, 'Runs', {
    name: names.name,
    lambdaFunction,
    schedule: deployable(schedule),
    overdueHours,
    repositories: source.settings.repositories.map(({ name }) => name),
    metrics: new ClusterMetrics(props),
    topic: alarmTopic,
  });
  const { bucket, readerPolicy } = locked;
  new CfnOutput(stack, 'VaultBucket', { value: bucket.bucketName });
  new CfnOutput(stack, 'ReaderPolicy', { value: readerPolicy.managedPolicyArn });
  new CfnOutput(stack, 'StateMachine', { value: stateMachine.stateMachineArn });
  return { stack, bucket, readerPolicy, lambdaFunction, stateMachine, alarmTopic };
}
