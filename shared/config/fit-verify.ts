import type { Action } from '../actions/action.ts';
import { deletesIndices } from '../actions/index.ts';
import { backupsTo, type Options, stalenessOf } from './backup-jobs.ts';
import type { Job, JobContext } from './job.ts';

// The ready verify and drill policies cannot know what else is deployed. Synthesis does, and mends what could only fail.

const READY = { prefix: 'snapwarden-hourly-', maxAge: '3h' };

/** Follows the most frequent backup, if no job takes the hourly snapshots that the defaults look for. */
function followBackups(job: Job, options: Options, jobs: Job[]): Partial<Options> {
  if (options.snapshot_pattern !== `${READY.prefix}*` || job.given.includes('SNAPSHOTS')) return {};
  const regular = jobs.filter(({ enabled, actions }) => enabled && !deletesIndices(actions));
  const backups = backupsTo(options.repository, regular).sort((a, b) => a.job.overdueHours - b.job.overdueHours);
  const hourly = backups.filter(({ prefix }) => prefix.startsWith(READY.prefix));
  const backup = hourly[0] ?? backups[0];
  if (!backup) return {};
  const hasOwnAge = options.max_age !== READY.maxAge || job.given.includes('MAX_AGE');
  const age = hasOwnAge ? {} : { max_age: `${backup.job.overdueHours}h` };
  if (hourly.length === 0) return { snapshot_pattern: `${backup.prefix}*`, ...age };
  // The snapshots that are called hourly may be taken less often.
  const feeders = hourly.map((it) => it.job);
  return hasOwnAge || stalenessOf(job, options, feeders) === 'never' ? {} : age;
}

const cannotAudit = ({ audit, repository }: Options, { repositories }: JobContext): boolean =>
  Boolean(audit) &&
  !Object(audit).bucket &&
  !repositories.some(({ name, s3, place }) => name === repository && (s3 ?? place));

export function fitVerifyJobs(jobs: Job[], context: JobContext): Job[] {
  function fitted(job: Job, action: Action): Action {
    if (action.action !== 'verify' || action.options.disable_action) return action;
    const options = { ...action.options, ...followBackups(job, action.options, jobs) };
    if (!cannotAudit(options, context)) return { ...action, options };
    const message = `The job ${job.name} runs without its audit, as no bucket is known for the repository ${options.repository}. Give the audit a bucket, or turn it off (in drill.yml, AUDIT: false).`;
    context.warn('AuditLeftOut', message);
    return { ...action, options: { ...options, audit: false } };
  }
  return jobs.map((job) => ({ ...job, actions: job.actions.map((action) => fitted(job, action)) }));
}
