import { createHash } from 'node:crypto';
import { readCapacity } from '../../cluster/capacity.ts';
import { checkFeatureStates } from '../../cluster/info.ts';
import { isReadOnly, requireRepository } from '../../cluster/repositories.ts';
import { hasGlobalState } from '../../cluster/restores.ts';
import { getSnapshot, type StoredIndex } from '../../cluster/snapshots.ts';
import { ActionError } from '../../core/errors.ts';
import { countIndices, formatBytes, formatList } from '../../core/format.ts';
import type { IndexItem } from '../../core/items.ts';
import { expandName } from '../../core/time/names.ts';
import { named, namesOf } from '../../planning/selection/narrow.ts';
import type { RunContext } from '../action.ts';
import { about } from './about.ts';
import { type Arrival, aliasesLeftBehind, aliasProblems } from './aliases.ts';
import { warnOfOverwriting, warnOfWatermark } from './cautions.ts';
import { nameProblems, shardProblems, versionProblems } from './checks.ts';
import { type SourcePlan, sourceOf } from './choose.ts';
import { mayOverwrite } from './conflicts.ts';
import { indexSettingsOf, type RestoreOptions } from './options.ts';
import { loneBacking } from './rejoin.ts';
import { rename, targetsOf } from './rename.ts';
import { blockProblems, roomProblems } from './room.ts';
import type { ChosenSnapshot } from './search.ts';
import { sizesIn } from './sizes.ts';
import type { Part, RestoreState } from './state.ts';

const CONFLICT_FIX =
  'Restore under other names with rename_pattern, set on_conflict: skip to restore only the others, or set on_conflict: close to overwrite them after a safety snapshot.';

/** Short, and the same whenever this action of this run asks. */
export const tokenOf = ({ runId, actionId }: RunContext, ...subject: string[]): string =>
  createHash('sha256')
    .update([runId, actionId, ...subject].join('/'))
    .digest('hex')
    .slice(0, 10);

type Sized = Arrival & { stored?: StoredIndex };

const bytesOf = (arrivals: Sized[]): number => arrivals.reduce((sum, { stored }) => sum + (stored?.bytes ?? 0), 0);

function describeArrival({ source, name, stored, from }: Sized, overwrites: boolean, isAcross: boolean): string {
  const size = stored ? ` (${formatBytes(stored.bytes)})` : '';
  const origin = isAcross ? ` from ${from.snapshot.name}` : '';
  return `Restore ${source}${name === source ? '' : ` as ${name}`}${size}${origin}${overwrites ? ', overwriting the existing index' : ''}`;
}

async function safetyProblems({ cluster }: RunContext, repository: string): Promise<string[]> {
  if (cluster.isWatchOnly) {
    return [
      'Overwriting an index needs a safety snapshot, and this deployment only watches, so it takes none. Restore under other names with rename_pattern, or run `snapwarden restore` with your own credentials.',
    ];
  }
  if (!isReadOnly(await requireRepository(cluster, repository))) return [];
  return [
    `The safety snapshot cannot go into ${repository}, which is read-only. Name a writable one as safety_repository.`,
  ];
}

async function stateProblems({ cluster }: RunContext, options: RestoreOptions, { snapshot: { name } }: ChosenSnapshot) {
  if (!options.include_global_state || (await hasGlobalState(cluster, options.repository, name))) return [];
  return [`Snapshot ${name} was taken without the global state. Name one that has it.`];
}

/** What comes from one snapshot, and what speaks against reading it. */
async function examine(context: RunContext, options: RestoreOptions, from: ChosenSnapshot) {
  const { cluster } = context;
  const { name } = from.snapshot;
  const details = await getSnapshot(cluster, options.repository, name);
  // In a dry run, the snapshot may be one that an earlier action would take.
  const sizes = details && (await sizesIn(context, options.repository, name, from.manifest));
  return {
    arrivals: targetsOf(from.wanted, options).map((one): Sized => ({ ...one, from, stored: sizes?.get(one.source) })),
    problems: versionProblems(details?.version, await cluster.info()),
  };
}

