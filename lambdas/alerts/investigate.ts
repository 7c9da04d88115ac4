import type { FailureStory } from '../../shared/reports/mail/failure-letter.ts';
import { logsUrl } from '../../shared/reports/mail/logs-url.ts';
import { markFailed, readLog, readReport } from '../../shared/runs/recent-runs.ts';
import type { RunReport } from '../../shared/runs/report.ts';
import { jobOf, runIdFor } from '../../shared/store/run-id.ts';
import type { Store } from '../../shared/store/store.ts';
import { bestEffort } from '../common/logger.ts';
import { isHandedOver, runOfRequest } from '../common/markers.ts';
import type { FailureNotice } from './notices.ts';

export async function runIdOf(store: Store, { event, request_id, from }: FailureNotice): Promise<string | undefined> {
  if (event.resume) return event.resume;
  if (event.job && event.scheduled_time) return runIdFor(event.job, event.scheduled_time);
  if (from !== 'function' || !request_id) return undefined;
  return (await runOfRequest(store, request_id))?.run_id;
}

/** Whether the run ended well, or is in hands other than those that failed. */
async function isUnharmed(store: Store, { from }: FailureNotice, { status, run_id }: RunReport): Promise<boolean> {
  if (status !== 'running') return status !== 'failed';
  return from === 'scheduler' || (from === 'function' && (await isHandedOver(store, run_id)));
}

/** Closes the record of a run whose function has died. */
async function readRun(store: Store, notice: FailureNotice, runId?: string) {
  let report = runId ? await readReport(store, runId) : undefined;
  if (!runId || !report) return { log: [] };
  if (await isUnharmed(store, notice, report)) return 'unharmed';
  if (report.status === 'running') {
    report = (await bestEffort('mark the run as failed', () => markFailed(store, runId, notice.cause))) ?? report;
  }
  return { report, log: await readLog(store, runId) };
}

/** What to tell of a failure, or nothing if no harm came of it. */
export async function investigate(store: Store, notice: FailureNotice): Promise<FailureStory | undefined> {
  const { event, function_name, request_id } = notice;
  let runId: string | undefined;
  const run = await bestEffort("read the run's record", async () => {
    runId = await runIdOf(store, notice);
    return readRun(store, notice, runId);
  });
  if (run === 'unharmed') return undefined;

  const logText = run?.report?.run_id ?? request_id ?? runId ?? '';
  return {
    job: runId ? jobOf(runId) : (event.job ?? function_name ?? 'notify'),
    runId,
    cause: run?.report?.error ?? notice.cause,
    ...(run ?? { log: [], recordUnreadable: true }),
    functionName: function_name,
    logsUrl: function_name && logsUrl(process.env.AWS_REGION ?? '', `/aws/lambda/${function_name}`, logText),
  };
}
