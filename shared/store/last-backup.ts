import { damageIn } from '../copies/verdicts.ts';
import { newestFirst, type SnapshotItem } from '../core/items.ts';
import { isRestorePoint } from '../core/snapshot-tag.ts';
import { openLedger } from './ledgers.ts';
import type { Store } from './store.ts';
import { readVersioned } from './stored-json.ts';
import { readVerdicts } from './verdicts.ts';

// What can be said of a repository's backups with no cluster to ask. Times are epoch milliseconds.

interface Look {
  version: 1;
  time: number;
  /** When the newest successful backup began, if there was one. */
  newest?: number;
  /** When each snapshot began that was still running. */
  running: number[];
}

/** Under `runs/`, to expire with the runs once the repository is no longer watched. */
const keyOf = (repository: string): string => `runs/.backups/${encodeURIComponent(repository)}.json`;

/** The ledger hears of another program's snapshots only when a job runs, and the watchdog sees them sooner. */
export async function recordLook(store: Store, repository: string, snapshots: SnapshotItem[], time: number) {
  const [newest] = snapshots.filter(isRestorePoint).sort(newestFirst);
  const running = snapshots.filter(({ state }) => state === 'IN_PROGRESS').map(({ start_time }) => start_time);
  const look: Look = { version: 1, time, newest: newest?.start_time, running };
  await store.put(keyOf(repository), JSON.stringify(look));
}

export interface LastBackup {
  repository: string;
  /** When its snapshots were last seen. Missing if they never were. */
  seen?: number;
  /** When the newest successful backup with no known damage began. */
  good?: number;
  /** A newer one, and the indices whose copies in it are damaged. */
  damaged?: { start: number; indices: string[] };
}

export async function readLastBackup(store: Store, repository: string): Promise<LastBackup> {
  const [{ ledger }, stored, verdicts] = await Promise.all([
    openLedger(store, 'common', repository),
    readVersioned<Look>(store, keyOf(repository), 1),
    readVerdicts(store, repository),
  ]);
  let starts = ledger.snapshots.map(([, start]) => start).sort((a, b) => b - a);
  // A backup is entered after its run has observed the cluster.
  let seen = ledger.observed && Math.max(ledger.observed, starts[0] ?? 0);
  if (stored && stored.value.time > (seen ?? 0)) {
    const { time, newest = 0, running } = stored.value;
    const [finished, older] = [
      starts.filter((start) => running.includes(start)),
      starts.filter((start) => start < newest),
    ];
    [seen, starts] = [time, [...finished, ...(newest ? [newest] : []), ...older].sort((a, b) => b - a)];
  }

  const hurt = [...Map.groupBy(verdicts, ({ index }) => index)].filter(([, own]) => own.some(({ damaged }) => damaged));
  const good = starts.find((start_time) => !hurt.some(([, own]) => damageIn(own, { start_time })));
  const [start_time] = starts;
  if (start_time === undefined || start_time === good) return { repository, seen, good };
  const indices = hurt.flatMap(([index, own]) => (damageIn(own, { start_time }) ? index : []));
  return { repository, seen, good, damaged: { start: start_time, indices } };
}
