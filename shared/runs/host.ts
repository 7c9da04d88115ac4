import { setTimeout } from 'node:timers/promises';
import type { JobFunction, Progress, RepositoryPlace } from '../actions/action.ts';
import type { Cluster } from '../cluster/cluster.ts';
import type { StatedPlace } from '../cluster/registration/stated-place.ts';
import type { LogSink } from '../core/log.ts';
import type { Store } from '../store/store.ts';

export interface Clock {
  now(): number;
  /** Ends early, without an error, when the signal fires. */
  sleep(milliseconds: number, signal?: AbortSignal): Promise<void>;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (milliseconds, signal) => setTimeout(milliseconds, undefined, { signal }).catch(() => undefined),
};

/** What a deployment allows. Each is unlimited if left out. */
export interface Limits {
  role?: JobFunction;
  allowDeleteIndices?: boolean;
  clusterName?: string;
}

/** Where a run takes place: a Lambda, the CLI or a program. */
export interface RunHost {
  cluster: Cluster;
  drillCluster?: Cluster;
  store: Store;
  sink: LogSink;
  limits?: Limits;
  /** How long to poll in place before handing the run back. By default it is never handed back. */
  patienceSeconds?: number;
  /** Epoch milliseconds after which no step starts. */
  returnBy?: number;
  /** Whether it has others work on the shares that `advance` returns, before it calls again. */
  canShare?: boolean;
  /** Whether it mails the reports that a run leaves in the store. Elsewhere none is left there. */
  canMail?: boolean;
  /** Where a deployment's repositories lie. With them, a check never asks the cluster. */
  places?: ReadonlyMap<string, RepositoryPlace>;
  /** The settings with which a deployment registers each `s3` repository. */
  registrations?: ReadonlyMap<string, object>;
  /** Where a deployment was told that the repositories lie which it does not register. */
  statedPlaces?: ReadonlyMap<string, StatedPlace>;
  /** Return at the next step, leaving the run to be resumed or cancelled. */
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
  clock?: Clock;
}
