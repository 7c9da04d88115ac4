import type { SnapshotItem } from '../core/items.ts';
import { DAY } from '../core/time/zone.ts';

/** How closely a copy was examined: its files exist, their checksums match, or it came back in a cluster. */
export type Depth = 'checked' | 'read' | 'restored';

/**
 * What a check or a drill found of the copies of one index in a stretch of snapshots.
 * Neighbours share files and so mostly share a verdict, which keeps verdicts from growing with snapshots times indices.
 */
export interface Verdict {
  index: string;
  /** The start times of the first and the last snapshot, in epoch milliseconds. */
  from: number;
  to: number;
  depth: Depth;
  damaged?: boolean;
  /** When it was found. For files that were read over several days, the earliest of them. */
  time: number;
}

/** A snapshot that still ran when the last of a stretch began may not have been there to be examined, and has not passed. */
export function covers(
  { from, to, damaged }: Verdict,
  snapshot: Pick<SnapshotItem, 'start_time' | 'end_time'>,
): boolean {
  const { start_time, end_time = start_time } = snapshot;
  return start_time === from || start_time === to || (from < start_time && (damaged ? start_time : end_time) <= to);
}

const isSameKind = (a: Verdict, b: Verdict): boolean =>
  a.depth === b.depth && Boolean(a.damaged) === Boolean(b.damaged);

/** That files exist says nothing against damage that was found inside them. */
export const isDeepEnough = (pass: Verdict, damage: Verdict): boolean =>
  !pass.damaged && (pass.depth !== 'checked' || damage.depth === 'checked');

const overrules = (pass: Verdict, damage: Verdict): boolean => pass.time > damage.time && isDeepEnough(pass, damage);

const latest = (verdicts: Verdict[]): Verdict | undefined => verdicts.toSorted((a, b) => b.time - a.time)[0];

/** The damage that stands against a copy, given the verdicts on its index. */
export function damageIn(
  verdicts: readonly Verdict[],
  snapshot: Pick<SnapshotItem, 'start_time' | 'end_time'>,
): Verdict | undefined {
  const own = verdicts.filter((verdict) => covers(verdict, snapshot));
  return latest(own.filter((damage) => damage.damaged && !own.some((pass) => overrules(pass, damage))));
}

/** The latest time that a copy was read in full or restored. */
export const proofIn = (verdicts: readonly Verdict[], snapshot: SnapshotItem): Verdict | undefined =>
  latest(verdicts.filter((verdict) => covers(verdict, snapshot) && !verdict.damaged && verdict.depth !== 'checked'));

/** Joins the verdicts on single copies of one index. Give all of its copies, oldest first, the unexamined as gaps. */
export function joinNeighbours(verdicts: Iterable<Verdict | undefined>): Verdict[] {
  const joined: Verdict[] = [];
  let open: Verdict | undefined;
  for (const next of verdicts) {
    // Joined, they take the earlier time, at which a pass in between would overrule the later damage.
    if (open && next && isSameKind(open, next) && (!next.damaged || next.time === open.time)) {
      Object.assign(open, { to: next.to, time: Math.min(open.time, next.time) });
      continue;
    }
    open = next && { ...next };
    if (open) joined.push(open);
  }
  return joined;
}

/** What is left of an old verdict once a new one has spoken on some of its copies. */
function remainder(old: Verdict, next: Verdict): Verdict[] {
  const isReplaced = (isSameKind(old, next) && next.time >= old.time) || (old.damaged && overrules(next, old));
  if (!isReplaced || next.to < old.from || old.to < next.from) return [old];
  return [
    { ...old, to: next.from - 1 },
    { ...old, from: next.to + 1 },
  ].filter(({ from, to }) => from <= to);
}

/** Longer than any usual hold, as damage puts its neighbours in doubt even after its own snapshot has gone. */
const DAMAGE_MEMORY_MS = 400 * DAY;

/** The verdicts to keep. `starts` are the start times of the snapshots that exist. */
export function mergeVerdicts(old: Verdict[], added: Verdict[], starts: number[], now: number): Verdict[] {
  const addedByIndex = Map.groupBy(added, ({ index }) => index);
  const left = old.flatMap((verdict) =>
    (addedByIndex.get(verdict.index) ?? []).reduce(
      (parts, next) => parts.flatMap((part) => remainder(part, next)),
      [verdict],
    ),
  );
  const newest = starts.reduce((a, b) => Math.max(a, b), 0);
  // A verdict on a snapshot that is newer than the caller's listing is not for the caller to drop.
  const hasCopies = (verdict: Verdict) =>
    verdict.to > newest || starts.some((start_time) => covers(verdict, { start_time }));
  return [...Map.groupBy([...left, ...added], ({ index }) => index).values()].flatMap((verdicts) => {
    const { present = [], past = [] } = Object.groupBy(verdicts, (one) => (hasCopies(one) ? 'present' : 'past'));
    const lastOfEachKind = [...Map.groupBy(past, ({ depth, damaged }) => `${depth} ${damaged ?? false}`).values()];
    return [
      ...present,
      ...lastOfEachKind.flatMap((kind) => latest(kind) ?? []).filter(({ time }) => now - time < DAMAGE_MEMORY_MS),
    ];
  });
}
