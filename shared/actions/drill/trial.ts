import type { Cluster } from '../../cluster/cluster.ts';
import { indexUuids } from '../../cluster/indices.ts';
import { detachStateManagement, LIFECYCLE_SETTINGS } from '../../cluster/lifecycle.ts';
import { getRepository, putRepository, requireRepository } from '../../cluster/repositories.ts';
import { startRestore } from '../../cluster/restores.ts';
import { getSnapshot } from '../../cluster/snapshots.ts';
import { ActionError } from '../../core/errors.ts';
import { formatList } from '../../core/format.ts';
import { namesOf } from '../../planning/selection/narrow.ts';
import type { Progress, RunContext } from '../action.ts';
import { isRefusal, obstacleIn } from '../restore/obstacles.ts';
import { restoreProgress, Stranded } from '../restore/watch.ts';
import { checkRestored } from './check.ts';
import { recordOutcomes } from './outcomes.ts';
import { claimScratch, drillClusterOf, removeScratch, sweepScratch } from './scratch.ts';
import { type DrillResult, type Failure, isDamage, standing, type Trial } from './state.ts';

/** `next` is what has changed. */
type TrialStep = { next: Partial<Trial> } | { progress: Progress } | { result: DrillResult; failures: Failure[] };
type Phase = (context: RunContext, state: Trial) => Promise<TrialStep>;

const SCRATCH_SETTINGS = { 'index.auto_expand_replicas': false, 'index.hidden': true };
const LEFT_BEHIND = [
  ...LIFECYCLE_SETTINGS,
  // They may name nodes that are gone, or that the drill's cluster never had.
  'index.routing.allocation.*',
  // They would stop the query, or the removal.
  'index.blocks.read*',
  'index.blocks.metadata',
];

/** Another cluster may only ever read the repository. */
async function shareRepository(owner: Cluster, other: Cluster, { repository, snapshot, uuid }: Trial): Promise<void> {
  if (!(await getRepository(other, repository))) {
    if (other.isWatchOnly) {
      throw new ActionError(
        `The drill's cluster has no repository ${repository}, and a watch-only deployment registers none. Register it there read-only, at the same location.`,
      );
    }
    const { type, settings } = await requireRepository(owner, repository);
    await putRepository(other, repository, { type, settings: { ...settings, readonly: true } });
  }
  if ((await getSnapshot(other, repository, snapshot))?.uuid !== uuid) {
    throw new ActionError(
      `The repository ${repository} of the drill's cluster does not show snapshot ${snapshot}. Register it there read-only, at the same location.`,
    );
  }
}

const claim: Phase = async (context, state) => {
  if (context.drillCluster) await shareRepository(context.cluster, context.drillCluster, state);
  await sweepScratch(context);
  await claimScratch(context, state.token, namesOf(state.targets));
  context.log.info(`Drilling ${formatList(state.targets.map(({ source }) => source))} of snapshot ${state.snapshot}`);
  return { next: { phase: 'restore', started: context.clock() } };
};

const failing = ({ failures = [] }: Trial, failure: Failure) => ({ failures: [...failures, failure] });

const watch: Phase = async (context, state) => {
  try {
    const progress = await restoreProgress(drillClusterOf(context), { ...state, targets: standing(state) });
    return progress ? { progress } : { next: { phase: 'check' } };
  } catch (error) {
    if (!(error instanceof Stranded)) throw error;
    return { next: failing(state, { source: error.source, ...error.obstacle }) };
  }
};

/** One index a request, which gives each a short name of its own whatever it was called, and a fate of its own. */
const restore: Phase = async (context, state) => {
  const cluster = drillClusterOf(context);
  const target = state.targets[state.requested];
  if (!target) return watch(context, state);
  const requested = state.requested + 1;
  const exists = async () => (await indexUuids(cluster, [target.name])).size > 0;
  try {
    if (!(await exists())) {
      await startRestore(cluster, state.repository, state.snapshot, {
        indices: [target.source],
        rename_pattern: '^.+$',
        rename_replacement: target.name,
        include_aliases: false,
        include_global_state: false,
        partial: false,
        index_settings: { ...SCRATCH_SETTINGS, 'index.number_of_replicas': state.replicas ?? 0 },
        ignore_index_settings: LEFT_BEHIND,
      });
    }
  } catch (error) {
    if (!(await exists())) {
      if (!isRefusal(error)) throw error;
      return { next: { requested, ...failing(state, { source: target.source, ...obstacleIn(error.message) }) } };
    }
  }
  await detachStateManagement(cluster, [target.name]);
  return { next: { requested } };
};

const check: Phase = async (context, state) => ({
  next: { phase: 'remove', ...(await checkRestored(context, state)) },
});

const remove: Phase = async (context, state) => {
  const { result, failures = [] } = state;
  if (!result) return { next: { phase: 'check' } };
  const sourcesOf = (some: { source: string }[]) => some.map(({ source }) => source);
  const outcomes = { passed: sourcesOf(standing(state)), damaged: sourcesOf(failures.filter(isDamage)) };
  const isThere = await recordOutcomes(context, state, 'restored', outcomes);
  await removeScratch(context, state.token, failures.length > 0);
  const cause = `The cluster no longer lists ${state.snapshot}, which was deleted meanwhile`;
  return { result, failures: isThere ? failures : failures.map(({ source }) => ({ source, kind: 'cluster', cause })) };
};

const PHASES: Record<Trial['phase'], Phase> = { claim, restore, check, remove };

export const stepTrial: Phase = (context, state) => PHASES[state.phase](context, state);
