import { dirname } from 'node:path';
import { Duration, Stack, TimeZone, Validations } from 'aws-cdk-lib';
import { SecurityGroup, Subnet, Vpc } from 'aws-cdk-lib/aws-ec2';
import { Role } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Domain } from 'aws-cdk-lib/aws-opensearchservice';
import { Bucket, StorageClass } from 'aws-cdk-lib/aws-s3';
import { ScheduleExpression } from 'aws-cdk-lib/aws-scheduler';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Construct } from 'constructs';
import type { Environment } from '../../shared/config/environment.ts';
import type { ClusterConfig, EndpointConfig } from '../../shared/config/environment-cluster.ts';
import type { ResourceNames } from '../../shared/config/environment-names.ts';
import { sourceFrom } from '../../shared/config/ready-policies.ts';
import { parseDuration } from '../../shared/core/schema/quantities.ts';
import type { NamingProps } from '../common/naming.ts';
import type { EndpointProps } from '../constructs/endpoint.ts';
import type { JobProps } from '../constructs/jobs.ts';
import { Repository } from '../constructs/repository.ts';
import type { SnapwardenProps } from '../constructs/snapwarden-props.ts';
import type { SnapwardenStorageProps } from '../constructs/storage.ts';
import { clusterPathsOf } from './shared-bucket.ts';
import { vaultProps } from './vault-props.ts';

// From an environment file's keys to the constructs' props. Nothing here is looked up in an account.

const ifGiven = <T, R>(value: T | undefined, convert: (value: T) => R): R | undefined =>
  value === undefined ? undefined : convert(value);

const mapValues = <T, R>(map: Record<string, T>, convert: (value: T, key: string) => R): Record<string, R> =>
  Object.fromEntries(Object.entries(map).map(([key, value]) => [key, convert(value, key)]));

const importSecret = (scope: Construct, id: string, secret: string | undefined) =>
  ifGiven(secret, (it) =>
    it.startsWith('arn:') ? Secret.fromSecretCompleteArn(scope, id, it) : Secret.fromSecretNameV2(scope, id, it),
  );

/** A domain's URL does not give its account away, so `init` leaves that out of the ARN. */
const inOwnAccount = (scope: Construct, arn: string) => arn.replace('::domain/', `:${Stack.of(scope).account}:domain/`);

// The CDK insists on a zone, which nothing uses once the subnets are named.
const importVpc = (scope: Construct, region: string, vpcId: string) =>
  Vpc.fromVpcAttributes(scope, 'Vpc', { vpcId, availabilityZones: [`${region}a`] });

export function storageProps(
  scope: Construct,
  environment: Environment,
  names: ResourceNames,
  cluster: ClusterConfig,
): Omit<SnapwardenStorageProps, keyof NamingProps> {
  const { name, existing, region, encryption, key_arn, lifecycle } = cluster.bucket;
  const inBucket = cluster.repositories.filter(({ type }) => type === 's3');
  return {
    bucket: name && existing ? Bucket.fromBucketAttributes(scope, 'Bucket', { bucketName: name, region }) : undefined,
    bucketName: name,
    runsBucketName: cluster.runs_bucket.name,
    createKey: encryption === 'kms',
    encryptionKey: ifGiven(key_arn, (arn) => Key.fromKeyArn(scope, 'Key', arn)),
    formerKeys: cluster.bucket.former_key_arns?.map((arn, at) => Key.fromKeyArn(scope, `FormerKey${at}`, arn)),
    allowVersionDeletes: cluster.bucket.allow_version_deletes,
    clusterPaths: clusterPathsOf(environment, cluster, names),
    vpc: cluster.vpc && importVpc(scope, environment.region, cluster.vpc.id),
    noncurrentVersionExpiration: ifGiven(lifecycle?.old_versions_days, Duration.days),
    abortIncompleteMultipartUploadAfter: ifGiven(lifecycle?.unfinished_uploads_days, Duration.days),
    transition: ifGiven(lifecycle?.transition, ({ storage_class, after_days }) => ({
      storageClass: new StorageClass(storage_class.toUpperCase()),
      transitionAfter: Duration.days(after_days),
    })),
    runExpiration: ifGiven(cluster.runs_bucket.expire_days, Duration.days),
    readOnly: inBucket.length > 0 && inBucket.every(({ settings }) => settings?.readonly),
    clusterRole: ifGiven(cluster.cluster_role_arn, (arn) => Role.fromRoleArn(scope, 'ClusterRole', arn)),
  };
}

