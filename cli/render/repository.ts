import { FAILURES } from '../../shared/core/advice/index.ts';
import { countIndices, formatBytes, formatDuration, formatList, plural } from '../../shared/core/format.ts';
import type { CheckProgress, CheckResult } from '../../shared/repository/check.ts';
import type { ObjectKind } from '../../shared/repository/fault.ts';
import type { ListedSnapshot, RepositoryListing } from '../../shared/repository/list.ts';
import type { RepositoryFinding } from '../../shared/repository/wording.ts';
import { type Line, type Style, styled } from '../output.ts';
import type { ShowProgress } from '../progress.ts';
import { indent, table } from './table.ts';

const MOST_FINDINGS_SHOWN = 20;

const size = (bytes: number | null) => (bytes === null ? '?' : formatBytes(bytes));
const rate = (bytes: number, milliseconds: number) => `${formatBytes((bytes * 1000) / Math.max(milliseconds, 1))}/s`;
const countCopies = (count: number) => plural(count, 'copy', 'copies');

function snapshotLines({ name, state, start_time, indices, unique_bytes }: ListedSnapshot): Line[] {
  const facts = [state, start_time, countIndices(indices.length), `deleting it frees ${size(unique_bytes)}`];
  const rows = indices.map((index) => [index.name, index.documents?.toLocaleString('en-US') ?? '?', size(index.bytes)]);
  return [
    styled('bold', `${name}: ${facts.filter(Boolean).join(', ')}`),
    ...(rows.length > 0 ? indent(table(['INDEX', 'DOCUMENTS', 'SIZE'], rows, [1, 2])) : []),
  ];
}

export const renderListing = ({ snapshots }: RepositoryListing): Line[] =>
  snapshots.length > 0
    ? snapshots.flatMap((snapshot) => ['', ...snapshotLines(snapshot)]).slice(1)
    : ['The repository holds no snapshot.'];

/** As many as a person can read. */
export function mainFindings(findings: RepositoryFinding[], leftOut = 0): string[] {
  const more = Math.max(0, findings.length - MOST_FINDINGS_SHOWN) + leftOut;
  const shown = findings.slice(0, MOST_FINDINGS_SHOWN).map(({ text }) => text);
  return more > 0 ? [...shown, `… and ${more} more; see --json.`] : shown;
}

const REUSED =
  'New snapshots reuse a damaged file, report SUCCESS, and cannot be restored either. Until it is back, take them into a new repository.';

/** What harm to each kind of object goes on to do. */
const CONSEQUENCES: Partial<Record<ObjectKind, string>> = {
  root_index: 'Stop writing to the repository until its root index is back.',
  snapshot: "The cluster cannot list the repository while a snapshot's description is damaged.",
  global_state: 'A snapshot whose global state is damaged still restores indices by name, but no data stream.',
  index_metadata: REUSED,
  shard_catalog: "While a shard's catalog is damaged, new snapshots can be PARTIAL, without that shard.",
  data: REUSED,
};

function advice({ findings, indices, repair }: CheckResult): string[] {
  const harmed = findings.filter(({ level }) => level === 'damage');
  return [
    repair
      ? `Put the objects back, from the bucket's old versions or --from a copy: ${repair}`
      : "Rebuild the repository from the bucket's old versions with `snapwarden repo recover`, or use a copy of it.",
    ...new Set(harmed.flatMap(({ object }) => CONSEQUENCES[object] ?? [])),
    ...(indices.some(({ newest_sound }) => newest_sound)
      ? ['To restore now, name the newest sound snapshot, and keep it from being pruned.']
      : []),
  ];
}

function hurtIndices({ indices, damaged }: CheckResult): Line[] {
  const copies = Map.groupBy(damaged, ({ index }) => index);
  const rows = indices.map(({ name, newest_sound }) => [
    name,
    newest_sound ?? 'none',
    formatList(copies.get(name)?.map(({ snapshot }) => snapshot) ?? [], 5),
  ]);
  return rows.length > 0 ? table(['INDEX', 'NEWEST SOUND SNAPSHOT', 'DAMAGED IN'], rows) : [];
}

function conclusion({ status, damaged, unexamined, indices, checked }: CheckResult): Line[] {
  const doubt = unexamined.length > 0 ? ` ${countCopies(unexamined.length)} could not be examined in full.` : '';
  const harm =
    damaged.length > 0
      ? `${countCopies(damaged.length)} of ${countIndices(indices.length)} cannot be restored`
      : 'the repository is harmed, though no copy is known to be lost';
  const proof = checked.read_data ? 'every checksum matches' : 'the metadata is sound, and every data file is there';
  const endings: Record<CheckResult['status'], [Style, string]> = {
    ok: ['green', `OK: ${proof}.`],
    damaged: ['red', `DAMAGED: ${harm}.${doubt}`],
    incomplete: ['yellow', `INCOMPLETE: not everything could be examined.${doubt}`],
  };
  return [styled(...endings[status])];
}

function extent({ checked }: CheckResult, milliseconds: number): string[] {
  const { location, snapshots, copies, files, bytes, bytes_read, read_data } = checked;
  if (snapshots === 0) return [];
  const scope = `${plural(snapshots, 'snapshot')}, ${countCopies(copies)}, ${plural(files, 'data file')} (${formatBytes(bytes)})`;
  return [
    `Checked ${location} in ${formatDuration(milliseconds)}: ${scope}.`,
    read_data
      ? `Read ${formatBytes(bytes_read)} at ${rate(bytes_read, milliseconds)}.`
      : 'The content of the data files was not read; that takes --read-data.',
  ];
}

/** Whoever gave a repository's name, or a folder above it, needs to hear what a location is. */
export const whereToLook = ({ findings }: Pick<CheckResult, 'findings'>): string[] =>
  findings.some(({ code }) => code === 'no_repository') ? [FAILURES.no_repository_there.next] : [];

export function renderCheck(result: CheckResult, milliseconds: number): Line[] {
  const sections: Line[][] = [
    mainFindings(result.findings, result.findings_left_out),
    hurtIndices(result),
    whereToLook(result),
    result.status === 'damaged' ? ['What to do:', ...advice(result).map((line) => `  - ${line}`)] : [],
    [...extent(result, milliseconds), ...conclusion(result)],
  ];
  return sections.flatMap((lines) => (lines.length > 0 ? ['', ...lines] : [])).slice(1);
}

export function checkProgress(show: ShowProgress): (progress: CheckProgress) => void {
  let readingSince: number | undefined;
  return ({ shards, bytes }) => {
    if (bytes.done === 0) return show({ message: 'reading the metadata', shards });
    readingSince ??= performance.now();
    show({ message: 'reading', bytes }, `at ${rate(bytes.done, performance.now() - readingSince)}`);
  };
}
