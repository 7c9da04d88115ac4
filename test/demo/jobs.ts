import { readyPolicy } from '../../infra/common/package-files.ts';
import { loadActionFile } from '../../shared/config/action-file.ts';
import type { Jobs } from '../support/aws/lambda-stack.ts';

export const REPOSITORY = 'backups';
export const BUCKET = 'demo-snapshots';
export const RUNS_BUCKET = 'demo-runs';
export const LOCATION = `s3://${BUCKET}/logs`;

const policy = (name: Parameters<typeof readyPolicy>[0], variables = {}) =>
  loadActionFile(readyPolicy(name), { REPOSITORY, ...variables });

export const demoJobs = (): Jobs => ({
  hourly: policy('snapshot'),
  drill: policy('drill'),
  // Every snapshot is too old, so only the guards keep any.
  prune: policy('prune', { DAYS: '0', KEEP_MIN: '1' }),
});
