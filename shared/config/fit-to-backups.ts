import type { Action } from '../actions/action.ts';
import { deletesIndices } from '../actions/index.ts';
import { type Backup, backupsTo, type Options, stalenessOf } from './backup-jobs.ts';
import type { Job, JobContext } from './job.ts';
import { HOURLY_PREFIX, hasReadyAge, hasReadyPattern } from './ready-defaults.ts';

// The ready verify, drill and report cannot know what else is deployed. Synthesis does, and mends what could only fail.

/** The most frequent first. An archive is none of them. */
function regularBackups(repository: unknown, jobs: Job[]): Backup[] {
  const regular = jobs.filter(({ enabled, actions }) => enabled && !deletesIndices(actions));
  return backupsTo(repository, regular).sort((a, b) => a.job.overdueHours - b.job.overdueHours);
}

const ageOf = ({ job }: Backup) => ({ max_age: `${job.overdueHours}h` });

/** Raises a default age that these backups are not taken often enough for. */
function followPace(job: Job, { action, options }: Action, backups: Backup[]): Partial<Options> {
  const [backup] = backups;
  if (!backup || !hasReadyAge(job, action, options)) return {};
  const feeders = backups.map((it) => it.job);
  return stalenessOf(job, options, feeders) === 'never' ? {} : ageOf(backup);
}

/** Follows the most frequent backup, if no job takes the hourly snapshots that the defaults look for. */
function followBackups(job: Job, verify: Action, backups: Backup[]): Partial<Options> {
  const [backup] = backups;
  if (!backup || !hasReadyPattern(job, verify.options)) return {};
  const hourly = backups.filter(({ prefix }) => prefix.startsWith(HOURLY_PREFIX));
  // The snapshots that are called hourly may be taken less often.
  if (hourly.length > 0) return followPace(job, verify, hourly);
  return { snapshot_pattern: `${backup.prefix}*`, ...(hasReadyAge(job, 'verify', verify.options) && ageOf(backup)) };
}

const cannotAudit = ({ audit, repository }: Options, { repositories }: JobContext): boolean =>
  Boolean(audit) &&
  !Object(audit).bucket &&
  !repositories.some(({ name, s3, place }) => name === repository && (s3 ?? place));

export function fitToBackups(jobs: Job[], context: JobContext): Job[] {
  function fitted(job: Job, action: Action): Action {
    if (!['verify', 'report'].includes(action.action) || action.options.disable_action) return action;
    const follow = action.action === 'report' ? followPace : followBackups;
    const options = { ...action.options, ...follow(job, action, regularBackups(action.options.repository, jobs)) };
    if (!cannotAudit(options, context)) return { ...action, options };
    const message = `The job ${job.name} runs without its audit, as no bucket is known for the repository ${options.repository}. Give the audit a bucket, or turn it off (in drill.yml, AUDIT: false).`;
    context.warn('AuditLeftOut', message);
    return { ...action, options: { ...options, audit: false } };
  }
  return jobs.map((job) => ({ ...job, actions: job.actions.map((action) => fitted(job, action)) }));
}