function partFor(context: RunContext, options: RestoreOptions, arrivals: Sized[], overwritten: IndexItem[]) {
  const name = `${expandName('before-restore-%Y%m%d%H%M%S', context.now)}-${tokenOf(context)}`;
  return (source: ChosenSnapshot, position: number): Part => {
    const { snapshot, wanted } = source;
    const own = arrivals.filter(({ from }) => from === source);
    const conflicts = named(overwritten, namesOf(own));
    const entries = new Map(own.map((one) => [one.name, source.manifest?.get(one.source)]));
    const repository = options.safety_repository ?? options.repository;
    return {
      phase: conflicts.length > 0 ? 'protect' : 'start',
      snapshot: snapshot.name,
      sources: [...wanted.indices, ...namesOf(wanted.streams)],
      targets: own.map(({ source, name, stream }) => ({ source, name, stream })),
      streams: wanted.streams.map((stream) => rename(stream.name, options)),
      bytes: bytesOf(own),
      conflicts: conflicts.map(({ name, uuid, state }) => ({
        name,
        uuid,
        wasOpen: state !== 'close',
        docs: entries.get(name)?.after?.docs,
      })),
      safety: conflicts.length > 0 ? { repository, name: position > 0 ? `${name}-${position + 1}` : name } : undefined,
      started: context.clock(),
    };
  };
}

/** Checks for all that the cluster is known to refuse, and reports every obstacle at once. */
export async function prepareRestore(
  context: RunContext,
  options: RestoreOptions,
  plan: SourcePlan,
): Promise<RestoreState> {
  const { cluster, warn } = context;
  const { repository, safety_repository = repository, include_aliases } = options;
  const [lead, others] = [sourceOf(plan), plan.sources?.slice(1) ?? []];
  await checkFeatureStates(cluster, options.feature_states);
  const [existing, capacity] = await Promise.all([context.catalog.indices(), readCapacity(cluster)]);
  const examined = [];
  for (const source of [lead, ...others]) examined.push(await examine(context, options, source));
  const arrivals = examined.flatMap((one) => one.arrivals);

  const conflicts = named(existing, namesOf(arrivals)).filter((index) => mayOverwrite(options, index));
  const overwritten = new Set(namesOf(conflicts));
  const { disk } = capacity;
  const bytes = bytesOf(arrivals);
  const freed = conflicts.reduce((sum, index) => sum + (index.primary_size_in_bytes ?? 0), 0);

  plan.notes.push(
    `${countIndices(arrivals.length)}, ${formatBytes(bytes)} before replicas${disk ? `; the cluster has ${formatBytes(disk.free)} free` : ''}`,
  );
  if (conflicts.length > 0)
    plan.notes.push(`First a safety snapshot of ${formatList([...overwritten])} goes into ${safety_repository}`);
  for (const one of arrivals) plan.notes.push(describeArrival(one, overwritten.has(one.name), others.length > 0));
  for (const [stream, indices] of loneBacking(arrivals))
    plan.notes.push(`Put ${formatList(indices)} back into the data stream ${stream}, if the cluster can`);

  const settings = indexSettingsOf(options);
  const staying = existing.filter(({ name }) => !overwritten.has(name));
  const problems = [
    ...nameProblems(arrivals, existing, (index) => mayOverwrite(options, index), CONFLICT_FIX),
    ...shardProblems(arrivals, conflicts),
    ...new Set(examined.flatMap((one) => one.problems)),
    ...about(
      arrivals
        .filter(({ source, name, from }) => overwritten.has(name) && from.damaged.includes(source))
        .map(({ name }) => name),
      (list) => `A damaged copy never overwrites an index: ${list}. Restore it under another name.`,
    ),
    ...blockProblems(capacity, conflicts),
    ...roomProblems(capacity, staying, { arrivals, bytes: bytes - freed, settings }),
    ...(include_aliases ? await aliasProblems(cluster, arrivals, existing) : []),
    ...(await stateProblems(context, options, lead)),
    ...(conflicts.length > 0 ? await safetyProblems(context, safety_repository) : []),
  ];
  if (problems.length > 0) throw new ActionError(`${problems.join(' ')} Nothing was changed.`);
  warnOfWatermark(context, bytes - freed, disk);
  await warnOfOverwriting(context, conflicts, include_aliases);
  if (!include_aliases) for (const warning of aliasesLeftBehind(arrivals, existing)) warn(warning);

  const partOf = partFor(context, options, arrivals, conflicts);
  return { ...partOf(lead, 0), rest: others.map((source, at) => partOf(source, at + 1)) };
}
