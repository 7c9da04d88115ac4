import { messageOf } from '../../core/errors.ts';
import { formatDuration, formatTime } from '../../core/format.ts';
import type { Store } from '../../store/store.ts';
import { readVaultLag, VAULT_LAG_KEY, type VaultLag } from '../../store/vault-lag.ts';
import type { ReportedVault } from './document.ts';

const HOUR_MS = 3_600_000;
/** The vault leaves word every 15 minutes. */
const SILENT_AFTER_MS = 2 * HOUR_MS;

function describe(lag: VaultLag, repository: string, now: number): ReportedVault | null {
  const { location, current } = lag.repositories.find(({ name }) => name === repository) ?? {};
  if (location === undefined) return null;
  const lagMs = current === undefined ? undefined : Math.max(0, now - current);
  const overdue = lagMs === undefined || lagMs > lag.overdue_hours * HOUR_MS;
  const state =
    lagMs === undefined
      ? `The vault ${location} has no whole copy of the repository yet.`
      : `The vault ${location} has all that the repository held ${formatDuration(lagMs)} ago.`;
  const next =
    now - lag.time > SILENT_AFTER_MS
      ? `It has left no word since ${formatTime(lag.time)}. Look at its alarms and its log. If it was removed, delete ${VAULT_LAG_KEY} from the runs bucket.`
      : "It is behind its schedule. If that lasts, read the vault's mail and its log.";
  return {
    location,
    current_as_of: current === undefined ? null : new Date(current).toISOString(),
    lag_seconds: lagMs === undefined ? null : Math.round(lagMs / 1000),
    overdue,
    summary: overdue ? `${state} ${next}` : state,
  };
}

/** A vault that is behind puts no index at risk, so it is a warning. */
export async function loadVault(store: Store, repository: string, now: Date) {
  try {
    const lag = await readVaultLag(store);
    const vault = lag ? describe(lag, repository, now.getTime()) : null;
    return { vault, warnings: vault?.overdue ? [vault.summary] : [] };
  } catch (error) {
    return { vault: null, warnings: [`The vault's lag is not known. ${messageOf(error)}`] };
  }
}
