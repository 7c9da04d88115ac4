import { type IndexStatus, isWell } from '../../copies/status.ts';
import { countIndices, formatDuration } from '../../core/format.ts';
import type { BackupReport, ReportedIndex } from '../../planning/report/document.ts';

// What the terminal and the page both show of a report.

/** What a cell says, and the number by which it sorts. */
export type Figure = [text: string, order: number];

/** One index, or the well members of a series. Their figures are those of the weakest. */
export interface Row {
  label: string;
  /** How many it stands for, if it is a series. */
  size?: string;
  names: string[];
  status: IndexStatus;
  newest: Figure;
  points: Figure;
  proven: Figure;
  cells: number[];
}

export const COLUMNS = ['Status', 'Index', 'Newest backup', 'Restore points', 'Last proven'];

export const ago = (time: number, now: string): string => `${formatDuration(Math.max(Date.parse(now) - time, 0))} ago`;

function oldest(times: (string | null)[], now: string, none: string): Figure {
  const known = times.flatMap((time) => (time ? Date.parse(time) : []));
  if (known.length === 0) return [none, 0];
  if (known.length < times.length) return [`${known.length} of ${times.length}`, 1];
  const time = known.reduce((a, b) => Math.min(a, b));
  return [ago(time, now), time];
}

function figuresOf(members: ReportedIndex[], now: string) {
  const settled = members.filter(({ status }) => status !== 'new');
  const counts = settled.map(({ restore_points }) => restore_points).sort((a, b) => a - b);
  const [least = 0, most = 0] = [counts[0], counts.at(-1)];
  const timesOf = (key: 'newest_backup' | 'last_proven') => settled.map((one) => one[key]);
  return {
    status: settled[0]?.status ?? 'new',
    newest: oldest(timesOf('newest_backup'), now, 'none'),
    points: [least === most ? `${least}` : `${least} to ${most}`, least],
    proven: oldest(timesOf('last_proven'), now, 'never'),
  } satisfies Partial<Row>;
}

export function rowsOf({ indices, timeline, now }: BackupReport, { fold = true } = {}): Row[] {
  const troubled = new Set(indices.filter((index) => !isWell(index)).map(({ series }) => series));
  const entries = indices.map((index, at) => ({ index, cells: timeline.cells[at] ?? [] }));
  const groups = Map.groupBy(entries, ({ index }) => (fold && isWell(index) && index.series) || index);
  return [...groups].map(([key, group]) => {
    const members = group.map(({ index }) => index);
    const names = members.map(({ name }) => name);
    const isFolded = typeof key === 'string' && group.length > 1;
    const fresh = members.filter(({ status }) => status === 'new').length;
    return {
      label: isFolded ? key : names.join(),
      ...(isFolded && {
        size: `${troubled.has(key) ? `the other ${names.length}` : countIndices(names.length)}${fresh ? `, ${fresh} new` : ''}`,
      }),
      names,
      ...figuresOf(members, now),
      cells: group.map(({ cells }) => cells).reduce((all, cells) => all.map((bits, at) => bits | (cells[at] ?? 0))),
    };
  });
}

/** A vault that is overdue is among the warnings instead. */
export const vaultLines = ({ vault }: BackupReport): string[] => (vault && !vault.overdue ? [vault.summary] : []);
