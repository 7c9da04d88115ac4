import type { Context } from 'aws-lambda';
import type { Action, JobFunction } from '../../shared/actions/action.ts';
import type { FanOut } from '../../shared/config/deployment.ts';
import { dryRun } from '../../shared/runs/dry-run.ts';
import type { RunHost } from '../../shared/runs/host.ts';
import { Journal } from '../../shared/runs/journal.ts';
import type { RunReport } from '../../shared/runs/report.ts';
import { advance } from '../../shared/runs/runner.ts';
import { workOnShare } from '../../shared/runs/share.ts';
import { runIdFor } from '../../shared/store/run-id.ts';
import type { Store } from '../../shared/store/store.ts';
import { withHost } from '../common/clusters.ts';
import { CLOCK_SKEW_MS, has, jobEvent, parseEvent, resumeEvent, shareEvent } from '../common/events.ts';
import { logger } from '../common/logger.ts';
import { claimRequest } from '../common/markers.ts';
import { readDeployment, readJob } from '../common/settings.ts';
import { refuseUnregistered } from '../common/unfinished.ts';
import { afterRun, startRunLoop } from './endings.ts';
import { filingOf, ownerOf, refuseForeignRun } from './ownership.ts';
import { summarize } from './result.ts';

/** The AWS CLI gives up on a call after 60 seconds, and then invokes the function again. */
const MANUAL_MS = 30_000;
/** Enough for the quick steps that follow a long wait. */
const RESUMED_PATIENCE_SECONDS = 3;
/** A share that is not done by then is offered again, so that one slow function does not hold up the run. */
const SHARE_MS = 4 * 60_000;
/** Lambda drops an event after six hours. */
const OLDEST_RETRY_MS = 7 * 3_600_000;

interface JobRequest {
  job: string;
  actions: Action[];
  dry_run: boolean;
  scheduled_time?: Date;
  deadline_seconds?: number;
  exclusive?: boolean;
}

export const requireReport = async (store: Store, runId: string): Promise<RunReport> =>
  (await Journal.open(store, runId)).record.report;

function proceed(
  role: JobFunction,
  run: Parameters<typeof advance>[0],
  actions: { action: string }[],
  pace: Pick<RunHost, 'patienceSeconds' | 'signal'>,
  context: Context,
) {
  const deployment = readDeployment();
  // Half of the function's time is left for the last step to finish in.
  const returnBy = Date.now() + context.getRemainingTimeInMillis() / 2;
  logger.appendKeys({ run_id: run.id });
  return withHost(deployment, role, actions, async (host) => {
    const { report, waitSeconds, shares } = await advance(run, { ...host, ...pace, returnBy });
    if (waitSeconds === undefined) return afterRun(deployment, host.cluster, report);
    const fan_out: FanOut | undefined = shares && {
      max_concurrency: shares.atOnce,
      items: shares.ids.map((share) => ({ run_id: run.id, share })),
    };
    return { ...summarize(report), function_name: context.functionName, wait_seconds: waitSeconds, fan_out };
  });
}

async function identify(store: Store, role: JobFunction, request: JobRequest, { awsRequestId }: Context) {
  const { job, scheduled_time, dry_run } = request;
  const { name, suffix } = dry_run ? { name: job, suffix: undefined } : filingOf(role, job);
  if (scheduled_time) return { id: runIdFor(name, scheduled_time, suffix), now: scheduled_time };
  const runAt = (now: Date) => ({ id: runIdFor(name, now, awsRequestId.slice(0, 8)), now });
  const fresh = runAt(new Date());
  if (dry_run) return fresh;
  const claimed = await claimRequest(store, awsRequestId, { run_id: fresh.id, now: fresh.now.toISOString() });
  // Every role can write that marker, so it chooses neither the record nor a time that no first attempt can have had.
  const age = fresh.now.getTime() - Date.parse(claimed.now);
  return age > -CLOCK_SKEW_MS && age < OLDEST_RETRY_MS ? runAt(new Date(claimed.now)) : fresh;
}

/** Starts or joins a run. If it has to wait long, the state machine takes it from here. */
export async function startRun(role: JobFunction, request: JobRequest, context: Context) {
  const deployment = readDeployment();
  const { job, actions, exclusive, deadline_seconds: deadlineSeconds } = request;
  const run = { ...(await identify(deployment.store, role, request, context)), job, actions };
  if (request.dry_run)
    return summarize((await withHost(deployment, role, actions, (host) => dryRun(run, host))).report);

  refuseForeignRun(role, run.id);
  const signal = request.scheduled_time ? undefined : AbortSignal.timeout(MANUAL_MS);
  const pace = { patienceSeconds: deployment.settings.patience_seconds, signal };
  const result = await proceed(role, { ...run, deadlineSeconds, exclusive }, actions, pace, context);
  if ('wait_seconds' in result) await startRunLoop(deployment, result);
  return result;
}

/** Runs a deployed job, or goes on with a run for the state machine. */
export async function runJob(role: JobFunction, event: unknown, context: Context) {
  if (!has(event, 'resume')) {
    const request = parseEvent(jobEvent, event);
    // Only `restore` may take the lease of another function's job.
    const exclusive = role === 'restore' || ownerOf(request.job) === role;
    const job = readJob(request.job);
    // A check reads the storage itself, whatever the cluster has registered.
    if (role !== 'check') await refuseUnregistered(readDeployment(), job.actions);
    return startRun(role, { ...request, ...job, exclusive }, context);
  }
  const { resume: id } = parseEvent(resumeEvent, event);
  refuseForeignRun(role, id);
  const { store, settings } = readDeployment();
  const { actions } = await requireReport(store, id);
  const patienceSeconds = Math.min(settings.patience_seconds, RESUMED_PATIENCE_SECONDS);
  return proceed(role, { id }, actions, { patienceSeconds }, context);
}

/** Works on one item of a run's `fan_out`, for the state machine. */
export async function runShare(role: JobFunction, event: unknown, context: Context) {
  const { run_id, share } = parseEvent(shareEvent, event);
  refuseForeignRun(role, run_id);
  const returnBy = Date.now() + Math.min(SHARE_MS, context.getRemainingTimeInMillis() / 2);
  logger.appendKeys({ run_id });
  return {
    done: await withHost(readDeployment(), role, [], (host) => workOnShare(run_id, share, { ...host, returnBy })),
  };
}
