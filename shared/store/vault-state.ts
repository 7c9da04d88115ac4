import type { Store } from './store.ts';
import { readVersioned } from './stored-json.ts';

/** In the vault's own bucket. Neither side has a right in the other's store, so the report reads it with its caller's. */
export const VAULT_STATE_KEY = 'vault/state.json';

export interface VaultState {
  version: 1;
  /** By repository: the vault has all that its source had at this time. */
  current: Record<string, number>;
  /** A lag above this sets off the vault's alarm. */
  overdue_hours?: number;
}

export const readVaultState = async <State extends VaultState>(store: Store): Promise<State | undefined> =>
  (await readVersioned<State>(store, VAULT_STATE_KEY, 1))?.value;
