import { messageOf } from '../../core/errors.ts';
import { formatDuration } from '../../core/format.ts';
import type { Store } from '../../store/store.ts';
import { readVaultState, type VaultState } from '../../store/vault-state.ts';
import type { BackupReport, ReportedVault } from './document.ts';

const HOUR_MS = 3_600_000;

function describe(state: VaultState | undefined, bucket: string, { repository, now }: BackupReport): ReportedVault {
  const location = `s3://${bucket}/${repository}`;
  const current = new Map(Object.entries(state?.current ?? {})).get(repository);
  if (current === undefined) {
    const summary = `The vault ${location} has no whole copy of the repository.`;
    return { location, current_as_of: null, lag_seconds: null, overdue: true, summary };
  }
  const lagMs = Math.max(0, Date.parse(now) - current);
  const overdue = lagMs > (state?.overdue_hours ?? 0) * HOUR_MS;
  const summary = `The vault ${location} has all that the repository held ${formatDuration(lagMs)} ago.`;
  return {
    location,
    current_as_of: new Date(current).toISOString(),
    lag_seconds: Math.round(lagMs / 1000),
    overdue,
    summary: overdue ? `${summary} It is behind its schedule. If that lasts, read its mail and its log.` : summary,
  };
}

/** Adds the lag of the vault in this bucket. One that is behind puts no index at risk, so it is a warning. */
export async function withVaultLag(report: BackupReport, bucket: string, store: Store): Promise<BackupReport> {
  try {
    const vault = describe(await readVaultState(store), bucket, report);
    return { ...report, vault, warnings: [...report.warnings, ...(vault.overdue ? [vault.summary] : [])] };
  } catch (error) {
    return { ...report, warnings: [...report.warnings, `The vault's lag is not known. ${messageOf(error)}`] };
  }
}
