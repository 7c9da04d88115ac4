import type { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { allowReading, bucketArn, repositoryKeys } from '../common/repository-keys.ts';
import { optionsOf, type ScheduledJob } from './jobs.ts';
import type { RepositorySettings } from './repository.ts';

/** `require_snapshot` with `prove` reads every byte of a copy before its index goes. */
export function proofStatements(
  scope: Construct,
  jobs: ScheduledJob[],
  repositories: RepositorySettings[],
): PolicyStatement[] {
  const requirements = jobs
    .flatMap((job) => optionsOf(job, 'delete_indices'))
    .map((one) => Object(one.require_snapshot));
  const proven = new Set(requirements.filter(({ prove }) => prove).map(({ repository }) => repository));
  return repositories.flatMap(({ name, s3 }) => {
    if (!s3 || !proven.has(name)) return [];
    return allowReading(bucketArn(scope, s3.bucket), repositoryKeys(String(s3.base_path ?? '')));
  });
}
