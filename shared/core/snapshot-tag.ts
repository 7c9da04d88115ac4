import { isGoodSnapshot, type SnapshotItem } from './items.ts';

/** Stored in a snapshot's metadata, under `snapwarden`. It lets a repeated step know its own snapshot. */
export interface SnapshotTag {
  version: 1;
  run: string;
  action: string;
  /** When the run began. An index created later may have missed the plan, though it is older than the snapshot. */
  planned: number;
  /**
   * A safety snapshot holds what a restore was about to overwrite, and a clone holds old data under a new date.
   * Neither may pass for the latest backup.
   */
  kind: 'backup' | 'safety' | 'clone';
}

interface Owner {
  runId: string;
  actionId: string;
  startedAt: number;
}

export const tagFor = ({ runId, actionId, startedAt }: Owner, kind: SnapshotTag['kind']) => ({
  snapwarden: { version: 1, run: runId, action: actionId, planned: startedAt, kind } satisfies SnapshotTag,
});

export function tagOf(snapshot: SnapshotItem): Partial<SnapshotTag> | undefined {
  const { metadata } = snapshot;
  // A clone can be given no metadata. The server lists it with an empty block, and an untagged snapshot with none.
  if (metadata && Object.keys(metadata).length === 0) return { kind: 'clone' };
  const tag = metadata?.snapwarden;
  return typeof tag === 'object' && tag ? tag : undefined;
}

export function isTakenBy(snapshot: SnapshotItem, owner: Owner): boolean {
  const tag = tagOf(snapshot);
  return tag?.run === owner.runId && tag.action === owner.actionId;
}

/** A snapshot that may be chosen, or counted as the latest backup, without being named. */
export const isRestorePoint = (snapshot: SnapshotItem): boolean =>
  isGoodSnapshot(snapshot) && (tagOf(snapshot)?.kind ?? 'backup') === 'backup';

/** What the name of the snapshot that the report advises begins with. */
export const BY_HAND = 'manual-';

/** A restore point that shows whose job takes the snapshots, as one that a person took on the report's advice does not. */
export const isRoutine = (snapshot: SnapshotItem): boolean =>
  isRestorePoint(snapshot) && !(snapshot.name.startsWith(BY_HAND) && tagOf(snapshot));

/**
 * The lists in which "the newest N" are counted: good snapshots, the backups among them, and the backups with no damaged
 * copy. So neither a safety snapshot, a clone nor a damaged backup ever takes a sound backup's place.
 */
export function countedLists(snapshots: readonly SnapshotItem[]): SnapshotItem[][] {
  const good = snapshots.filter(isGoodSnapshot);
  const backups = good.filter(isRestorePoint);
  return [good, backups, backups.filter(({ damaged }) => !damaged)];
}
