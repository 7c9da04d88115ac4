import type { RestorePoint } from '../../shared/actions/restore/points.ts';
import { formatBytes, formatDuration, formatList, formatTime } from '../../shared/core/format.ts';
import { type IndexItem, isGoodSnapshot, type SnapshotItem } from '../../shared/core/items.ts';
import type { RunReport } from '../../shared/runs/report.ts';
import { type Line, styled } from '../output.ts';
import { indexRow, snapshotRow, tally } from './items.ts';
import { align, table } from './table.ts';

const orDash = <Value>(value: Value | undefined, format: (value: Value) => string = String) =>
  value === undefined ? '-' : format(value);

const shardCounts = ({ settings = {} }: IndexItem) => [
  orDash(settings['index.number_of_shards']),
  orDash(settings['index.number_of_replicas']),
];

export function renderIndices(indices: IndexItem[], now: Date): Line[] {
  const rows = indices.map((index) => [
    index.name,
    orDash(index.state),
    orDash(index.size_in_bytes, formatBytes),
    orDash(index.docs),
    ...shardCounts(index),
    orDash(index.creation_date, formatTime),
    orDash(index.creation_date, (time) => formatDuration(Number(now) - time)),
  ]);
  const header = ['NAME', 'STATE', 'SIZE', 'DOCS', 'SHARDS', 'REPLICAS', 'CREATED', 'AGE'];
  return [...table(header, rows, [2, 3, 4, 5]), styled('dim', tally(indices.map(indexRow), 'indices'))];
}

/** The columns of `curator_cli show_indices --verbose`, each of them one word. */
export function renderCuratorIndices(
  indices: IndexItem[],
  { header, epoch }: { header?: boolean; epoch?: boolean },
): Line[] {
  const size = (bytes = 0) =>
    formatBytes(bytes)
      .replace(/^(\d+) /, '$1.0')
      .replace(' ', '');
  const rows = indices.map((index) => [
    index.name,
    orDash(index.state),
    size(index.size_in_bytes),
    String(index.docs ?? 0),
    ...shardCounts(index),
    orDash(index.creation_date, (time) => (epoch ? String(Math.floor(time / 1000)) : formatTime(time))),
  ]);
  const titles = ['Index', 'State', 'Size', 'Docs', 'Pri', 'Rep', epoch ? 'creation_date' : 'Creation Timestamp'];
  return align(header ? [titles, ...rows] : rows, [1, 2, 3, 4, 5, 6]);
}

const SNAPSHOT_HEADER = ['NAME', 'STATE', 'STARTED', 'AGE'];

const snapshotCells = (snapshot: SnapshotItem, now: Date) => [
  snapshot.name,
  orDash(snapshotRow(snapshot).state),
  formatTime(snapshot.start_time),
  formatDuration(Number(now) - snapshot.start_time),
];

export function renderSnapshots(snapshots: SnapshotItem[], now: Date): Line[] {
  const took = ({ start_time, end_time }: SnapshotItem) =>
    orDash(end_time || undefined, (end) => formatDuration(end - start_time));
  const rows = snapshots.map((snapshot) => [...snapshotCells(snapshot, now), took(snapshot)]);
  const total = `${tally(snapshots, 'snapshots')}, ${snapshots.filter(isGoodSnapshot).length} good`;
  return [...table([...SNAPSHOT_HEADER, 'TOOK'], rows), styled('dim', total)];
}

export function renderRestorePoints(points: RestorePoint[], now: Date, more: boolean): Line[] {
  if (points.length === 0)
    return ['No snapshot fits. Without --index, --name and --before, every restore point is listed.'];
  const holds = ({ indices, damaged }: RestorePoint) =>
    formatList(indices, 2) + (damaged ? ` (DAMAGED: ${formatList(damaged, 5)})` : '');
  const rows = points.map((point) => [...snapshotCells(point, now), holds(point)]);
  return [
    ...table([...SNAPSHOT_HEADER, 'HOLDS'], rows),
    ...(more ? [styled('dim', 'There are older ones; --all lists them.')] : []),
  ];
}

export const renderRuns = (reports: RunReport[]): Line[] =>
  table(
    ['RUN', 'STATUS', 'STARTED', 'DETAIL'],
    reports.map(({ run_id, status, started_at, progress, error, actions }) => [
      run_id,
      status,
      formatTime(Date.parse(started_at)),
      (progress?.message ?? error ?? actions.findLast(({ summary }) => summary)?.summary ?? '').split('\n')[0] ?? '',
    ]),
  );
