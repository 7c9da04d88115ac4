import type { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { allow } from '../common/allow.ts';
import { ONLY_HASHES, repositoryKeys } from '../common/repository-keys.ts';

/** A repository's folder in the bucket. */
export interface ClusterPath {
  readonly basePath: string;
  /** @default false */
  readonly readOnly?: boolean;
}

// With no condition on the prefix, or S3 would answer 403 for a key that is merely missing.
const BUCKET_ACTIONS = ['ListBucket', 'GetBucketLocation', 'ListBucketMultipartUploads', 'ListBucketVersions'];
// The cluster sends an ACL with each upload. It cannot delete old versions, so its own deletes can be undone.
const OBJECT_ACTIONS = [
  'GetObject',
  'PutObject',
  'PutObjectAcl',
  'DeleteObject',
  'AbortMultipartUpload',
  'ListMultipartUploadParts',
];

const keysUnder = ({ basePath }: ClusterPath): string[] => repositoryKeys(basePath, { hashes: ONLY_HASHES });

/** What the cluster's own identity may do in the bucket. */
export function clusterStatements(bucket: IBucket, paths: readonly ClusterPath[]): PolicyStatement[] {
  const objects = [...Map.groupBy(paths, ({ readOnly = false }) => readOnly)].map(([readOnly, alike]) => {
    const arns = alike.flatMap(keysUnder).map((key) => bucket.arnForObjects(key));
    return allow('s3', readOnly ? ['GetObject'] : OBJECT_ACTIONS, arns);
  });
  return [allow('s3', BUCKET_ACTIONS, [bucket.bucketArn]), ...objects];
}
