import { CfnOutput, Stack, Tags } from 'aws-cdk-lib';
import { Topic } from 'aws-cdk-lib/aws-sns';
import type { Construct, IConstruct } from 'constructs';
import { loadEnvironment } from '../../shared/config/environment.ts';
import { alarmTopicName, resourceNames } from '../../shared/config/environment-names.ts';
import { createAlarmTopic } from '../constructs/alarms.ts';
import { SnapwardenDashboard } from '../constructs/dashboard.ts';
import { Snapwarden } from '../constructs/snapwarden.ts';
import { SnapwardenStorage } from '../constructs/storage.ts';
import { clusterProps, storageProps } from './environment-props.ts';
import { warnOfWholeBucket } from './shared-bucket.ts';

function addOutputs(stack: Stack, outputs: Record<string, string>): void {
  for (const [id, value] of Object.entries(outputs)) new CfnOutput(stack, id, { value });
}

/** The CDK exports only what is used, and an update fails if it drops an export that the jobs stack still imports. */
function exportAll(stack: Stack, storage: SnapwardenStorage) {
  const { runsBucket, clusterPolicy, encryptionKey, securityGroup } = storage;
  const buckets = storage.hasBucket ? [storage.bucket, runsBucket] : [runsBucket];
  const isOwn = (resource?: IConstruct) => resource?.node.defaultChild !== undefined;
  const values = [
    ...buckets.filter(isOwn).flatMap(({ bucketName, bucketArn }) => [bucketName, bucketArn]),
    clusterPolicy.managedPolicyArn,
    isOwn(encryptionKey) && encryptionKey?.keyArn,
    securityGroup?.securityGroupId,
  ];
  for (const value of values) if (value) stack.exportValue(value);
}

/**
 * Adds the stacks of the environment that `-c env=NAME` names: one for monitoring, two for each cluster, and one for each vault.
 * Its file is in the folder of `-c environments=FOLDER`, or else in `infra/environments` or `environments`.
 */
export function addEnvironment(app: Construct): void {
  const environment = loadEnvironment(app.node.tryGetContext('env'), app.node.tryGetContext('environments'));
  const { name: environmentName, account, region, alerts, tags } = environment;

  function addStack(suffix: string, description: string): Stack {
    const id = `snapwarden-${environmentName}-${suffix}`;
    const stack = new Stack(app, id, { env: { account, region }, description: `Snapwarden: ${description}`, tags });
    for (const [key, value] of Object.entries(tags)) Tags.of(stack).add(key, value);
    return stack;
  }

  const monitoring = addStack('monitoring', 'the dashboard and the topic for alarms');
  const alarmTopic = alerts.topic_arn
    ? Topic.fromTopicArn(monitoring, 'AlarmTopic', alerts.topic_arn)
    : createAlarmTopic(monitoring, alerts.to, alarmTopicName(environmentName));

  const clusters = Object.entries(environment.clusters).map(([clusterName, cluster]) => {
    const naming = { environmentName, clusterName, namePrefix: cluster.name_prefix };

    const lasting = addStack(`${clusterName}-storage`, 'the buckets, which are retained when this stack is deleted');
    const names = resourceNames(environmentName, clusterName, cluster.name_prefix);
    const storage = new SnapwardenStorage(lasting, 'Storage', {
      ...naming,
      ...storageProps(lasting, environment, names, cluster),
    });

    const jobs = addStack(`${clusterName}-jobs`, 'the functions, schedules and alarms');
    const props = { ...naming, ...clusterProps(jobs, environment, cluster), storage, alarmTopic };
    const backups = new Snapwarden(jobs, 'Backups', props);
    addOutputs(jobs, {
      Repositories: backups.repositoryNames.join(','),
      ...(!backups.isWatchOnly && { Setup: backups.registration.getAttString('Status') }),
      RestoreFunction: backups.functions.restore.functionName,
      ...(backups.isWatchOnly && { WatchOnly: 'It takes no snapshot, deletes none, and writes to no repository.' }),
    });

    // Only now is it known whether the storage keeps its bucket.
    exportAll(lasting, storage);
    addOutputs(lasting, {
      ...(storage.hasBucket && { SnapshotsBucket: storage.bucket.bucketName }),
      RunsBucket: storage.runsBucket.bucketName,
      ClusterPolicy: storage.clusterPolicy.managedPolicyArn,
      ...(storage.securityGroup && { FunctionsSecurityGroup: storage.securityGroup.securityGroupId }),
    });
    if (!backups.isWatchOnly) warnOfWholeBucket(lasting, environment, cluster, names);
    return backups;
  });

  new SnapwardenDashboard(monitoring, 'Dashboard', { clusters, dashboardName: `snapwarden-${environmentName}` });
}
