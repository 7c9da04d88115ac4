import type { Cluster } from '../../cluster/cluster.ts';
import { listRepositories } from '../../cluster/repositories.ts';
import { clip } from '../../core/clip.ts';
import { messageOf, SnapwardenError } from '../../core/errors.ts';
import { formatList } from '../../core/format.ts';
import { compareText } from '../../core/items.ts';
import { isRestorePoint } from '../../core/snapshot-tag.ts';
import { liveCatalog } from '../catalog/live.ts';

const NONE =
  'The cluster has no snapshot repository, so nothing in it is backed up. `snapwarden init` sets up scheduled backups, and `snapwarden repo create` registers a repository that you already have.';

async function newestBackupIn(cluster: Cluster, repository: string): Promise<number> {
  const backups = (await liveCatalog(cluster).snapshots(repository)).filter(isRestorePoint);
  return backups.reduce((newest, { start_time }) => Math.max(newest, start_time), 0);
}

/** For a report that names none: the only repository, or the one with the newest backup. The warnings name the others. */
export async function chooseRepository(cluster: Cluster): Promise<{ repository: string; warnings: string[] }> {
  const names = (await listRepositories(cluster)).map(({ name }) => name).sort(compareText);
  const [first] = names;
  if (first === undefined) throw new SnapwardenError(NONE);
  if (names.length === 1) return { repository: first, warnings: [] };

  const unreadable: string[] = [];
  let best = { repository: first, time: -1 };
  for (const repository of names) {
    try {
      const time = await newestBackupIn(cluster, repository);
      if (time > best.time) best = { repository, time };
    } catch (error) {
      unreadable.push(`The repository ${repository} cannot be read. ${clip(messageOf(error), 500)}`);
    }
  }
  const { repository, time } = best;
  const others = formatList(names.filter((name) => name !== repository));
  const why = time > 0 ? 'which has the newest backup' : 'as no repository was found to have a backup';
  const choice = `This report is of ${repository}, ${why}. It counts no copy in ${others}. Name another with --repository.`;
  return { repository, warnings: [choice, ...unreadable] };
}
