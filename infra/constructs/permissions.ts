import { ArnFormat, Stack } from 'aws-cdk-lib';
import type { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IDomain } from 'aws-cdk-lib/aws-opensearchservice';
import type { Construct } from 'constructs';
import type { SettingsInput } from '../../shared/config/deployment.ts';
import type { FunctionKind } from '../../shared/config/environment-names.ts';
import { trimSlashes } from '../../shared/core/slashes.ts';
import { allow, deny } from '../common/allow.ts';
import { bucketArn } from '../common/repository-keys.ts';
import type { HttpMethod } from './endpoint.ts';
import { optionsOf, type ScheduledJob } from './jobs.ts';
import type { RepositorySettings } from './repository.ts';
import type { SnapwardenStorage } from './storage.ts';

interface Access {
  /** Folders of the runs bucket. The records of runs depend on the jobs. */
  read?: string[];
  write?: string[];
  remove?: string[];
  /** On an Amazon OpenSearch Service domain. */
  methods: HttpMethod[];
}

const SNAPSHOT = {
  read: ['runs', 'leases', 'alerts', 'manifests', 'drills', 'ledgers', 'verdicts', 'holds', 'removals', 'registration'],
  write: ['manifests', 'ledgers/common'],
  methods: ['Get', 'Head', 'Put', 'Post'],
} satisfies Access;

const VERIFY = {
  ...SNAPSHOT,
  write: [...SNAPSHOT.write, 'drills', 'verdicts'],
  remove: ['drills'],
  methods: [...SNAPSHOT.methods, 'Delete'],
} satisfies Access;

const PRUNE = {
  ...VERIFY,
  write: [...VERIFY.write, 'ledgers/prune', 'removals'],
  remove: [...VERIFY.remove, 'manifests'],
};

export const ACCESS: Record<FunctionKind, Access> = {
  snapshot: SNAPSHOT,
  verify: VERIFY,
  prune: PRUNE,
  restore: { ...PRUNE, write: [...PRUNE.write, 'holds'] },
  // What it writes depends on its jobs.
  check: { read: ['runs', 'leases', 'alerts', 'verdicts', 'checks'], methods: [] },
  // The ledger and the verdicts give the age of the last good backup.
  notify: {
    read: ['runs', 'alerts', 'leases', 'ledgers/common', 'verdicts'],
    write: ['runs/.abandoned', 'alerts'],
    methods: [],
  },
  watchdog: { read: ['drills', 'successes'], write: ['runs/.backups'], methods: ['Get'] },
  // It deletes only to undo a registration that failed.
  register: { read: ['registration'], write: ['registration'], methods: ['Get', 'Put', 'Post', 'Delete'] },
};

export function runsBucketStatements(kind: FunctionKind, storage: SnapwardenStorage): PolicyStatement[] {
  const { read, write, remove } = ACCESS[kind];
  if (!read) return [];
  const { runsBucket } = storage;
  const objects = Object.entries({ GetObject: read, PutObject: write, DeleteObject: remove });
  const arnsOf = (folders: string[]) => folders.map((folder) => runsBucket.arnForObjects(`${folder}/*`));
  const overwrite = { Null: { 's3:if-none-match': 'true' } };
  return [
    // Without a prefix condition, or S3 would answer 403 for a key that is merely missing.
    allow('s3', ['ListBucket'], [runsBucket.bucketArn]),
    ...objects.flatMap(([action, folders]) => (folders ? allow('s3', [action], arnsOf(folders)) : [])),
    ...(write?.includes('manifests') ? [deny('s3', ['PutObject'], arnsOf(['manifests']), overwrite)] : []),
    ...storage.keyStatements(),
  ];
}

const AUDIT_ACTIONS = [
  'ListBucket',
  'GetLifecycleConfiguration',
  'GetEncryptionConfiguration',
  'GetIntelligentTieringConfiguration',
];

/** The catalogue, the metadata that says how many shards an index had, and where OpenSearch put hashed shards. */
const AUDITED_OBJECTS = ['index-*', 'index.latest', 'indices/*/meta-*', 'snapshot_shard_paths/*'];

/** An audit reads a bucket's listing and settings and the repository's catalogue, but none of the data. */
export function auditStatements(
  scope: Construct,
  jobs: ScheduledJob[],
  repositories: RepositorySettings[],
): PolicyStatement[] {
  const audits = jobs.flatMap((job) => optionsOf(job, 'verify')).filter(({ audit }) => audit);
  return audits.flatMap(({ repository, audit }) => {
    const { s3, place } = repositories.find(({ name }) => name === repository) ?? {};
    const { bucket, base_path = '' } = { ...place, ...s3, ...(typeof audit === 'object' && audit) };
    if (!bucket) return [];
    const arn = bucketArn(scope, bucket);
    const root = [arn, trimSlashes(String(base_path))].filter(Boolean).join('/');
    return [
      allow('s3', AUDIT_ACTIONS, [arn]),
      allow(
        's3',
        ['GetObject'],
        AUDITED_OBJECTS.map((key) => `${root}/${key}`),
      ),
    ];
  });
}

/** All of a domain's ways to change a repository that IAM can tell from a restore. A POST that takes a snapshot is not one. */
export function denyRepositoryChanges(domain?: IDomain): PolicyStatement[] {
  if (!domain) return [];
  const arnsOf = (...paths: string[]) => paths.map((path) => `${domain.domainArn}/${path}`);
  // A policy of Snapshot Management deletes snapshots too.
  const policies = '_plugins/_sm/*';
  return [
    deny('es', ['ESHttpPut', 'ESHttpDelete'], arnsOf('_snapshot/*', policies)),
    deny('es', ['ESHttpPost'], arnsOf('_snapshot/*/_cleanup', '_snapshot/*/_verify', policies)),
  ];
}

export function mailStatement(scope: Construct, { from, region }: SettingsInput['alerts']): PolicyStatement {
  // SES asks for the address or any of its domains, for a default configuration set, and in the sandbox for recipients.
  const resources = ['identity', 'configuration-set'].map((resource) =>
    Stack.of(scope).formatArn({ service: 'ses', region, resource, resourceName: '*' }),
  );
  return allow('ses', ['SendRawEmail'], resources, { StringEquals: { 'ses:FromAddress': from } });
}

const NETWORK_ACTIONS = [
  'CreateNetworkInterface',
  'DescribeNetworkInterfaces',
  'DescribeSubnets',
  'DeleteNetworkInterface',
  'AssignPrivateIpAddresses',
  'UnassignPrivateIpAddresses',
];

/** Lambda needs these on `*` to attach a function to a VPC. Only the calls of the function's own code name its ARN. */
export const networkStatements = (functionArn: string): PolicyStatement[] => [
  allow('ec2', NETWORK_ACTIONS, ['*']),
  deny('ec2', NETWORK_ACTIONS, ['*'], { ArnEquals: { 'lambda:SourceFunctionArn': functionArn } }),
];

/** The ARN of a resource with a fixed name. A reference in its place would make a cycle. */
export const arnByName = (scope: Construct, service: string, resource: string, resourceName: string): string =>
  Stack.of(scope).formatArn({ service, resource, resourceName, arnFormat: ArnFormat.COLON_RESOURCE_NAME });
