import { listSnapshots } from '../shared/cluster/snapshots.ts';
import { newestFirst } from '../shared/core/items.ts';
import { isRestorePoint } from '../shared/core/snapshot-tag.ts';
import { readCheckSummary } from '../shared/store/checks.ts';
import { lastPassedDrill } from '../shared/store/drill-history.ts';
import { recordLook } from '../shared/store/last-backup.ts';
import { lastSuccess } from '../shared/store/last-success.ts';
import { withCluster } from './common/clusters.ts';
import { lambdaHandler } from './common/handler.ts';
import { bestEffort } from './common/logger.ts';
import { publishMetrics } from './common/metrics.ts';
import { type Deployment, readDeployment, readJobs } from './common/settings.ts';

const secondsSince = (time?: number) => time && Math.max(0, Math.round((Date.now() - time) / 1000));

/** Asks the cluster, not the run records: a backup is what the repository holds. */
async function snapshotAge({ settings, store }: Deployment, repository: string) {
  const time = Date.now();
  const snapshots = await withCluster(settings.endpoint, (cluster) => listSnapshots(cluster, repository));
  await bestEffort('record the newest backup', () => recordLook(store, repository, snapshots, time));
  const [newest] = snapshots.filter(isRestorePoint).sort(newestFirst);
  return { SnapshotAgeSeconds: secondsSince(newest?.start_time) };
}

async function drillAge({ store }: Deployment, repository: string) {
  const drill = await lastPassedDrill(store, repository);
  return { DrillAgeSeconds: secondsSince(drill?.time), EstimatedRestoreSeconds: drill?.estimated_restore_seconds };
}

async function checkAge({ store }: Deployment, repository: string) {
  const summary = await readCheckSummary(store, repository);
  return { CheckAgeSeconds: secondsSince(summary?.complete), DamagedObjects: summary?.damaged_objects };
}

/** A check with a location of its own may be of a repository that the deployment does not list. */
function checkedRepositories(): string[] {
  const actions = Object.values(readJobs()).flatMap((job) => job.actions);
  const checks = actions.filter(({ action, options }) => action === 'check' && !options.disable_action);
  return [...new Set(checks.map(({ options }) => String(options.repository)))];
}

/** Publishes the ages that the alarms watch. What it cannot measure it leaves out, and they count that as a breach. */
export const handler = lambdaHandler(async () => {
  const deployment = readDeployment();
  const { settings, store } = deployment;
  const repositories: Record<string, object> = {};
  async function take(measure: (deployment: Deployment, repository: string) => Promise<object>, name: string) {
    const values = await measure(deployment, name);
    publishMetrics(settings, { Repository: name }, values);
    repositories[name] = { ...repositories[name], ...values };
  }
  const readings = [
    ...settings.repositories.flatMap(({ name }) => [take(snapshotAge, name), take(drillAge, name)]),
    ...checkedRepositories().map((name) => take(checkAge, name)),
  ];
  const jobs: Record<string, object> = {};
  for (const job of Object.keys(readJobs())) {
    readings.push(
      lastSuccess(store, job).then((time) => {
        jobs[job] = { RunSuccessAgeSeconds: secondsSince(time) };
        publishMetrics(settings, { Job: job }, jobs[job]);
      }),
    );
  }
  // One failed reading must not cost the others.
  await Promise.allSettled(readings);
  await Promise.all(readings);
  return { repositories, jobs };
});
