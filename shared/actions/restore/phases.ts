import { resolveName } from '../../cluster/aliases.ts';
import type { Cluster } from '../../cluster/cluster.ts';
import { ClusterError } from '../../cluster/errors.ts';
import { indexUuids } from '../../cluster/indices.ts';
import { detachStateManagement, LIFECYCLE_SETTINGS, pauseStreamLifecycle } from '../../cluster/lifecycle.ts';
import { verifyRepository } from '../../cluster/repositories.ts';
import { type RestoreRequest, runningRestores, startRestore } from '../../cluster/restores.ts';
import { messageOf } from '../../core/errors.ts';
import { countIndices, formatBytes, formatDuration, formatList } from '../../core/format.ts';
import { namesOf } from '../../planning/selection/narrow.ts';
import type { Outcome, RunContext, Step } from '../action.ts';
import { announceRemoval } from '../removing.ts';
import { warnOfSharedAliases } from './cautions.ts';
import { nameTaken } from './checks.ts';
import { indexSettingsOf, type RestoreOptions } from './options.ts';
import { closeConflicts, protect } from './overwrite.ts';
import { rejoinStreams } from './rejoin.ts';
import type { Renaming } from './rename.ts';
import { wantsState } from './search.ts';
import type { Part } from './state.ts';
import { safetyNote } from './undo.ts';
import { cameFrom, restoreProgress } from './watch.ts';

type Phase = (context: RunContext, state: Part, options: RestoreOptions) => Promise<Step<Part>>;

function requestFor(options: RestoreOptions, { sources }: Part): RestoreRequest {
  const { ignore_index_settings = [] } = options.extra_settings;
  return {
    indices: sources,
    include_aliases: options.include_aliases,
    include_global_state: options.include_global_state,
    feature_states: options.feature_states,
    partial: options.partial,
    rename_pattern: options.rename_pattern,
    rename_replacement: options.rename_replacement,
    index_settings: indexSettingsOf(options),
    ignore_index_settings: [
      ...ignore_index_settings,
      ...(options.ignore_index_settings ?? []),
      ...(options.keep_lifecycle ? [] : LIFECYCLE_SETTINGS),
    ],
  };
}

/** The plan knew a stream's indices only by their names. Now the cluster can say which they are. */
async function withRealBacking(cluster: Cluster, { targets, streams }: Part): Promise<Renaming[]> {
  const all = new Map(targets.map((target) => [target.name, target]));
  for (const stream of streams) {
    const { indices } = await resolveName(cluster, stream);
    for (const name of indices) all.set(name, { source: all.get(name)?.source ?? name, name, stream });
  }
  return [...all.values()];
}

/** The server overwrites any closed index, so one that came after the plan would go with no safety snapshot. */
async function intruders(cluster: Cluster, { targets, conflicts }: Part): Promise<string[]> {
  const saved = new Map(conflicts.map(({ name, uuid }) => [name, uuid]));
  return [...(await indexUuids(cluster, namesOf(targets)))].flatMap(([name, uuid]) =>
    saved.get(name) === uuid ? [] : name,
  );
}

const start: Phase = async (context, state, options) => {
  const { cluster, log } = context;
  const names = namesOf(state.targets);
  if (names.length === 0 && !wantsState(options))
    return {
      done: {
        summary: 'Nothing is left to restore.',
        details: { snapshot: state.snapshot, indices: 0, bytes: 0, seconds: 0 },
      },
    };
  const hasStarted = () => cameFrom(cluster, state.snapshot, names);
  // Read first: an earlier attempt, whose reply was lost, may create the indices between the two looks.
  const strangers = await intruders(cluster, state);
  if (!(await hasStarted())) {
    if (strangers.length > 0) throw nameTaken(strangers);
    if (!options.skip_repo_fs_check && !cluster.isWatchOnly) await verifyRepository(cluster, options.repository);
    log.info(`Restoring ${countIndices(names.length)} from snapshot ${state.snapshot}`);
    const removed = state.conflicts.map(({ name, uuid, docs }) => ({ name, uuid, overwritten: { docs } }));
    await announceRemoval(context, removed).catch((error: unknown) =>
      context.warn(`The overwriting could not be recorded, and may later be taken for a loss. ${messageOf(error)}`),
    );
    await startRestore(cluster, options.repository, state.snapshot, requestFor(options, state)).catch(
      async (error: unknown) => {
        // An earlier attempt, whose reply was lost, may have got there first.
        const isRefusal = error instanceof ClusterError && !error.transient;
        if (!isRefusal || !(await hasStarted())) throw error;
      },
    );
  }
  const targets = await withRealBacking(cluster, state);
  return { next: { ...state, targets, phase: 'detach', uuids: [...(await indexUuids(cluster, namesOf(targets)))] } };
};

const detach: Phase = async ({ cluster, warn }, state, options) => {
  if (!options.keep_lifecycle) {
    await detachStateManagement(cluster, namesOf(state.targets));
    for (const stream of state.streams) {
      if (await pauseStreamLifecycle(cluster, stream))
        warn(`The retention of the data stream ${stream} is turned off until you enable it again.`);
    }
  }
  return { next: { ...state, phase: 'wait' } };
};

function outcomeOf({ clock }: RunContext, state: Part, verb: string): Outcome {
  const { snapshot, targets, bytes, safety } = state;
  const elapsed = clock() - state.started;
  const names = namesOf(targets);
  return {
    summary: `${verb} ${countIndices(names.length)} (${formatBytes(bytes)}) from snapshot ${snapshot} in ${formatDuration(elapsed)}: ${formatList(names) || 'the state alone'}.${safetyNote(state)}`,
    details: {
      snapshot,
      indices: names.length,
      bytes,
      seconds: Math.round(elapsed / 1000),
      safety_snapshot: safety?.name,
    },
  };
}

const wait: Phase = async (context, state, options) => {
  if (!options.wait_for_completion) {
    context.warn('Nothing checks how the restore ends, as wait_for_completion is off.');
    await rejoinStreams(context, state.targets, options.keep_lifecycle);
    return { done: outcomeOf(context, state, 'Began to restore') };
  }
  const progress = await restoreProgress(context.cluster, state);
  if (progress) return { wait: state, progress };
  // The indices of feature states are not among the targets.
  const running = options.feature_states ? await runningRestores(context.cluster) : [];
  if (running.some(({ snapshot }) => snapshot === state.snapshot))
    return { wait: state, progress: { message: 'feature states are being restored' } };
  await rejoinStreams(context, state.targets, options.keep_lifecycle);
  if (options.include_aliases) await warnOfSharedAliases(context, namesOf(state.targets));
  return { done: outcomeOf(context, state, 'Restored') };
};

const PHASES: Record<Part['phase'], Phase> = { protect, close: closeConflicts, start, detach, wait };

export const stepPart: Phase = (context, state, options) => PHASES[state.phase](context, state, options);
