import type { z } from 'zod';
import type { Cluster } from '../cluster/cluster.ts';
import type { StatedPlace } from '../cluster/registration/stated-place.ts';
import type { Finding, FindingCode } from '../core/findings.ts';
import type { ItemKind } from '../core/items.ts';
import type { Log } from '../core/log.ts';
import type { Filter } from '../filters/index.ts';
import type { Effects } from '../planning/catalog/catalog.ts';
import type { CommonOptions } from '../planning/common-options.ts';
import type { Plan, PlanContext } from '../planning/plan.ts';

/** The deployed functions, each allowed everything that the ones before it are. */
export const ROLES = ['snapshot', 'verify', 'prune', 'restore'] as const;
/** `check` stands apart: it alone reads the repository's data, and it has no access to the cluster. */
export type JobFunction = (typeof ROLES)[number] | 'check';

/** Where a repository's objects lie. */
export interface RepositoryPlace {
  /** A folder or `s3://BUCKET/PATH`. */
  location: string;
  basePath?: string;
  region?: string;
}

/** One validated entry of an action file, with defaults filled in. Plain JSON, saved with its run. */
export interface Action<Options = Record<string, unknown>> {
  id: string;
  action: string;
  description?: string;
  options: Options & CommonOptions;
  filters: Filter[];
  /** `alias` has these two in place of `filters`. */
  add?: { filters: Filter[] };
  remove?: { filters: Filter[] };
}

export interface RunContext extends PlanContext {
  cluster: Cluster;
  /** Where drills restore, if not into `cluster`. */
  drillCluster?: Cluster;
  log: Log;
  /** Adds to the run's warnings, and logs. With a code, a person needs to hear of it: it is a finding too. */
  warn(message: string, code?: FindingCode): void;
  /** Adds to the run's findings, which a deployment mails. */
  raise(finding: Finding): void;
  /** The real time in epoch milliseconds, for durations. Selections use `now`. */
  clock(): number;
  /** When the run must have ended, in epoch milliseconds. */
  deadline: number;
  /** When the host wants the run back. A step that can stop anywhere stops by then. */
  returnBy: number;
  /** Whether the host has others to work on a step's `shares`. */
  canShare: boolean;
  /** Whether the host mails the reports that a run leaves in the store. */
  canMail?: boolean;
  /** In a deployment, the repositories that it registers, by name. */
  places?: ReadonlyMap<string, RepositoryPlace>;
  /** In a deployment, the settings with which it registers each `s3` repository. */
  registrations?: ReadonlyMap<string, object>;
  /** Where a deployment was told that the repositories lie which it does not register. */
  statedPlaces?: ReadonlyMap<string, StatedPlace>;
  /** False for a run that has ended, and for one that was abandoned. */
  isBeingWorkedOn(runId: string): Promise<boolean>;
}

export interface Progress {
  /** What is going on in the cluster, such as `snapshot nightly-1 is running`. */
  message: string;
  shards?: { done: number; total: number };
  bytes?: { done: number; total: number };
}

export interface Outcome {
  /** For an action that found that it has nothing to do on this cluster. */
  status?: 'skipped';
  /** What was done, in a sentence. */
  summary: string;
  /** Small figures for programs. `bytes` and `estimated_restore_seconds` also become metrics. */
  details?: Record<string, unknown>;
}

/** Pieces of work for other functions. Any of them may be done twice, in part or not at all. */
export interface Shares {
  ids: string[];
  atOnce: number;
}

/** `next` is saved and stepped at once, or after its `shares`; `wait` is saved and stepped after a pause. */
export type Step<State> =
  { next: State; progress?: Progress; shares?: Shares } | { wait: State; progress: Progress } | { done: Outcome };

export interface ActionDefinition<Options = Record<string, unknown>, State = unknown> {
  /** One line for help texts and the JSON Schema. */
  summary: string;
  /** The first function that may run it. */
  role: JobFunction;
  /** What its filters select from; `none` if it takes no filters. */
  list: ItemKind | 'none';
  /** Where the filters stand: `required` (the default) or `optional` under `filters`, or under `add` and `remove`. */
  filters?: 'required' | 'optional' | 'add-remove';
  options: z.ZodObject & z.ZodType<Options & CommonOptions>;
  /** Where a command, an event and the library differ from an action file, which follows Curator. */
  defaultsOutsideFiles?: Partial<Options>;
  /** Whether it has work to do even when it selects nothing. */
  runsOnEmpty?: boolean;
  /** Whether it takes a snapshot that later deletes in the run may rely on. */
  backsUp?: boolean;
  /** Whether it copies what it selects, which later deletes in the run may rely on. */
  reindexes?: boolean;
  /** Whether `allow_delete_indices` governs it. */
  deletesIndices?(options: Options): boolean;
  /** Reads, filters and guards. An action with no list selects the one name that it acts on. */
  plan(context: PlanContext, action: Action<Options>): Promise<Plan>;
  /** What later actions of a dry run should see. */
  forecast?(context: PlanContext, action: Action<Options>, plan: Plan): Effects | Promise<Effects>;
  /** Last checks, and the first state. It writes nothing, runs in dry runs too, and may add to the plan's notes. */
  prepare(context: RunContext, action: Action<Options>, plan: Plan): State | Promise<State>;
  /**
   * Looks at the cluster, then makes at most one bounded change. The state is plain JSON and was saved before the call.
   * After a crash or a transient `ClusterError` the same state comes again, so every step must be safe to repeat.
   */
  step(context: RunContext, action: Action<Options>, state: State): Promise<Step<State>>;
  /** Works on one of a step's `shares` for a while, and keeps the result in the store. True once it is done. */
  share?(context: RunContext, state: State, id: string): Promise<boolean>;
  /** Tidies up after a failure or a cancellation, and says what it did. Must be safe to repeat. */
  abort?(context: RunContext, action: Action<Options>, state: State, why: AbortReason): Promise<string | undefined>;
}

export type AbortReason = 'failed' | 'cancelled';
