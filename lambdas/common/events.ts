import { z } from 'zod';
import { boolean } from '../../shared/core/schema/scalars.ts';
import { validate } from '../../shared/core/schema/validate.ts';

/** More than the clocks of two AWS services can differ by. */
export const CLOCK_SKEW_MS = 5 * 60_000;

const jobName = z.string().regex(/^[\w-]{1,64}$/, 'must be the name of a job');

export const runId = z
  .string()
  .regex(/^[\w-]{1,64}_\d{8}T\d{6}Z[\w-]{0,20}$/, 'must be a run id, such as hourly_20260131T120000Z');

const scheduledTime = z.iso
  .datetime({ offset: true, error: 'must be a time with its zone, such as 2026-01-31T12:00:00Z' })
  .transform((text) => new Date(text));

export const dryRunFlag = boolean().default(false);

export const jobEvent = z
  .strictObject({ job: jobName, scheduled_time: scheduledTime.optional(), dry_run: dryRunFlag })
  // That time becomes the run's clock, and seen from next year everything is old enough to delete.
  .refine(({ scheduled_time, dry_run }) => dry_run || !(Number(scheduled_time) > Date.now() + CLOCK_SKEW_MS), {
    path: ['scheduled_time'],
    error: 'is in the future; leave it out, or add "dry_run": true to see what would happen then',
  });

export const resumeEvent = z.strictObject({ resume: runId });

export const shareEvent = z.strictObject({ run_id: runId, share: z.string().max(100) });

export const parseEvent = <Schema extends z.ZodType>(schema: Schema, event: unknown) =>
  validate(schema, event, 'event');

export const has = (event: unknown, key: string): boolean => Object.hasOwn(Object(event), key);

/** What a failed invocation was about. Only a valid event names a run, so a bad one cannot fail or silence a real run. */
export interface Clues {
  job?: string;
  scheduled_time?: Date;
  resume?: string;
}

export const cluesIn = (event: unknown): Clues =>
  jobEvent.safeParse(event).data ??
  resumeEvent.safeParse(event).data ?? { job: jobName.safeParse(Object(event).job).data };

/** Whoever asked for a dry run, a listing or a hold sees the answer, and no work is left half done: no mail is needed. */
export function onlyLooks(event: unknown): boolean {
  const { dry_run, operation } = Object(event);
  return (
    dryRunFlag.safeParse(dry_run).data ||
    has(event, 'wake') ||
    ['list', 'status', 'holds', 'report'].includes(operation)
  );
}
