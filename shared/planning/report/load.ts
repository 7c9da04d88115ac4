import type { Cluster } from '../../cluster/cluster.ts';
import { getRepository } from '../../cluster/repositories.ts';
import type { HeldLoss } from '../../copies/losses.ts';
import { membershipOf } from '../../copies/series.ts';
import { type Assessment, assessIndices, CAUSES, isLeftOut, isWell } from '../../copies/status.ts';
import { timelineOf } from '../../copies/timeline.ts';
import { parseBackingName } from '../../core/index-kinds.ts';
import { compareText, type SnapshotItem } from '../../core/items.ts';
import { parseDuration } from '../../core/schema/quantities.ts';
import { isRestorePoint } from '../../core/snapshot-tag.ts';
import { readManifest } from '../../store/manifest.ts';
import type { Store } from '../../store/store.ts';
import { claimsOn } from '../guards/data.ts';
import { askerFor, type Knowledge, loadKnowledge } from '../knowledge/load.ts';
import { describeUnreadable } from '../selection/snapshots.ts';
import type { BackupReport, ReportedIndex, ReportedSnapshot } from './document.ts';
import { adviceOn, notesOn, repairCommand, restoreCommands, type Setting, summarize, WORST_FIRST } from './wording.ts';

const SNAPSHOTS_SHOWN = 10;

const isoOf = (time?: number): string | null => (time ? new Date(time).toISOString() : null);

async function describeSnapshot(store: Store, snapshot: SnapshotItem): Promise<ReportedSnapshot> {
  const { name, uuid, state, start_time, indices = [] } = snapshot;
  // A manifest that cannot be read costs only the size.
  const manifest = await readManifest(store, uuid).catch(() => undefined);
  const sizes = [...(manifest?.values() ?? [])].map(({ before, after = before }) => after?.bytes ?? Number.NaN);
  const bytes = sizes.reduce((sum, size) => sum + size, 0);
  return { name, state, started: isoOf(start_time), indices: indices.length, bytes: bytes || null };
}

function describeIndex(assessment: Assessment, setting: Setting): ReportedIndex {
  const { name, cause, good, lastProven } = assessment;
  const series = parseBackingName(name)?.stream ?? membershipOf(name)?.series;
  return {
    name,
    status: CAUSES[cause],
    newest_backup: isoOf(good[0]?.start_time),
    restore_points: good.length,
    last_proven: isoOf(lastProven),
    ...(series && { series }),
    ...adviceOn(assessment, setting),
  };
}

/** A person's hold is for every index in the snapshot, and any other is for one. */
function holdTest(knowledge: Knowledge, now: number) {
  const claims = claimsOn(knowledge, { keep_min: 1, keep_last_copy: false }, now);
  const held = new Map(
    [...Map.groupBy(claims, ({ snapshot }) => snapshot)].map(([snapshot, all]) => [
      snapshot,
      new Set(all.map(({ index }) => index)),
    ]),
  );
  return (index: string) => (snapshot: SnapshotItem) => {
    const indices = held.get(snapshot);
    return indices !== undefined && (indices.has(undefined) || indices.has(index));
  };
}

function describeIndices(knowledge: Knowledge, setting: Setting) {
  const { copies } = knowledge;
  const { now, maxAge } = setting;
  const maxAgeMs = parseDuration(maxAge) ?? 0;
  const from = Math.min(copies.snapshots.findLast(isRestorePoint)?.start_time ?? now, now - maxAgeMs);
  const scale = { from, now, maxAgeMs };
  const isHeldFor = holdTest(knowledge, now);
  const restorable: HeldLoss[] = [];
  const rows = Array.from(assessIndices(knowledge, scale), (one) => {
    if (one.lost && one.good.length > 0) restorable.push(one.lost);
    return { index: describeIndex(one, setting), cells: timelineOf(one, copies, isHeldFor(one.source), scale) };
  });
  const commands = restoreCommands(knowledge, restorable);
  for (const { index } of rows) if (commands.has(index.name)) index.command = commands.get(index.name);
  rows.sort(
    ({ index: a }, { index: b }) =>
      WORST_FIRST.indexOf(a.status) - WORST_FIRST.indexOf(b.status) || compareText(a.name, b.name),
  );
  return {
    indices: rows.map(({ index }) => index),
    timeline: { from: new Date(Math.max(from, 0)).toISOString(), cells: rows.map(({ cells }) => cells) },
  };
}

/** It writes nothing, and the number of its requests to the cluster does not grow with the indices or the snapshots. */
export async function loadReport(
  cluster: Cluster,
  store: Store,
  { repository, maxAge, now }: { repository: string; maxAge: string; now: Date },
): Promise<BackupReport> {
  const knowledge = await loadKnowledge(askerFor(cluster, store, now), { repository });
  const { copies, live } = knowledge;
  const registered = copies.everDamaged().length > 0 ? await getRepository(cluster, repository) : undefined;
  const setting = { repository, maxAge, now: now.getTime(), repair: repairCommand(repository, registered) };
  const { indices, timeline } = describeIndices(knowledge, setting);
  const leftOut = live.filter(isLeftOut).map(({ name }) => name);
  const newest: ReportedSnapshot[] = [];
  for (const snapshot of copies.snapshots.slice(0, SNAPSHOTS_SHOWN))
    newest.push(await describeSnapshot(store, snapshot));
  return {
    status: indices.every(isWell) ? 'ok' : 'at_risk',
    summary: summarize(indices),
    repository,
    now: now.toISOString(),
    max_age: maxAge,
    indices,
    left_out: leftOut,
    snapshot_count: copies.snapshots.length,
    newest_snapshots: newest,
    vault: null,
    notes: notesOn(indices, leftOut, repository),
    warnings: [...knowledge.warnings, ...describeUnreadable([...copies.snapshots])],
    timeline,
  };
}
