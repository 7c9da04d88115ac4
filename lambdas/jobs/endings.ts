import type { Cluster } from '../../shared/cluster/cluster.ts';
import { shipLog } from '../../shared/cluster/log-shipping.ts';
import type { LoopInput, MetricName, Settings } from '../../shared/config/deployment.ts';
import { clip } from '../../shared/core/clip.ts';
import { afterSuccess, readAlertHistory } from '../../shared/reports/mail/history.ts';
import { reportsIn } from '../../shared/reports/mail/reports.ts';
import { readLog } from '../../shared/runs/recent-runs.ts';
import type { RunReport, RunStatus } from '../../shared/runs/report.ts';
import { recordSuccess } from '../../shared/store/last-success.ts';
import { RunFailed, tellNotify } from '../alerts/failures.ts';
import { bestEffort, logger } from '../common/logger.ts';
import { isFirstToClose, markHandedOver } from '../common/markers.ts';
import { publishMetrics } from '../common/metrics.ts';
import type { Deployment } from '../common/settings.ts';
import { summarize } from './result.ts';

// The two ways in which an invocation leaves a run: handed over, or finished.

export async function startRunLoop(
  { settings, store }: Deployment,
  { run_id, function_name, wait_seconds }: LoopInput,
) {
  const { startOnce } = await import('../../shared/core/aws/step-functions.ts');
  await startOnce(settings.state_machine_arn, run_id, { run_id, function_name, wait_seconds });
  logger.info('The state machine now follows this run.');
  await bestEffort('record the hand-over', () => markHandedOver(store, run_id));
}

/** `notify` counts the failures, since it alone hears of crashes. */
const COUNTERS: Partial<Record<RunStatus, MetricName>> = {
  succeeded: 'RunsSucceeded',
  skipped: 'RunsSkipped',
  cancelled: 'RunsCancelled',
};

const finishTime = ({ finished_at, started_at }: RunReport) => Date.parse(finished_at ?? started_at);

function measure(settings: Settings, report: RunReport): void {
  const counter = COUNTERS[report.status];
  const sizes = report.actions.map(({ details }) => details?.bytes).filter((bytes) => typeof bytes === 'number');
  const worked = report.status === 'succeeded' && {
    RunSeconds: (finishTime(report) - Date.parse(report.started_at)) / 1000,
    RunBytes: sizes.length > 0 ? sizes.reduce((sum, bytes) => sum + bytes) : undefined,
  };
  const RunFindings = report.findings.length || undefined;
  publishMetrics(settings, { Job: report.job }, { ...(counter && { [counter]: 1 }), ...worked, RunFindings });
}

async function announceRecovery({ settings, store }: Deployment, report: RunReport): Promise<void> {
  // A check succeeds on damage that it has failed for before, which is no recovery.
  if (report.findings.some(({ code }) => code === 'damage_remains')) return;
  const { history } = await readAlertHistory(store, report.job);
  const time = finishTime(report);
  if (afterSuccess(history, time).mail) await tellNotify(settings, { kind: 'success', run_id: report.run_id, time });
}

/** Does what follows a finished run, and throws if the run failed. */
export async function afterRun(deployment: Deployment, cluster: Cluster, report: RunReport) {
  const { settings, store } = deployment;
  const { run_id, job, status } = report;
  if ((await bestEffort('record the end of the run', () => isFirstToClose(store, run_id))) ?? true) {
    measure(settings, report);
    if (status === 'succeeded')
      await bestEffort('record the success', () => recordSuccess(store, job, finishTime(report)));
    const { log_index, environment } = settings;
    const labels = { environment, cluster: settings.cluster, job };
    if (log_index) {
      await bestEffort('ship the log', async () => shipLog(cluster, log_index, await readLog(store, run_id), labels));
    }
  }
  if (status === 'failed') throw new RunFailed(`Run ${run_id} failed: ${clip(report.error ?? '', 4000)}`);
  // No best effort: a loss is found only once. If this throws, the failure reaches `notify`, which reads the record.
  if (report.findings.length > 0) await tellNotify(settings, { kind: 'findings', run_id });
  else if (reportsIn(report).length > 0) await tellNotify(settings, { kind: 'report', run_id });
  if (status === 'succeeded') await bestEffort('announce a recovery', () => announceRecovery(deployment, report));
  return summarize(report);
}
