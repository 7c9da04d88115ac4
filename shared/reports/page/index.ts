import { hash } from 'node:crypto';
import type { IndexStatus } from '../../copies/status.ts';
import { formatBytes, plural } from '../../core/format.ts';
import type { BackupReport } from '../../planning/report/document.ts';
import { type Risk, risksOf } from '../../planning/report/risks.ts';
import { WORST_FIRST } from '../../planning/report/wording.ts';
import { escapeHtml } from '../mail/markup.ts';
import { SCRIPT, STYLE } from './assets.ts';
import { ago, COLUMNS, type Figure, type Row, rowsOf, vaultLines } from './outline.ts';
import { drawTimeline, LEGEND, TILES } from './timeline.ts';

const NAMES_SHOWN = 10;

/** A sign and a word say all that a colour does. */
const SIGNS: Record<IndexStatus, string> = {
  lost: '✕',
  damaged: '✕',
  unprotected: '✕',
  stale: '!',
  new: '+',
  protected: '✓',
};

const text = (tag: string, content: string): string => `<${tag}>${escapeHtml(content)}</${tag}>`;
const badge = (status: IndexStatus): string => text('b', `${SIGNS[status]} ${status}`);
const minuteOf = (iso: string): string => `${iso.slice(0, 16).replace('T', ' ')} UTC`;
const figure = ([content, order]: Figure): string => `<td data-order="${order}">${escapeHtml(content)}</td>`;

const card = ({ status, names, reasons, command }: Risk): string =>
  [
    `<article class="${status}"><h3>${badge(status)} ${text('bdi', names)}</h3>`,
    ...reasons.map((reason) => text('p', reason)),
    command ? text('code', command) : '',
    '</article>',
  ].join('');

const line = ({ label, size, names, status, newest, points, proven, cells }: Row): string =>
  [
    `<tr class="${status}"${size ? ` data-members="${escapeHtml(names.join(' '))}"` : ''}>`,
    `<td data-order="${WORST_FIRST.indexOf(status)}">${badge(status)}</td>`,
    `<th>${text('bdi', label)}${size ? ` ${text('small', size)}` : ''}</th>`,
    ...[newest, points, proven].map(figure),
    `<td>${drawTimeline(cells)}</td></tr>`,
  ].join('');

function riskSection(report: BackupReport): string[] {
  const risks = risksOf(report, NAMES_SHOWN);
  return risks.length > 0 ? ['<h2>What to do</h2>', ...risks.map(card)] : [];
}

function indexSection(report: BackupReport): string[] {
  if (report.indices.length === 0) return [];
  const heads = COLUMNS.map((title) => `<th>${text('button', title)}</th>`).join('');
  const axis = `<div class="axis">${text('span', minuteOf(report.timeline.from))}<span>now</span></div>`;
  return [
    '<h2>Indices</h2>',
    '<div class="tools"><input type="search" placeholder="Find an index or a status" aria-label="Find an index or a status" hidden>',
    `<div class="legend">${LEGEND}</div></div>${TILES}`,
    `<table id="indices"><thead><tr>${heads}<th>${axis}</th></tr></thead><tbody>`,
    ...rowsOf(report).map(line),
    '</tbody></table><p id="none" hidden>No index matches.</p>',
    `<script>${SCRIPT}</script>`,
  ];
}

function snapshotSection({ newest_snapshots: snapshots, now }: BackupReport): string[] {
  if (snapshots.length === 0) return [];
  const hasSizes = snapshots.some(({ bytes }) => bytes !== null);
  const heads = ['Snapshot', 'State', 'Began', 'Indices', ...(hasSizes ? ['Size'] : [])];
  const lines = snapshots.map(({ name, state, started, indices, bytes }) => {
    const size = hasSizes ? [bytes === null ? 'unknown' : formatBytes(bytes)] : [];
    const facts = [state, started ? ago(Date.parse(started), now) : 'unknown', `${indices}`, ...size];
    return `<tr>${text('th', name)}${facts.map((fact) => text('td', fact)).join('')}</tr>`;
  });
  return [
    '<h2>Newest snapshots</h2>',
    `<table id="snapshots"><thead><tr>${heads.map((head) => text('th', head)).join('')}</tr></thead><tbody>`,
    ...lines,
    '</tbody></table>',
  ];
}

/** One page that needs no other file and no network. Its policy lets nothing load, and no script run but its own. */
export function reportAsHtml(report: BackupReport): string {
  const { status, summary, repository, snapshot_count, now, max_age, indices, warnings, notes } = report;
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash('sha256', SCRIPT, 'base64')}'`;
  const tone = indices.length === 0 ? 'empty' : status;
  const sign = { empty: '', ok: '✓ ', at_risk: '✕ ' }[tone];
  return [
    '<!doctype html><html lang="en"><head><meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width,initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="${policy}">`,
    `${text('title', `Snapwarden: ${summary}`)}<style>${STYLE}</style></head><body>`,
    `<header class="${tone}">${text('h1', sign + summary)}`,
    text(
      'p',
      `The repository ${repository} had ${plural(snapshot_count, 'snapshot')} at ${minuteOf(now)}. A backup counts as recent for ${max_age}.`,
    ),
    ...vaultLines(report).map((sentence) => text('p', sentence)),
    ...warnings.map((warning) => text('p', `Warning: ${warning}`)),
    '</header>',
    ...riskSection(report),
    ...indexSection(report),
    ...snapshotSection(report),
    `<h2>Notes</h2><ul class="notes">${notes.map((note) => text('li', note)).join('')}</ul>`,
    '</body></html>\n',
  ].join('\n');
}
