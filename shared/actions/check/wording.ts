import type { Finding } from '../../core/findings.ts';
import { formatBytes, formatList, formatTime, plural } from '../../core/format.ts';
import { repairCommand } from '../../repository/repair-command.ts';
import type { Storage } from '../../repository/storage/storage.ts';
import { describeFault } from '../../repository/wording.ts';
import type { Outcome } from '../action.ts';
import type { Budget } from './budget.ts';
import type { Conclusion } from './conclude.ts';
import type { HurtIndex } from './index-tally.ts';
import type { CheckActionOptions } from './options.ts';
import type { Faults, Tally } from './tally.ts';

const MOST_INDICES = 20;
/** Enough for the details to stay within what a function returns. */
const MOST_DETAILED_INDICES = 10;

export interface Ending extends Outcome {
  /** Each fails the run. */
  problems: string[];
  findings: Finding[];
}

function examplesOf(storage: Storage, { examples, count }: Faults): string[] {
  const lines = examples.map(({ copies, ...fault }) => {
    const named = copies.map(([index]) => ({ index, snapshot: '', uuid: '' }));
    return describeFault(storage, { ...fault, copies: named }).text;
  });
  return count > lines.length ? [...lines, `There are ${count - lines.length} more.`] : lines;
}

function describeIndex({ index, damaged, copies, newestSound }: HurtIndex): string {
  const sound = newestSound ? `The newest sound one is in ${newestSound}.` : 'None is known to be sound.';
  return `${index}: ${damaged} of ${plural(copies, 'copy', 'copies')} cannot be restored. ${sound}`;
}

const SPREADS =
  'New snapshots reuse damaged files, so they are ruined too, until the objects are put back or the snapshots go into a new repository.';

function describeDamage(
  storage: Storage,
  faults: Faults,
  { hurt }: Tally,
  repository: string,
  heading: string,
): string {
  const repair = repairCommand(storage, faults.examples, repository);
  const own = hurt.filter(({ index }) => faults.indices.has(index));
  const names = formatList(
    own.map(({ index }) => index),
    MOST_INDICES,
  );
  return [
    own.length > 0
      ? `${heading} ruins copies of ${names}.`
      : `${heading} ruins no copy, but can break later snapshots or a restore of the global state.`,
    ...own.slice(0, MOST_INDICES).map(describeIndex),
    ...(own.some(({ isNewestDamaged }) => isNewestDamaged) ? [SPREADS] : []),
    ...examplesOf(storage, faults),
    ...(repair ? [`To put the objects back, from the bucket's old versions or --from a copy: ${repair}`] : []),
  ].join('\n');
}

function describeUnexamined(storage: Storage, faults: Faults, repository: string): string {
  const touched = faults.indices.size > 0 ? `, so copies of ${formatList([...faults.indices])} have not passed` : '';
  return [`Not all of ${repository} could be examined${touched}.`, ...examplesOf(storage, faults)].join('\n');
}

function behind({ totals }: Tally, budget: Budget, options: CheckActionOptions, ranOutOfTime: boolean): Finding[] {
  const { repository, read_within, max_bytes } = options;
  if (!ranOutOfTime && budget.needed <= budget.bytes) return [];
  const cause = ranOutOfTime
    ? "The run stopped reading shortly before its deadline. Raise max_concurrency or the job's deadline."
    : `This run needed to read ${formatBytes(budget.needed)}, and max_bytes is ${max_bytes}. Raise it, run the check more often, or lengthen read_within.`;
  const backlog = `${formatBytes(totals.unread)} have never been read, and ${formatBytes(totals.overdue)} are overdue.`;
  const text = `The check cannot read every byte of ${repository} within ${read_within}. ${cause} ${backlog}`;
  return [{ code: 'check_behind', subject: repository, text }];
}

function describeState({ tally, isComplete }: Conclusion): string {
  const { newDamage, knownDamage, unexamined, totals, oldestRead } = tally;
  const damaged = newDamage.count + knownDamage.count;
  if (damaged > 0) return `The repository is damaged: ${plural(damaged, 'object')}, ${newDamage.count} of them new.`;
  if (unexamined.count > 0) return `${plural(unexamined.count, 'object')} could not be examined.`;
  if (!isComplete) return `No damage was found, but ${formatBytes(totals.unread + totals.overdue)} wait to be read.`;
  return `No damage was found${oldestRead ? `, and every byte has been read since ${formatTime(oldestRead)}` : ''}.`;
}

export function endingOf(
  storage: Storage,
  conclusion: Conclusion,
  options: CheckActionOptions,
  { budget, ranOutOfTime = false }: { budget: Budget; ranOutOfTime?: boolean },
): Ending {
  const { repository } = options;
  const { tally, snapshots, read, isComplete } = conclusion;
  const { newDamage, knownDamage, unexamined, totals, hurt } = tally;
  const [problems, findings] = [[] as string[], behind(tally, budget, options, ranOutOfTime)];
  if (newDamage.count > 0)
    problems.push(describeDamage(storage, newDamage, tally, repository, `New damage in ${repository}`));
  if (unexamined.count > 0) problems.push(describeUnexamined(storage, unexamined, repository));
  if (knownDamage.count > 0) {
    const text = describeDamage(
      storage,
      knownDamage,
      tally,
      repository,
      `Damage that an earlier check found in ${repository} still`,
    );
    findings.push({ code: 'damage_remains', subject: repository, text });
  }
  const damaged = newDamage.count + knownDamage.count;
  const soundness = isComplete ? 'ok' : 'incomplete';
  return {
    summary: `Checked ${plural(snapshots, 'snapshot')} of ${repository}, and read ${formatBytes(read)} of ${formatBytes(totals.bytes)}. ${describeState(conclusion)}`,
    details: {
      repository,
      status: damaged > 0 ? 'damaged' : soundness,
      snapshots,
      files: totals.files,
      total_bytes: totals.bytes,
      bytes: read,
      unread_bytes: totals.unread,
      overdue_bytes: totals.overdue,
      damaged_objects: damaged,
      damaged_indices: hurt.slice(0, MOST_DETAILED_INDICES).map(({ index }) => index),
    },
    problems,
    findings,
  };
}
