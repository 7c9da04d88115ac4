import { hash } from 'node:crypto';
import { SnapwardenError } from '../../core/errors.ts';
import { besideRecord } from '../../store/run-id.ts';
import type { Store } from '../../store/store.ts';
import { readVersioned } from '../../store/stored-json.ts';
import type { BackupReport } from './document.ts';

// A report waits here to be mailed. It is too large for a run's record or an event, and expires with the record.

interface StoredReport {
  version: 1;
  report: BackupReport;
}

/** An action's id is any text. */
const keyOf = (runId: string, actionId: string): string =>
  besideRecord(runId, `report-${hash('sha256', actionId).slice(0, 8)}.json`);

export async function saveBackupReport(store: Store, runId: string, actionId: string, report: BackupReport) {
  await store.put(keyOf(runId, actionId), JSON.stringify({ version: 1, report } satisfies StoredReport));
}

export async function readBackupReport(store: Store, runId: string, actionId: string): Promise<BackupReport> {
  const key = keyOf(runId, actionId);
  const stored = await readVersioned<StoredReport>(store, key, 1);
  if (!stored) throw new SnapwardenError(`The report ${key} is gone, so it cannot be mailed. Start its job again.`);
  return stored.value.report;
}
