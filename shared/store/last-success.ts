import type { Store } from './store.ts';
import { readVersioned } from './stored-json.ts';

// Apart from the run records, which may expire sooner than a rare job comes round.

const keyOf = (job: string): string => `successes/${job}.json`;

export const recordSuccess = (store: Store, job: string, time: number) =>
  store.put(keyOf(job), JSON.stringify({ version: 1, time }));

export const hasEverSucceeded = async (store: Store): Promise<boolean> => (await store.list('successes/')).length > 0;

/** In epoch milliseconds. */
export const lastSuccess = async (store: Store, job: string): Promise<number | undefined> =>
  (await readVersioned<{ version: 1; time: number }>(store, keyOf(job), 1))?.value.time;
