import { holdersAmong } from '../../copies/choice.ts';
import { endOf } from '../../copies/copies.ts';
import { ActionError } from '../../core/errors.ts';
import { formatList, formatTime } from '../../core/format.ts';
import { type IndexItem, isGoodSnapshot, newestFirst, type SnapshotItem } from '../../core/items.ts';
import { tagOf } from '../../core/snapshot-tag.ts';
import type { Plan, PlanContext } from '../../planning/plan.ts';
import { named, narrow, ruleOver } from '../../planning/selection/narrow.ts';
import { filterSnapshots, type SnapshotPlan } from '../../planning/selection/snapshots.ts';
import type { Action } from '../action.ts';
import { loadWhatIsKnown, manifestIfAny } from './knowing.ts';
import { collapseRefusal, describeChoice, heldElsewhere } from './remarks.ts';
import { type ChosenSnapshot, findAcross, findOne, type Search, type SourceOptions } from './search.ts';

export interface SourcePlan extends Plan {
  /** Newest first. There are several only with `across_snapshots`. */
  sources?: ChosenSnapshot[];
}

export function sourceOf({ sources: [source] = [] }: SourcePlan): ChosenSnapshot {
  if (!source) throw new ActionError('No snapshot was chosen.');
  return source;
}

function candidateRules(
  plan: SnapshotPlan,
  { name, before, partial }: Pick<SourceOptions, 'name' | 'before' | 'partial'>,
) {
  const rule = ruleOver(plan.snapshots);
  const isUsable = (snapshot: SnapshotItem) => isGoodSnapshot(snapshot) || (partial && snapshot.state === 'PARTIAL');
  return [
    rule('name', (snapshot) => name !== undefined && snapshot.name !== name && `it is not ${name}`),
    rule(
      'good snapshot',
      (snapshot) =>
        !isUsable(snapshot) && `it is ${snapshot.state}${snapshot.state === 'PARTIAL' ? ' (see partial)' : ''}`,
    ),
    rule(
      'before',
      (snapshot) =>
        before !== undefined &&
        endOf(snapshot) > Date.parse(before) &&
        `it finished at ${formatTime(endOf(snapshot))}, after ${before}`,
    ),
    rule('restore point', (snapshot) => {
      const { kind = 'backup' } = tagOf(snapshot) ?? {};
      return name === undefined && kind !== 'backup' && `a ${kind} snapshot is used only when it is named`;
    }),
  ];
}

function noneFits(plan: SnapshotPlan, { repository, name }: SourceOptions): string {
  const newest = plan.snapshots.toSorted(newestFirst);
  const reasons = new Map(plan.kept.map((kept) => [kept.name, kept.reason]));
  if (name === undefined) {
    const shown = newest.map((snapshot) => `${snapshot.name} (${reasons.get(snapshot.name)})`);
    return `No snapshot in ${repository} will do: ${formatList(shown, 3, '; ')}.`;
  }
  if (reasons.has(name)) return `Snapshot ${name} will not do: ${reasons.get(name)}.`;
  return `The repository ${repository} has no snapshot named ${name}. Its newest are: ${
    formatList(
      newest.map((one) => one.name),
      5,
    ) || 'none'
  }.`;
}

/**
 * Selects what to read from: the newest snapshot that passes the filters and has good copies of what is asked for,
 * or with `across_snapshots` the newest for each index. `trimFor` takes out what the action will leave alone.
 */
export async function planSource(
  context: PlanContext,
  { options, filters }: Action<SourceOptions>,
  trimFor: (live: IndexItem[]) => Search['trim'] = () => (wanted) => wanted,
): Promise<SourcePlan> {
  const knowledge = await loadWhatIsKnown(context, options.repository);
  const filtered = filterSnapshots(context, [...knowledge.copies.snapshots], filters);
  filtered.warnings.push(...knowledge.warnings);
  if (filtered.selected.length === 0 && options.name === undefined) return filtered;
  const eligible = narrow(filtered, candidateRules(filtered, options), context.explain);
  const unnamed = narrow(filtered, candidateRules(filtered, { ...options, name: undefined }));

  const search: Search = {
    catalog: context.catalog,
    options,
    copies: knowledge.copies,
    candidates: named(filtered.snapshots, eligible.selected),
    holders: holdersAmong(knowledge.copies, named(filtered.snapshots, unnamed.selected)),
    trim: trimFor(knowledge.live),
  };
  const found = await (options.across_snapshots ? findAcross : findOne)(search);
  const { sources, objections } = found;
  const chosen = new Set(sources.map(({ snapshot }) => snapshot.name));
  const newer = options.across_snapshots ? 'it has the newest copy of no wanted index' : `${[...chosen]} is newer`;
  const objectionOf = (by: string) => ({
    by,
    objection: (name: string) => (objections.get(name)?.by === by ? objections.get(name)?.why : undefined),
  });
  const choice = [
    objectionOf('indices'),
    objectionOf('good copy'),
    { by: 'newest', objection: (name: string) => (chosen.has(name) ? undefined : newer) },
  ];
  const plan = narrow(eligible, choice, context.explain);
  if (sources.length === 0)
    return { ...plan, refusal: [noneFits(plan, options), ...heldElsewhere(search, [])].join(' ') };

  for (const source of sources) source.manifest = await manifestIfAny(context.store, source.snapshot);
  const { notes, warnings } = describeChoice(search, found);
  plan.notes.push(...notes);
  plan.warnings.push(...warnings);
  const isPinned = options.name !== undefined || options.before !== undefined;
  return { ...plan, sources, refusal: isPinned ? undefined : await collapseRefusal(context, knowledge, sources) };
}
