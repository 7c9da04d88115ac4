import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Store } from '../../store/store.ts';

/** Enough to outlast the six hours for which Lambda may hold an event, even if a job fails every minute. */
const REMEMBERED_FAILURES = 500;
const REMEMBERED_CAUSES = 50;

const historySchema = z.object({
  version: z.literal(1),
  /** Present from a job's first failure to its next success. Times are epoch milliseconds. */
  outage: z
    .object({
      since: z.number(),
      latest: z.number(),
      failures: z.number(),
      /** Failures that have had no mail of their own since the last mail. */
      unmailed: z.number(),
      mailed: z.array(z.object({ cause: z.string(), time: z.number() })),
      /** The codes of the failures that found harm to the backups, which a later success need not have mended. */
      harms: z.array(z.string()).optional(),
    })
    .optional(),
  /** A failure is `settled` once it has been mailed or throttled. */
  seen: z.array(z.object({ id: z.string(), settled: z.boolean(), time: z.number().optional() })),
  /** Someone is sending a mail. If that is not over by this time, the sender has died. */
  sending_until: z.number().optional(),
});

/** What has been mailed about one job. */
export type History = z.output<typeof historySchema>;
export type Outage = NonNullable<History['outage']>;

export interface Failure {
  /** The same on every path by which this failure is reported. */
  id: string;
  cause: string;
  time: number;
  /** Its code, if it found harm to the backups. */
  harm?: string;
}

/** `next` is saved in any case. If there is `mail`, it is sent, and then `afterwards` is saved. */
export interface Decision<News = { outage: Outage }> {
  next: History;
  mail?: News & { afterwards: History };
}

/** For how long a cause that has been mailed is only counted. */
export const throttleMsOf = ({ alerts }: { alerts: { throttle_hours: number } }): number =>
  alerts.throttle_hours * 3_600_000;

export const historyKey = (job: string): string => `alerts/${job}.json`;

/** A history that cannot be understood starts afresh: a mail too many is better than none. */
export async function readAlertHistory(store: Store, job: string): Promise<{ history: History; etag?: string }> {
  const stored = await store.get(historyKey(job));
  try {
    return { history: historySchema.parse(JSON.parse(stored?.body ?? '')), etag: stored?.etag };
  } catch {
    return { history: { version: 1, seen: [] }, etag: stored?.etag };
  }
}

/** Dates, counts and the cluster's random ids, which differ between repeats of one failure. */
const CHANGING = /\d|^(?=.*[A-Z]).{20,22}$/;
/** What follows is the cluster's own detail, cut off wherever it grew too long. */
const TELLING_WORDS = 30;

function fingerprint(cause: string): string {
  const words = cause
    .split(/[^\w-]+/)
    .filter((word) => !CHANGING.test(word))
    .slice(0, TELLING_WORDS);
  return createHash('sha256').update(words.join(' ')).digest('hex').slice(0, 16);
}

export const hasSeen = (history: History, id: string): boolean => history.seen.some((entry) => entry.id === id);

export function afterFailure(history: History, failure: Failure, now: number, throttleMs: number): Decision {
  const { id, time, harm } = failure;
  if (history.seen.some((entry) => entry.id === id && entry.settled)) return { next: history };

  const before = history.outage ?? { since: time, latest: time, failures: 0, unmailed: 0, mailed: [] };
  const added = Number(!history.outage || !hasSeen(history, id));
  const outage = {
    ...before,
    latest: Math.max(before.latest, time),
    failures: before.failures + added,
    unmailed: before.unmailed + added,
    ...(harm && { harms: [...new Set([...(before.harms ?? []), harm])] }),
  };
  const others = history.seen.filter((entry) => entry.id !== id).slice(1 - REMEMBERED_FAILURES);
  const record = (outage: Outage, settled: boolean): History => ({
    version: 1,
    outage,
    seen: [...others, { id, settled }],
  });

  const cause = fingerprint(failure.cause);
  const recent = outage.mailed.filter((mail) => now - mail.time < throttleMs);
  if (recent.some((mail) => mail.cause === cause)) return { next: record(outage, true) };

  const mailed = [...recent.slice(1 - REMEMBERED_CAUSES), { cause, time: now }];
  return {
    next: record(outage, false),
    mail: { outage, afterwards: record({ ...outage, unmailed: 0, mailed }, true) },
  };
}

/** A late duplicate of a run that succeeded before the latest failure is no recovery. */
export function afterSuccess(history: History, time: number): Decision {
  const { outage, seen } = history;
  if (!outage || time < outage.latest) return { next: history };
  return { next: history, mail: { outage, afterwards: { version: 1, seen } } };
}
