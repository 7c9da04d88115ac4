import { Annotations, Aws, Stack, Token } from 'aws-cdk-lib';
import type { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { CfnBucket, type IBucket } from 'aws-cdk-lib/aws-s3';
import type { Construct } from 'constructs';
import { VAULT_NEEDS_ACCOUNT, vaultSourceProblem } from '../../shared/config/cluster-rules.ts';
import type { VaultSettings } from '../../shared/config/vault.ts';
import { allow } from '../common/allow.ts';
import { refuse } from '../common/refuse.ts';
import { allowReading, repositoryKeys } from '../common/repository-keys.ts';
import type { RepositorySettings } from './repository.ts';
import type { SnapwardenStorage } from './storage.ts';
import { forRoles } from './vault-bucket.ts';

export interface VaultSource {
  settings: Pick<VaultSettings, 'repositories' | 'manifests'>;
  /** For the vault's role. They only read. */
  statements: PolicyStatement[];
}

/** As text: a reference would make the vault's stack depend on the stacks that it must outlive. */
function nameOf(scope: Construct, bucket: IBucket, isAcrossAccounts: boolean): string {
  const resource = bucket.node.defaultChild;
  const name =
    resource instanceof CfnBucket
      ? Stack.of(bucket).resolve(resource.bucketName) && resource.bucketName
      : bucket.bucketName;
  if (!name) refuse(scope, `a vault needs ${bucket.node.path} to have a bucketName`);
  if (Token.isUnresolved(bucket.env.region)) refuse(scope, "a vault needs this stack's env to name its region");
  if (isAcrossAccounts && Token.isUnresolved(name)) {
    refuse(scope, VAULT_NEEDS_ACCOUNT);
  }
  return name;
}

/** What the vault reads. For a role of another account, the source's policies must allow the same. */
export function vaultSource(
  scope: Construct,
  storage: SnapwardenStorage,
  all: readonly RepositorySettings[],
  foreignRoleArn?: string,
): VaultSource {
  const inBucket = all.flatMap(({ name, s3 }) => (s3 ? { name, path: String(s3.base_path ?? '') } : []));
  const problem = vaultSourceProblem(inBucket.map(({ name }) => name));
  if (problem) refuse(scope, problem);
  const warn = (id: string, text: string) => Annotations.of(scope).addWarningV2(`snapwarden:vault-${id}`, text);
  const others = all.flatMap(({ name, s3 }) => (s3 ? [] : name));
  if (others.length > 0) warn('repositories', `The vault leaves out ${others.join(', ')}, which is not in the bucket.`);

  function read(bucket: IBucket, keys: string[]) {
    const name = nameOf(scope, bucket, Boolean(foreignRoleArn));
    const arn = `arn:${Aws.PARTITION}:s3:::${name}`;
    const statements = allowReading(arn, keys);
    const added = statements.map((it) => foreignRoleArn && bucket.addToResourcePolicy(forRoles(it, [foreignRoleArn])));
    if (added.some((result) => result && !result.statementAdded)) {
      warn('bucket', `In the policy of ${name}, allow the vault's role s3:ListBucket and s3:GetObject.`);
    }
    return { url: `s3://${name}`, region: bucket.env.region, arn, statements };
  }

  const keys = inBucket.flatMap(({ path }) => repositoryKeys(path));
  const [snapshots, runs] = [read(storage.bucket, keys), read(storage.runsBucket, ['manifests/*'])];
  // Any key, as a key's ARN is not known here, and old objects keep a former one. But only for these buckets.
  const conditions = {
    StringLike: {
      'kms:ViaService': 's3.*.amazonaws.com',
      'kms:EncryptionContext:aws:s3:arn': [snapshots, runs].flatMap(({ arn }) => [arn, `${arn}/*`]),
    },
  };
  const decrypt = allow('kms', ['Decrypt'], ['*'], conditions);
  const grant = foreignRoleArn && storage.encryptionKey?.addToResourcePolicy(forRoles(decrypt, [foreignRoleArn]));
  if (grant && !grant.statementAdded)
    warn('key', "In the policy of the source's key, allow the vault's role kms:Decrypt.");

  return {
    settings: {
      repositories: inBucket.map(({ name, path }) => ({
        name,
        location: `${snapshots.url}/${path}`,
        region: snapshots.region,
      })),
      manifests: { location: `${runs.url}/manifests`, region: runs.region },
    },
    statements: [
      ...snapshots.statements,
      ...runs.statements,
      decrypt.copy({ resources: [`arn:${Aws.PARTITION}:kms:*:*:key/*`] }),
    ],
  };
}
