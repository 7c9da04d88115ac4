import type { Store } from './store.ts';
import { readVersioned } from './stored-json.ts';

const FIRST_DEPLOYMENT_KEY = 'registration/first.json';

/** How far the first deployment has come. Once nothing is in its way it is finished, and stays so. */
export interface FirstDeployment {
  /** The repositories that are registered and verified. */
  ready: string[];
  /** What kept the others from it at the last attempt. */
  obstacle?: string;
}

export const writeFirstDeployment = (store: Store, state: FirstDeployment) =>
  store.put(FIRST_DEPLOYMENT_KEY, JSON.stringify({ version: 1, ...state }));

export const readFirstDeployment = async (store: Store): Promise<FirstDeployment | undefined> =>
  (await readVersioned<FirstDeployment & { version: 1 }>(store, FIRST_DEPLOYMENT_KEY, 1))?.value;
