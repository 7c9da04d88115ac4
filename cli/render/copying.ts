import { formatBytes, formatDuration, formatList, plural } from '../../shared/core/format.ts';
import type { Repaired } from '../../shared/library/repair.ts';
import type { CopyResult } from '../../shared/repository/copy/index.ts';
import type { CopyProgress } from '../../shared/repository/copy/pass.ts';
import type { RecoverResult } from '../../shared/repository/recover.ts';
import { type Line, type Style, styled } from '../output.ts';
import type { ShowProgress } from '../progress.ts';
import { mainFindings, whereToLook } from './repository.ts';
import { indent } from './table.ts';

const MOST_KEYS_SHOWN = 20;

const amount = ({ objects, bytes }: CopyResult['copied']) => `${plural(objects, 'object')} (${formatBytes(bytes)})`;

const ruined = (copies: CopyResult['damaged']): string[] =>
  [...Map.groupBy(copies, ({ index }) => index)].map(([index, own]) => {
    const snapshots = own.map(({ snapshot }) => snapshot);
    return `${index} cannot be restored from ${formatList(snapshots, 5)}.`;
  });

export function renderCopy(result: CopyResult, milliseconds: number): Line[] {
  const { status, to, snapshots, copied, pruned, damaged, generation } = result;
  const holds = `${to} holds ${plural(snapshots, 'snapshot')}`;
  const kept = generation === null ? `${to} has no root index yet` : holds;
  const harm =
    damaged.length > 0 ? 'and lacks what is named above' : 'which the damage above keeps none from restoring';
  const endings: Record<CopyResult['status'], [Style, string]> = {
    ok: ['green', `OK: ${holds}.`],
    damaged: ['red', `DAMAGED: the source is damaged. ${holds}, ${harm}.`],
    incomplete: ['yellow', `INCOMPLETE: not everything could be read. ${kept}. Mend the cause, and run this again.`],
    stopped: ['yellow', `STOPPED: ${kept}. Run this again to go on.`],
  };
  return [
    ...mainFindings(result.findings, result.findings_left_out),
    ...ruined(damaged),
    `Copied ${amount(copied)} in ${formatDuration(milliseconds)}.${pruned.objects ? ` Removed ${amount(pruned)}.` : ''}`,
    styled(...endings[status]),
  ];
}

export const renderRecovery = (result: RecoverResult, milliseconds: number): Line[] => [
  `As of ${result.as_of}, ${result.from} had the root index that was written at ${result.written_at}.`,
  ...renderCopy(result, milliseconds),
  ...(result.up_to_date ? ['Register it read-only to restore from it.'] : []),
];

export function renderRepair(result: Repaired): Line[] {
  const { status, dry_run, repaired, rejudged } = result;
  const keys = repaired.map(({ key }) => key);
  const bytes = repaired.reduce((sum, it) => sum + it.bytes, 0);
  const is = dry_run ? 'would be' : 'is';
  const endings: Record<Repaired['status'], [Style, string]> = {
    ok: ['green', `OK: no damage that was looked for ${is} left.`],
    damaged: [
      'red',
      `DAMAGED: what is named above ${is} left. Try --read-data, and --from with another copy. A root index takes repo recover.`,
    ],
    incomplete: ['yellow', 'INCOMPLETE: not everything could be examined.'],
  };
  return [
    `${dry_run ? 'Would put' : 'Put'} back ${amount({ objects: keys.length, bytes })}.`,
    ...indent(keys.length > 0 ? formatList(keys, MOST_KEYS_SHOWN, '\n').split('\n') : []),
    ...mainFindings(result.findings, result.findings_left_out),
    ...ruined(result.damaged),
    ...whereToLook(result),
    ...(rejudged.length > 0 ? [`Read ${formatList(rejudged)} in full, and brought the verdicts up to date.`] : []),
    styled(...endings[status]),
  ];
}

export const copyProgress =
  (show: ShowProgress) =>
  ({ shards, bytes }: CopyProgress): void =>
    show({ message: 'copied', shards }, formatBytes(bytes));
