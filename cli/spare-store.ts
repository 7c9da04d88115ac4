import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../shared/core/errors.ts';
import type { Store } from '../shared/store/store.ts';
import type { Connected } from './host.ts';
import { warn } from './output.ts';

const PROBE = 'leases/.probe';
const RUNS_OWN = /^(runs|leases)\//;

/** For a run that must not wait for its store to be mended. All but its own record is still read from that store. */
export async function withSpareFolder({ host: { store }, warnings }: Connected): Promise<Store> {
  try {
    // The AWS SDK prints a warning of its own about an empty body.
    await store.put(PROBE, '{}');
    // The right to write need not bring the right to delete.
    await store.delete(PROBE).catch(() => {});
    return store;
  } catch (error) {
    const { FolderStore } = await import('../shared/store/folder-store.ts');
    const folder = await mkdtemp(join(tmpdir(), 'snapwarden-'));
    const warning = `${messageOf(error)} This run's record is in ${folder}: give that as --state-dir to resume or cancel it.`;
    warn(warning);
    warnings.push(warning);
    const spare = new FolderStore(folder);
    const storeOf = (key: string) => (RUNS_OWN.test(key) ? spare : store);
    return {
      local: true,
      get: (key) => storeOf(key).get(key),
      put: (key, ...rest) => storeOf(key).put(key, ...rest),
      delete: (key) => storeOf(key).delete(key),
      list: (prefix) => storeOf(prefix).list(prefix),
    };
  }
}
