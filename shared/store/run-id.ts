import { SnapwardenError } from '../core/errors.ts';

const RUN_ID = /^([\w-]+)_(\d{8}T\d{6}Z(?:-[\w-]+)?)$/;

/** Job and scheduled time, so that a second delivery of one event finds the same run. */
export const runIdFor = (job: string, time: Date, suffix?: string): string =>
  `${job}_${time.toISOString().replace(/[-:]|\.\d+/g, '')}${suffix ? `-${suffix}` : ''}`;

function partsOf(runId: string): { job: string; time: string } {
  const [, job, time] = RUN_ID.exec(runId) ?? [];
  if (job && time) return { job, time };
  throw new SnapwardenError(`${JSON.stringify(runId)} is not a run id. One looks like hourly_20260131T120000Z.`);
}

export const jobOf = (runId: string): string => partsOf(runId).job;

export const runsPrefix = (job: string): string => `runs/${job}/`;

/** Where the store keeps a file of a run. */
export function besideRecord(runId: string, file: string): string {
  const { job, time } = partsOf(runId);
  return `${runsPrefix(job)}${time}/${file}`;
}

export const recordKey = (runId: string): string => besideRecord(runId, 'run.json');

/** Where `notify`, which may write no record, says that nothing will come back to a run. */
export const abandonedKey = (runId: string): string => `runs/.abandoned/${runId}.json`;
