import type { Cluster } from '../../cluster/cluster.ts';
import { isKeptByAnother } from '../../copies/breaches.ts';
import { Copies, first, type Stretch } from '../../copies/copies.ts';
import type { Hold } from '../../copies/holds.ts';
import { type Breach, type Ledger, type Removal, type Rules, rulesAmong, withPruner } from '../../copies/ledger.ts';
import type { HeldLoss, LossFacts } from '../../copies/losses.ts';
import { mountFinder } from '../../copies/mounts.ts';
import { observe } from '../../copies/observe.ts';
import { claimLosses } from '../../copies/telling.ts';
import { Tracker } from '../../copies/tracks.ts';
import { isMounted } from '../../core/index-kinds.ts';
import type { IndexItem, SnapshotItem } from '../../core/items.ts';
import { isRoutine, tagOf } from '../../core/snapshot-tag.ts';
import { DAY } from '../../core/time/zone.ts';
import { readHolds } from '../../store/holds.ts';
import { type OpenLedger, openLedger } from '../../store/ledgers.ts';
import { readRemovals } from '../../store/removals.ts';
import type { Store } from '../../store/store.ts';
import { readVerdicts } from '../../store/verdicts.ts';
import { mountsAmong } from '../catalog/inventory.ts';
import { liveCatalog } from '../catalog/live.ts';
import type { PlanContext } from '../plan.ts';
import { takeIn } from './intake.ts';

/** All that is known of a repository's copies, for the model in `copies/` to answer from. */
export interface Knowledge extends LossFacts {
  repository: string;
  live: IndexItem[];
  /** False for an inventory without indices, of which nothing can be concluded. */
  knowsCluster: boolean;
  holds: Hold[];
  /** The losses that it falls to this run to tell of. */
  news: HeldLoss[];
  /** Whether another program takes and deletes the snapshots. */
  isKeptByAnother?: boolean;
  /** For `verify`: what it has not yet failed for. */
  breaches: Breach[];
  warnings: string[];
}

export interface Question {
  repository: string;
  /** The job that asks, if it is one that keeps the ledger. Anyone else changes nothing. */
  keeper?: 'snapshot' | 'verify' | 'prune';
  /** By default, those of the actions that have pruned lately. */
  rules?: Partial<Rules>;
  /** The name of the pruning action whose rules these are. */
  pruner?: string;
}

export type Asker = Pick<PlanContext, 'catalog' | 'store' | 'runId' | 'now' | 'startedAt' | 'dryRun'>;

/** For a question that is asked outside any run. */
export const askerFor = (cluster: Cluster, store: Store, now = new Date()): Asker => ({
  catalog: liveCatalog(cluster),
  store,
  runId: '',
  now,
  startedAt: Date.now(),
  dryRun: true,
});

/** A delete is recorded before it is sent, and may then wait for days. */
const LONGEST_RUN_MS = 8 * DAY;
const REMEMBERED_BREACHES = 10;

/** Every copy of a mounted index that is newer than the snapshot behind it. */
function livePointers(live: IndexItem[], snapshots: SnapshotItem[], repository: string): Stretch[] {
  const mounts = live.filter(isMounted);
  const finderOf = (indices: IndexItem[]) => mountFinder(mountsAmong(indices), repository);
  const mounted = snapshots.filter(finderOf(mounts));
  return mounts.map((mount) => ({
    index: mount.name,
    from: (mounted.find(finderOf([mount]))?.start_time ?? 0) + 1,
    to: Infinity,
  }));
}

async function removalsFor({ store, catalog }: Asker, ledgers: Ledger[]): Promise<Removal[]> {
  const since = Math.min(...ledgers.map(({ observed = 0 }) => observed)) - LONGEST_RUN_MS;
  const forecast = catalog.removed.map((index) => ({ index, time: Number.MAX_SAFE_INTEGER }));
  return [...(await readRemovals(store, since)), ...forecast];
}

/** The snapshot job tells of losses. Where another tool takes the snapshots, whichever job comes first does. */
function isTeller({ keeper }: Question, copies: Copies): boolean {
  const newest = first(copies.snapshots, isRoutine);
  return keeper === 'snapshot' || (keeper !== undefined && !(newest && tagOf(newest)));
}

function claimBreaches(ledger: Ledger, run: string): Breach[] {
  ledger.breaches = ledger.breaches
    .filter(({ reported = run }) => reported === run)
    .map((one) => ({ ...one, reported: run }));
  return ledger.breaches;
}

/** The order of the reads matters: whatever one knows of must have existed before the next was made. */
async function consult(asker: Asker, question: Question, common: Ledger, own: Ledger[]): Promise<Knowledge> {
  const { catalog, store, runId } = asker;
  const { repository, keeper } = question;
  const snapshots = await catalog.snapshotsWithIndices(repository);
  const live = await catalog.indices();
  const [verdicts, stored] = await Promise.all([readVerdicts(store, repository), readHolds(store)]);
  const rules = { ...rulesAmong(common.pruners), ...question.rules };
  const releases = stored.releases.filter((release) => release.repository === repository);
  const knowsCluster = catalog.isLive || live.length > 0;
  const base = { repository, live, knowsCluster, rules, releases, holds: stored.holds };
  if (!knowsCluster)
    return { ...base, copies: new Copies(snapshots, verdicts), losses: [], news: [], breaches: [], warnings: [] };

  const ledgers = [common, ...own];
  const known = ledgers.map((ledger) => [...ledger.snapshots]);
  const trackers = ledgers.map((ledger) => new Tracker(ledger, ledger !== common));
  const warnings = await takeIn(trackers, store, snapshots, live);
  const pointers = [
    ...trackers.flatMap((tracker) => tracker.finish().pointers),
    ...livePointers(live, snapshots, repository),
  ];
  const facts = { ...base, copies: new Copies(snapshots, verdicts, pointers) };
  const [dues, removals] = await Promise.all([catalog.deleteTimes(live), removalsFor(asker, ledgers)]);
  for (const [at, ledger] of ledgers.entries()) {
    observe(ledger, known[at] ?? [], { ...facts, dues, removals, time: asker.startedAt, wary: ledger !== common });
    ledger.breaches = ledger.breaches.slice(-REMEMBERED_BREACHES);
  }
  if (question.pruner)
    common.pruners = withPruner(common.pruners, { ...rules, name: question.pruner, time: asker.startedAt });
  return {
    ...facts,
    losses: ledgers.flatMap(({ losses }) => losses),
    news: isTeller(question, facts.copies) ? claimLosses(common, facts, runId, asker.now.getTime()) : [],
    isKeptByAnother: isKeptByAnother(common, facts.copies),
    breaches: keeper === 'verify' ? claimBreaches(common, runId) : [],
    warnings,
  };
}

async function allSaved(ledgers: OpenLedger[]): Promise<boolean> {
  for (const { save } of ledgers) if (!(await save())) return false;
  return true;
}

/** A few requests at any size, and only the manifests of snapshots that no earlier run has taken in. */
export async function loadKnowledge(asker: Asker, question: Question): Promise<Knowledge> {
  const { repository, keeper } = question;
  for (;;) {
    const common = await openLedger(asker.store, 'common', repository);
    const guarding = await openLedger(asker.store, 'prune', repository);
    const own = keeper === 'prune' || (!keeper && guarding.ledger.observed) ? [guarding] : [];
    const knowledge = await consult(
      asker,
      question,
      common.ledger,
      own.map(({ ledger }) => ledger),
    );
    if (!keeper || asker.dryRun || (await allSaved([...own, common]))) return knowledge;
  }
}
