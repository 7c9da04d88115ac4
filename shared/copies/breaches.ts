import { isRestorePoint, isRoutine, tagOf } from '../core/snapshot-tag.ts';
import { type Copies, first } from './copies.ts';
import type { Hold } from './holds.ts';
import type { Breach, Ledger, Loss, Removal } from './ledger.ts';
import { copyBefore, expectedToGoTest, type LossFacts } from './losses.ts';

interface Facts extends Omit<LossFacts, 'losses'> {
  holds: readonly Hold[];
  removals: readonly Removal[];
  time: number;
}

type Known = Ledger['snapshots'];

/** Whether another program both takes and deletes the snapshots, so that no hold of Snapwarden's keeps one. */
export function isKeptByAnother({ pruners = [] }: Ledger, copies: Copies): boolean {
  const newest = first(copies.snapshots, isRoutine);
  return pruners.length === 0 && newest !== undefined && !tagOf(newest);
}

/** Another program's retention comes to a lost index's last copy in the end. Only an early, unannounced end is news. */
function expiredTest(ledger: Ledger, copies: Copies): (loss: Loss) => boolean {
  if (!isKeptByAnother(ledger, copies)) return () => false;
  const oldest = copies.snapshots.reduce((earliest, { start_time }) => Math.min(earliest, start_time), Infinity);
  return (loss) => Boolean(loss.told || loss.to < oldest || copyBefore(copies, loss));
}

/** Retention also replaces every snapshot in the end, but only by newer ones, and it leaves about as many. */
function isEmptied(known: Known, gone: Known, { copies }: Facts): boolean {
  if (gone.length < known.length) return false;
  const backups = copies.snapshots.filter(isRestorePoint);
  const newestKnown = known.reduce((newest, [, start]) => Math.max(newest, start), 0);
  // Snapwarden enters each of its own backups as it takes it, so those cannot all turn over unseen.
  const areSuccessors = backups.every((snapshot) => snapshot.start_time > newestKnown && !tagOf(snapshot));
  return !(areSuccessors && backups.length * 2 > gone.length);
}

/** `known` are the snapshots that the ledger had before it took in the new ones. */
export function findBreaches(ledger: Ledger, known: Known, facts: Facts): Breach[] {
  const { copies, rules, time } = facts;
  const deleted = new Set(facts.removals.flatMap((removal) => ('snapshot' in removal ? removal.snapshot : [])));
  const existing = new Set(copies.snapshots.map(({ name, uuid = name }) => uuid));
  const expected = known.filter(([uuid]) => existing.has(uuid) || !deleted.has(uuid));
  const gone = expected.filter(([uuid]) => !existing.has(uuid));
  if (gone.length === 0) return [];
  const breach = (kind: Breach['kind'], names: string[]): Breach => ({ kind, snapshots: gone.length, names, time });
  if (isEmptied(expected, gone, facts)) return [breach('emptied', [])];

  const starts = new Set(gone.map(([, start]) => start));
  const uuids = new Set(gone.map(([uuid]) => uuid));
  const isExpected = expectedToGoTest(rules);
  const bare = ledger.tracks.filter(
    ({ index, to }) => starts.has(to) && !isExpected(index) && !first(copies.listed(index)),
  );
  const isReleased = (index: string, start: number) =>
    facts.releases.some((release) => release.index === index && release.start === start);
  const hasExpired = expiredTest(ledger, copies);
  const lost = ledger.losses
    .filter((loss) => !hasExpired(loss))
    .filter(
      ({ index, to, rebuilt }) =>
        starts.has(to) && to + rules.holdLostMs > time && !rebuilt && !isExpected(index) && !isReleased(index, to),
    );
  const held = facts.holds.filter(({ uuid = '', until }) => uuids.has(uuid) && until > time);
  return [
    breach('last copy', [...new Set([...bare, ...lost].map(({ index }) => index))]),
    breach(
      'held',
      held.map(({ snapshot }) => snapshot),
    ),
  ].filter(({ names }) => names.length > 0);
}
