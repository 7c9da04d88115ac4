import type { Action } from '../actions/action.ts';
import { parseDuration } from '../core/schema/quantities.ts';
import { DAY } from '../core/time/zone.ts';
import { parsePatterns } from '../core/wildcards.ts';
import { type Job, optionsOf } from './job.ts';
import { longestPauseHours, parseSchedule, rateMilliseconds } from './schedule.ts';

// Which jobs make the snapshots that a verify looks for, and how old those are whenever it runs.

export type Options = Action['options'];

/** An action that makes snapshots. */
export interface Backup {
  job: Job;
  options: Options;
  /** What is left of their name before its first date. */
  prefix: string;
}

const prefixOf = (name: unknown): string =>
  String(name)
    .replace(/^</, '')
    .replace(/[%{].*/s, '');

export const backupsTo = (repository: unknown, jobs: Job[], kind = 'snapshot'): Backup[] =>
  jobs.flatMap((job) =>
    optionsOf(job, kind)
      .filter((options) => options.repository === repository)
      .map((options) => ({ job, options, prefix: prefixOf(kind === 'snapshot' ? options.name : options.target) })),
  );

/** What is left of each of a verify's patterns before its first wildcard. One that only excludes counts for nothing. */
export function wantedPrefixes({ snapshot_pattern }: Options): string[] {
  const wanted = parsePatterns([String(snapshot_pattern)]).filter(({ excludes }) => !excludes);
  return wanted.map(({ pattern }) => pattern.replace(/\*.*/s, ''));
}

/** It errs towards yes, since what follows a date or a wildcard is not compared. */
export const mayFeed = ({ prefix }: Backup, verify: Options): boolean =>
  wantedPrefixes(verify).some((wanted) => wanted.startsWith(prefix) || prefix.startsWith(wanted));

/** A fixed start, so that the same file always gives the same answer. */
const START = Date.parse('2024-01-01T00:00:00Z');
/** Enough to meet summer time, and every month. */
const SPAN = 400 * DAY;
const LEAST_RUNS = 400;
const MOST_RUNS = 1700;

/** At how many of its runs a verify finds the newest snapshot too old. */
export type Staleness = 'never' | 'sometimes' | 'always';

/** `isAll` if they are enough to stand for all its runs. A weekly job takes years to meet each day of the month. */
function runsOf({ schedule, timezone }: Job): { times: number[]; isAll: boolean } {
  const next = parseSchedule(schedule, timezone);
  const times: number[] = [];
  for (let time = next(START); time && times.length < MOST_RUNS; time = next(time)) {
    times.push(time);
    if (time > START + SPAN && times.length >= LEAST_RUNS) return { times, isAll: true };
  }
  return { times, isAll: false };
}

export const longestPause = (schedule: string): number =>
  rateMilliseconds(schedule) ?? (longestPauseHours(schedule) * DAY) / 24;

/** Whether two jobs are ever due in the same minute. */
export function coincide(job: Job, other: Job): boolean {
  if ([job, other].some(({ schedule }) => rateMilliseconds(schedule))) return false;
  const isMet = (one: Job, { schedule, timezone }: Job) => {
    const next = parseSchedule(schedule, timezone);
    return runsOf(one).times.some((time) => next(time - 1000) === time);
  };
  // The rarer one's runs reach further into the year.
  return longestPause(job.schedule) >= longestPause(other.schedule) ? isMet(job, other) : isMet(other, job);
}

/** Plays the schedules forward. A short `max_age` is sound if the verify always runs soon after the snapshot. */
export function stalenessOf(job: Job, verify: Options, feeders: Job[]): Staleness {
  const maxAge = parseDuration(String(verify.max_age)) ?? 0;
  if (feeders.includes(job) || feeders.some(({ schedule }) => longestPause(schedule) < maxAge)) return 'never';
  if ([job, ...feeders].some(({ schedule }) => rateMilliseconds(schedule))) return 'sometimes';
  const schedules = feeders.map(({ schedule, timezone }) => parseSchedule(schedule, timezone));
  const { times, isAll } = runsOf(job);
  // The first snapshot that would be young enough, if it has begun by then.
  const leads = times.map((time) => time - Math.min(...schedules.map((next) => next(time - maxAge) ?? Infinity)));
  if (isAll && leads.every((lead) => lead < 0)) return 'always';
  // One that begins in the same minute has hardly ended.
  return leads.some((lead) => lead <= 0) ? 'sometimes' : 'never';
}
