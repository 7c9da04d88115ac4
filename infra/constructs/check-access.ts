import type { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { checkOptions } from '../../shared/actions/check/options.ts';
import { parseS3Location } from '../../shared/repository/storage/open.ts';
import { checksFolder } from '../../shared/store/checks.ts';
import { verdictsKey } from '../../shared/store/verdicts.ts';
import { allow } from '../common/allow.ts';
import { allowReading, bucketArn, repositoryKeys } from '../common/repository-keys.ts';
import { optionsOf, type ScheduledJob } from './jobs.ts';
import { recordsOf } from './record-rights.ts';
import type { RepositorySettings } from './repository.ts';
import type { SnapwardenStorage } from './storage.ts';

const checksOf = (job: ScheduledJob) => optionsOf(job, 'check').map((options) => checkOptions.parse(options));

/** The repositories that any of these jobs checks. */
export const checkedBy = (jobs: ScheduledJob[]): string[] => [
  ...new Set(jobs.flatMap(checksOf).map(({ repository }) => repository)),
];

/** Reading the repositories of one job, and nothing else in their buckets. */
export function repositoryReadStatements(
  scope: Construct,
  job: ScheduledJob,
  repositories: RepositorySettings[],
): PolicyStatement[] {
  return checksOf(job).flatMap(({ repository, location, base_path, key_arn }) => {
    const { place: stated, s3 = stated } = repositories.find(({ name }) => name === repository) ?? {};
    const place =
      location === undefined
        ? s3 && { bucket: s3.bucket, path: String(s3.base_path ?? '') }
        : parseS3Location(location);
    // A folder, or no place at all, has been warned of.
    if (!place) return [];
    const viaS3 = { StringEquals: { 'kms:ViaService': `s3.${key_arn?.split(':')[3]}.amazonaws.com` } };
    return [
      ...allowReading(bucketArn(scope, place.bucket), repositoryKeys(place.path, { basePath: base_path })),
      ...(key_arn ? [allow('kms', ['Decrypt'], [key_arn], viaS3)] : []),
    ];
  });
}

/** Writing the records of these jobs, and what is known of the repositories that they check. */
export function checkStateStatements(jobs: ScheduledJob[], { runsBucket }: SnapwardenStorage): PolicyStatement[] {
  const records = jobs.flatMap((job) => [
    ...recordsOf(job),
    // The date keeps out a job whose name only begins like this one's.
    ...['handed-over', 'closed'].map((marker) => `runs/.${marker}/${job.name}_????????T*`),
  ]);
  const memory = checkedBy(jobs).map((repository) => `${checksFolder(repository)}*`);
  const arnsOf = (keys: string[]) => keys.map((key) => runsBucket.arnForObjects(key));
  return [
    allow(
      's3',
      ['PutObject'],
      arnsOf([...records, 'runs/.requests/*', ...memory, ...checkedBy(jobs).map(verdictsKey)]),
    ),
    allow('s3', ['DeleteObject'], arnsOf(memory)),
  ];
}
