import type { Cluster } from '../../cluster/cluster.ts';
import { ClusterError } from '../../cluster/errors.ts';
import { describeLocation } from '../../cluster/registration/location.ts';
import { refuseSecondWriter } from '../../cluster/registration/refusals.ts';
import { registerSecretSettings } from '../../cluster/registration/shown-settings.ts';
import { isReadOnly, type RegisteredRepository, verifyRepository } from '../../cluster/repositories.ts';
import { listSnapshots } from '../../cluster/snapshots.ts';
import { formatTime, plural } from '../../core/format.ts';
import { newestFirst } from '../../core/items.ts';
import { isRestorePoint } from '../../core/snapshot-tag.ts';
import { type Diagnosis, ok, warning } from './check.ts';

async function checkNodes(cluster: Cluster, repository: RegisteredRepository): Promise<Diagnosis> {
  const found = `${repository.name} is at ${describeLocation(repository)}${isReadOnly(repository) ? ', read-only' : ''}`;
  // The nodes prove their access by writing test objects.
  if (cluster.isWatchOnly) return ok(`${found}, and this deployment only watches it.`);
  try {
    return ok(`${found}, and ${plural((await verifyRepository(cluster, repository.name)).length, 'node')} can use it.`);
  } catch (error) {
    if (!(error instanceof ClusterError && error.status === 403)) throw error;
    return warning(`${found}, but these credentials may not verify it. That takes cluster:admin/repository/verify.`);
  }
}

async function checkBackups(cluster: Cluster, { name }: RegisteredRepository): Promise<Diagnosis> {
  const good = (await listSnapshots(cluster, name)).filter(isRestorePoint);
  const [newest] = good.sort(newestFirst);
  const fix = cluster.isWatchOnly ? 'Look at the program that is to take them.' : 'Run a snapshot job.';
  if (!newest) return warning(`${name} holds no good snapshot yet. ${fix}`);
  return ok(`${name} holds ${plural(good.length, 'good snapshot')}, the newest from ${formatTime(newest.start_time)}.`);
}

export async function checkRepository(
  cluster: Cluster,
  repository: RegisteredRepository,
  all: RegisteredRepository[],
  root?: string,
) {
  registerSecretSettings(repository.settings);
  if (!isReadOnly(repository)) refuseSecondWriter(repository, all, root);
  return [await checkNodes(cluster, repository), await checkBackups(cluster, repository)];
}
