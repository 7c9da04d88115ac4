import type { BackupReport } from '../../shared/planning/report/document.ts';
import { type Risk, risksOf } from '../../shared/planning/report/risks.ts';
import { COLUMNS, rowsOf, vaultLines } from '../../shared/reports/page/outline.ts';
import { type Line, styled } from '../output.ts';
import { indent, table } from './table.ts';

const NAMES_SHOWN = 10;
const ROWS_SHOWN = 100;

const renderRisk = ({ status, names, reasons, command }: Risk): Line[] => [
  styled(status === 'stale' ? 'yellow' : 'red', `${status.toUpperCase()}  ${names}`),
  ...indent([...reasons, ...(command ? [styled('bold', command)] : [])]),
  '',
];

function renderTable(report: BackupReport, all: boolean): Line[] {
  const rows = rowsOf(report, { fold: !all });
  if (rows.length === 0) return [];
  const shown = all ? rows : rows.slice(0, ROWS_SHOWN);
  const cells = shown.map(({ status, label, size, newest, points, proven }) => [
    status,
    size ? `${label} (${size})` : label,
    ...[newest, points, proven].map(([text]) => text),
  ]);
  const header = COLUMNS.map((title) => title.toUpperCase());
  const more = shown.length < rows.length ? [`… and ${rows.length - shown.length} more, which --all lists.`] : [];
  return [...table(header, cells, [3]), ...more, ''];
}

export const renderBackups = (report: BackupReport, all = false): Line[] => [
  styled(report.status === 'ok' ? 'green' : 'red', report.summary),
  ...vaultLines(report),
  '',
  ...risksOf(report, all ? Infinity : NAMES_SHOWN).flatMap(renderRisk),
  ...renderTable(report, all),
  ...report.notes.map((note) => styled('dim', note)),
];
