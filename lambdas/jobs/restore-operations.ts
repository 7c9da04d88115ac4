import type { Context } from 'aws-lambda';
import { z } from 'zod';
import { parseAction } from '../../shared/config/action-file.ts';
import { MAX_DEADLINE_HOURS } from '../../shared/config/deployment.ts';
import { RESTORE_JOB } from '../../shared/config/environment-names.ts';
import { ConfigError } from '../../shared/core/errors.ts';
import { integer, text } from '../../shared/core/schema/scalars.ts';
import { holdRequest, serveHolds } from '../../shared/planning/guards/hold-requests.ts';
import { cancelRun } from '../../shared/runs/cancel.ts';
import { jobOf } from '../../shared/store/run-id.ts';
import { withCluster, withHost } from '../common/clusters.ts';
import { dryRunFlag, parseEvent, runId } from '../common/events.ts';
import { readDeployment } from '../common/settings.ts';
import { ownerOf } from './ownership.ts';
import { report } from './report-operation.ts';
import { listRestorePoints } from './restore-points.ts';
import { summarize } from './result.ts';
import { requireReport, startRun } from './run.ts';

const CHOICES = ['indices', 'name', 'before', 'filters'];

function restore(event: Record<string, unknown>, context: Context) {
  const { dry_run, filters, ...options } = parseEvent(z.looseObject({ dry_run: dryRunFlag }), event);
  // An empty test event must not restore a whole cluster.
  if (!CHOICES.some((choice) => [event[choice] || []].flat().length > 0)) {
    const message = `must say what to restore with one of ${CHOICES.join(', ')}; {"operation": "list"} shows what there is`;
    throw new ConfigError([{ file: 'event', message }]);
  }
  const repository = readDeployment().settings.repositories[0].name;
  const actions = [parseAction({ action: 'restore', options: { repository, ...options }, filters })];
  const deadline_seconds = MAX_DEADLINE_HOURS * 3600;
  return startRun('restore', { job: RESTORE_JOB, actions, dry_run, exclusive: false, deadline_seconds }, context);
}

function list(event: unknown) {
  const { settings } = readDeployment();
  const query = parseEvent(
    z.strictObject({
      repository: text().default(settings.repositories[0].name),
      index: text().optional(),
      limit: integer(1, 200).default(20),
    }),
    event,
  );
  return withCluster(settings.endpoint, (cluster) => listRestorePoints(cluster, query));
}

const runIdIn = (event: unknown) => parseEvent(z.strictObject({ run_id: runId }), event).run_id;

async function status(event: unknown) {
  return summarize(await requireReport(readDeployment().store, runIdIn(event)));
}

async function cancel(event: unknown) {
  const deployment = readDeployment();
  const { run_id, actions } = await requireReport(deployment.store, runIdIn(event));
  // Within the limits of the role that can write the record, though with this function's credentials.
  return summarize(await withHost(deployment, ownerOf(jobOf(run_id)), actions, (host) => cancelRun(run_id, host)));
}

function holds(event: Record<string, unknown>) {
  const { settings, store } = readDeployment();
  const request = parseEvent(holdRequest, { command: 'list', repository: settings.repositories[0].name, ...event });
  return withCluster(settings.endpoint, (cluster) => serveHolds(request, cluster, store));
}

const OPERATIONS = { restore, list, status, cancel, holds, report };

const operationEvent = z.looseObject({
  operation: z.enum(['restore', 'list', 'status', 'cancel', 'holds', 'report']).default('restore'),
});

export function runOperation(event: unknown, context: Context): Promise<object> {
  const { operation, ...rest } = parseEvent(operationEvent, event);
  return OPERATIONS[operation](rest, context);
}
