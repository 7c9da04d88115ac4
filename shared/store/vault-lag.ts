import type { Store } from './store.ts';
import { readVersioned } from './stored-json.ts';

/** The one key in the runs bucket that the vault may write. Nothing at the source may read the vault, so it leaves word here. */
export const VAULT_LAG_KEY = 'lags/vault.json';

export interface VaultLag {
  version: 1;
  /** When the vault wrote this. */
  time: number;
  /** A lag above this sets off the vault's alarm. */
  overdue_hours: number;
  /** The vault has all that the repository had at `current`, which is missing until its first copy is whole. */
  repositories: { name: string; location: string; current?: number }[];
}

export const readVaultLag = async (store: Store): Promise<VaultLag | undefined> =>
  (await readVersioned<VaultLag>(store, VAULT_LAG_KEY, 1))?.value;

export async function writeVaultLag(store: Store, lag: Omit<VaultLag, 'version'>): Promise<void> {
  await store.put(VAULT_LAG_KEY, JSON.stringify({ version: 1, ...lag } satisfies VaultLag));
}
