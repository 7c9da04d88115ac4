import { failureLetter, harmIn } from '../../shared/reports/mail/failure-letter.ts';
import { afterFindings, FINDINGS_HISTORY } from '../../shared/reports/mail/findings.ts';
import { afterFailure, afterSuccess, hasSeen, throttleMsOf } from '../../shared/reports/mail/history.ts';
import { findingsLetter, recoveryLetter } from '../../shared/reports/mail/letters.ts';
import { claimMail } from '../../shared/reports/mail/turn.ts';
import { readReport } from '../../shared/runs/recent-runs.ts';
import type { RunReport } from '../../shared/runs/report.ts';
import { jobOf } from '../../shared/store/run-id.ts';
import { bestEffort, logger } from '../common/logger.ts';
import { publishMetrics } from '../common/metrics.ts';
import type { Deployment } from '../common/settings.ts';
import { circumstancesOf } from './circumstances.ts';
import { investigate, runIdOf } from './investigate.ts';
import type { FailureNotice, Notice, SuccessNotice } from './notices.ts';
import { mailReports } from './report-mail.ts';
import { send, turnInAnyCase } from './sending.ts';

/** Returns whether a mail was sent. Throws if one was due and could not be. */
async function alertOfFailure(deployment: Deployment, notice: FailureNotice): Promise<boolean> {
  const { settings } = deployment;
  const story = await investigate(deployment.store, notice);
  if (!story) return false;

  const { job, runId, cause, report } = story;
  const time = report?.finished_at ? Date.parse(report.finished_at) : Date.now();
  const failure = { id: runId ?? notice.request_id ?? String(time), cause, time, harm: harmIn(cause) };
  const turn = await turnInAnyCase(deployment, job, (history) =>
    afterFailure(history, failure, Date.now(), throttleMsOf(settings)),
  );
  if (!hasSeen(turn.before, failure.id)) {
    logger.warn(`${job} failed: ${cause}`, { run_id: runId });
    publishMetrics(settings, { Job: job }, { RunsFailed: 1 });
  }
  const { news } = turn;
  if (!news) return false;
  await send(settings, turn, async () => {
    const around = await circumstancesOf(deployment, report?.job ?? notice.event.job ?? job);
    return failureLetter(settings, { ...around, ...story }, news.outage);
  });
  return true;
}

async function alertOfSuccess(deployment: Deployment, { run_id: runId, time }: SuccessNotice): Promise<boolean> {
  const { settings, store } = deployment;
  const job = jobOf(runId);
  const turn = await claimMail(store, job, (history) => afterSuccess(history, time));
  const { news } = turn;
  if (!news) return false;
  await send(settings, turn, async () =>
    recoveryLetter(settings, { job, runId, ...(await circumstancesOf(deployment, job)) }, news.outage),
  );
  return true;
}

async function alertOfFindings(deployment: Deployment, report?: RunReport): Promise<boolean> {
  if (!report?.findings.length) return false;
  const { settings, store } = deployment;
  const { job, run_id: runId, findings } = report;
  const turn = await claimMail(store, FINDINGS_HISTORY, (history) => afterFindings(history, findings, Date.now()));
  const { news } = turn;
  if (!news) return false;
  await send(settings, turn, async () =>
    findingsLetter(settings, { job, runId, ...(await circumstancesOf(deployment, job)) }, news.findings),
  );
  return true;
}

const mailResults = async (deployment: Deployment, report?: RunReport): Promise<number> =>
  Number(await alertOfFindings(deployment, report)) + (await mailReports(deployment, report));

/** Returns how many mails were sent. A run that fails or dies cannot tell of its findings and reports, so its failure does. */
export async function alert(deployment: Deployment, notice: Notice): Promise<number> {
  const { store } = deployment;
  if (notice.kind === 'success') return Number(await alertOfSuccess(deployment, notice));
  if (notice.kind !== 'failure') return mailResults(deployment, await readReport(store, notice.run_id));
  const mailed = await alertOfFailure(deployment, notice);
  const report = await bestEffort("read the run's findings", async () => {
    const runId = await runIdOf(store, notice);
    return runId ? readReport(store, runId) : undefined;
  });
  return Number(mailed) + (await mailResults(deployment, report));
}
