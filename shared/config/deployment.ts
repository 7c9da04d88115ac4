import { z } from 'zod';
import type { Action } from '../actions/action.ts';

// What a stack hands to its functions. Synthesis writes it and the handlers read it, so both import this file.

export const SETTINGS_VARIABLE = 'SNAPWARDEN_SETTINGS';
/** Shipped at the root of each job function's bundle: action files do not fit into an environment. */
export const JOBS_FILE = 'jobs.json';
/** Also what a restore gets, and a run from the CLI: either may take days, and no schedule waits behind it. */
export const MAX_DEADLINE_HOURS = 7 * 24;

/** The name of the error that a state machine must not retry: the run is over. */
export const RUN_FAILED = 'RunFailed';

/**
 * How a state machine retries any other error. The pause outlasts a dead function's lease: a retry that found the lease
 * held would answer "running" and reset the count, and a run that crashes every time would go on unreported.
 */
export const LOOP_RETRY = { attempts: 5, seconds: 120 };

export const METRIC_NAMESPACE = 'Snapwarden';

export const METRIC_UNITS = {
  RunsSucceeded: 'Count',
  RunsFailed: 'Count',
  RunsSkipped: 'Count',
  RunsCancelled: 'Count',
  RunSeconds: 'Seconds',
  RunBytes: 'Bytes',
  RunFindings: 'Count',
  RunSuccessAgeSeconds: 'Seconds',
  SnapshotAgeSeconds: 'Seconds',
  DrillAgeSeconds: 'Seconds',
  EstimatedRestoreSeconds: 'Seconds',
  CheckAgeSeconds: 'Seconds',
  DamagedObjects: 'Count',
  VaultLagSeconds: 'Seconds',
} as const;

export type MetricName = keyof typeof METRIC_UNITS;

const name = z.string().min(1);

const endpointSchema = z
  .strictObject({
    url: name.optional(),
    cloud_id: name.optional(),
    /** A Secrets Manager name or ARN. */
    secret: name.optional(),
    /** Sign requests with the function's role, for a domain in this region. */
    sigv4_region: name.optional(),
    verify_certificates: z.boolean().optional(),
    timeout_seconds: z.number().positive().optional(),
    /** Change no repository of this cluster. */
    watch_only: z.boolean().optional(),
  })
  .refine(({ url, cloud_id }) => Boolean(url) !== Boolean(cloud_id), 'needs either url or cloud_id');

/** With neither `s3` nor `fs`, the repository is already registered, and is only verified. */
const repositorySchema = z.strictObject({
  name,
  s3: z.looseObject({ bucket: name }).optional(),
  fs: z.looseObject({ location: name }).optional(),
  /** Where a repository that is already registered lies, if that is known. */
  place: z.strictObject({ bucket: name, base_path: z.string(), region: name.optional() }).optional(),
  /** Write to a place that already holds snapshots: whoever wrote them has stopped for good. */
  take_over: z.boolean().optional(),
});

export const settingsSchema = z.strictObject({
  version: z.literal(1),
  environment: name,
  cluster: name,
  endpoint: endpointSchema,
  drill_endpoint: endpointSchema.optional(),
  /** The first is the default of a restore. */
  repositories: z.tuple([repositorySchema], repositorySchema),
  runs_bucket: name,
  state_machine_arn: name,
  notify_function: name,
  cluster_name: name.optional(),
  allow_delete_indices: z.boolean().default(false),
  /** How long a function polls before it hands a run to the state machine. */
  patience_seconds: z.number().min(0).default(20),
  /** Run logs are also written to the daily index `<log_index>-YYYY.MM.DD`. */
  log_index: name.optional(),
  alerts: z.strictObject({
    from: name,
    to: z.array(name).min(1).max(50),
    /** Where the sender is verified, if not in the function's region. */
    region: name.optional(),
    throttle_hours: z.number().min(0).default(4),
  }),
});

export type Settings = z.output<typeof settingsSchema>;
export type SettingsInput = z.input<typeof settingsSchema>;
export type Endpoint = Settings['endpoint'];

export interface JobsFile {
  version: 1;
  jobs: Record<string, { actions: Action[]; deadline_seconds?: number }>;
}

/** What a function adds to its answer to have the state machine invoke it once with each item. */
export interface FanOut {
  max_concurrency: number;
  items: { run_id: string; share: string }[];
}

/** The input of the state machine, which it keeps for the whole execution. */
export interface LoopInput {
  run_id: string;
  function_name: string;
  wait_seconds: number;
}
