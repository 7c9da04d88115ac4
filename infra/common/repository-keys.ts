import { Stack } from 'aws-cdk-lib';
import type { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { aboveBasePath, asFolder } from '../../shared/repository/storage/storage.ts';
import { allow } from './allow.ts';

// OpenSearch puts shards under a hash, in front of the base path, and so outside the repository's folder.

const ANY_HASH = ['*'];
/** A hash has 15 characters, the last of them a bit, and may follow a prefix of the node's. */
export const ONLY_HASHES = [0, 1].map((bit) => `*${'?'.repeat(14)}${bit}`);

interface KeyOptions {
  /** The `base_path` that it was registered with, if it has since been copied to another folder. */
  basePath?: string;
  /** A writer gets `ONLY_HASHES`, so that it cannot touch a repository whose path ends like its own. */
  hashes?: string[];
}

/** IAM's patterns for every object of the repository in this folder of a bucket. */
export function repositoryKeys(folder: string, { basePath = folder, hashes = ANY_HASH }: KeyOptions = {}): string[] {
  const [root, base] = [asFolder(folder), asFolder(basePath)];
  const above = aboveBasePath(root, base) ?? '';
  return [`${root}*`, ...(base ? hashes.map((hash) => `${above}${hash}/${base}indices/*`) : [])];
}

export const bucketArn = (scope: Construct, name: string): string => `arn:${Stack.of(scope).partition}:s3:::${name}`;

/** Listing a bucket, and reading these of its keys. */
export const allowReading = (arn: string, keys: string[]): PolicyStatement[] => [
  allow('s3', ['ListBucket'], [arn]),
  allow(
    's3',
    ['GetObject'],
    keys.map((key) => `${arn}/${key}`),
  ),
];