function endpointProps(scope: Construct, endpoint: EndpointConfig): EndpointProps {
  const { url, domain_arn } = endpoint;
  return {
    url,
    cloudId: endpoint.cloud_id,
    domain: ifGiven(domain_arn, (arn) =>
      Domain.fromDomainAttributes(scope, 'Domain', { domainArn: inOwnAccount(scope, arn), domainEndpoint: url ?? '' }),
    ),
    secret: importSecret(scope, 'Secret', endpoint.secret),
    secretKey: ifGiven(endpoint.secret_key_arn, (arn) => Key.fromKeyArn(scope, 'SecretKey', arn)),
    verifyCertificates: endpoint.verify_certificates,
    requestTimeout: ifGiven(endpoint.timeout_seconds, Duration.seconds),
  };
}

function networkProps(scope: Construct, region: string, vpc: NonNullable<ClusterConfig['vpc']>) {
  Validations.of(scope).acknowledge({
    id: '@aws-cdk/aws-ec2:noSubnetRouteTableId',
    reason: 'A function needs only the ids of its subnets.',
  });
  return {
    vpc: importVpc(scope, region, vpc.id),
    vpcSubnets: { subnets: vpc.subnet_ids.map((id) => Subnet.fromSubnetId(scope, id, id)) },
    securityGroups: vpc.security_group_ids?.map((id) => SecurityGroup.fromSecurityGroupId(scope, id, id)),
  };
}

function toRepository(config: ClusterConfig['repositories'][number]): Repository {
  const { type, name, location, settings, base_path: basePath, take_over: takeOver } = config;
  const maxAge = ifGiven(config.max_age, (age) => Duration.seconds(Math.ceil((parseDuration(age) ?? 0) / 1000)));
  if (type === 'existing' && name) return Repository.fromName(name, { basePath, maxAge });
  if (location) return Repository.onFileSystem(location, { name, settings, takeOver });
  return Repository.inBucket({ name, basePath, settings, takeOver });
}

const toJob = (job: ClusterConfig['jobs'][string], folder: string): JobProps => ({
  ...sourceFrom(folder, job),
  schedule: ScheduleExpression.expression(job.schedule, ifGiven(job.timezone, TimeZone.of)),
  vars: job.vars,
  enabled: job.enabled,
  deadline: ifGiven(job.deadline_hours, Duration.hours),
  overdueAfter: ifGiven(job.overdue_hours, Duration.hours),
});

export function clusterProps(
  scope: Construct,
  { file, region, alerts, log_retention_days }: Environment,
  cluster: ClusterConfig,
): Omit<SnapwardenProps, keyof NamingProps> {
  return {
    ...endpointProps(scope, cluster),
    ...(cluster.vpc && networkProps(scope, region, cluster.vpc)),
    ...ifGiven(cluster.vault, vaultProps),
    secrets: mapValues(cluster.secrets, (secret, kind) => importSecret(scope, `Secret-${kind}`, secret)),
    drillCluster: ifGiven(cluster.drill_cluster, (it) => endpointProps(new Construct(scope, 'DrillCluster'), it)),
    repositories: cluster.repositories.map(toRepository),
    jobs: mapValues(cluster.jobs, (job) => toJob(job, dirname(file))),
    allowDeleteIndices: cluster.allow_delete_indices,
    expectedClusterName: cluster.cluster_name,
    logIndex: cluster.log_index,
    logRetention: log_retention_days,
    memorySize: cluster.memory_mb,
    patience: ifGiven(cluster.patience_seconds, Duration.seconds),
    mailFrom: alerts.from,
    mailTo: alerts.to,
    mailRegion: alerts.region,
    mailThrottle: ifGiven(alerts.throttle_hours, (hours) => Duration.seconds(Math.round(hours * 3600))),
  };
}
