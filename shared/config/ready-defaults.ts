import type { Action } from '../actions/action.ts';
import type { Job } from './job.ts';

// The ready verify, drill and report cannot know who takes the snapshots, or when. Synthesis replaces only their defaults.

export const HOURLY_PREFIX = 'snapwarden-hourly-';
const VERIFY_AGE = '3h';
const REPORT_AGE = '25h';

type Given = Pick<Job, 'given'>;

export const hasReadyPattern = ({ given }: Given, { snapshot_pattern }: Action['options']): boolean =>
  snapshot_pattern === `${HOURLY_PREFIX}*` && !given.includes('SNAPSHOTS');

export function hasReadyAge(job: Given, kind: string, options: Action['options']): boolean {
  if (job.given.includes('MAX_AGE')) return false;
  if (kind === 'report') return options.max_age === REPORT_AGE;
  const isReady = hasReadyPattern(job, options) || job.given.includes('SNAPSHOTS');
  return kind === 'verify' && isReady && options.max_age === VERIFY_AGE;
}
