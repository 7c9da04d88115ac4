import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { bundleHandler } from '../../../infra/bundling/bundle.ts';
import type { Action } from '../../../shared/actions/action.ts';
import { parseActions } from '../../../shared/config/action-file.ts';
import type { SettingsInput } from '../../../shared/config/deployment.ts';
import {
  type FanOut,
  JOBS_FILE,
  LOOP_RETRY,
  type LoopInput,
  RUN_FAILED,
  SETTINGS_VARIABLE,
} from '../../../shared/config/deployment.ts';
import type { FunctionKind } from '../../../shared/config/environment-names.ts';
import { eachAtOnce } from '../../../shared/repository/concurrency.ts';
import { S3Store } from '../../../shared/store/s3-store.ts';
import { type Fault, type FaultProxy, type SeenRequest, startFaultProxy } from '../cluster/fault-proxy.ts';
import { sentMail } from '../servers/aws-emulator.ts';
import { removeFolder, workFolder } from '../servers/server-process.ts';
import { AWS_REGION, awsClientConfig, awsEnvironment, type S3Access, s3Environment } from './aws-environment.ts';
import { type InvokeOptions, type Json, LocalFunction, type Outcome } from './lambda-function.ts';

/** Each job is a list of `{ action, options, filters }` as in an action file, or of parsed actions. */
export type Jobs = Record<string, (Action | Json)[]>;

export interface StackOptions {
  awsUrl: string;
  /** The cluster, or a fault proxy in front of it. */
  url: string;
  repository: string;
  jobs?: Jobs;
  settings?: Partial<SettingsInput>;
  /** An S3 server in place of the emulator's: a client for the tests, and each function's own access. */
  s3?: { client: S3Client; access: Record<FunctionKind, S3Access> };
  /** A function's sleeps move its clock and take no time. */
  skipSleeps?: boolean;
}

const LAMBDA_RETRY_SECONDS = [60, 120];
const LOOP_RETRY_SECONDS = Array(LOOP_RETRY.attempts).fill(LOOP_RETRY.seconds);
/** Of a pause in the loop, this much is real, so that the cluster gets on with its work. */
const REAL_PAUSE_MS = 200;

/** All stacks of a process load the same files, so that they share compiled code. A later `workFolder` removes them. */
const BUNDLES = await workFolder();
const entries = new Map<FunctionKind, string>();

function entryOf(kind: FunctionKind): string {
  if (!entries.has(kind)) entries.set(kind, bundleHandler(kind, join(BUNDLES, kind)));
  return entries.get(kind);
}

const parseJob = (entries: Json[]) =>
  parseActions({ actions: Object.fromEntries(entries.map(({ id, ...entry }, at) => [id ?? at + 1, entry])) });

/**
 * One cluster's functions, as their real bundles, on the emulator's S3, SES and Secrets Manager. It plays what lies
 * between them on AWS: Lambda's queue with its retries and destination, the state machine, and its EventBridge rule.
 * Their pauses move the functions' clock instead of taking time.
 */
export class LocalStack {
  readonly settings: SettingsInput;
  readonly store: S3Store;
  /** Every line that the functions wrote. */
  readonly logs: string[] = [];
  readonly invocations: ({ kind: FunctionKind; event: Json; sleptMs: number } & Outcome)[] = [];
  readonly executions = new Map<string, { status: string; polls: number }>();
  /** Every call that the functions made to AWS. */
  aws!: FaultProxy;
  /** Breaks calls to AWS, like a fault proxy's rule. */
  awsRule?: (request: SeenRequest) => Fault | undefined;

  readonly #options: StackOptions;
  readonly #s3: S3Client;
  readonly #functions = new Map<FunctionKind, LocalFunction>();
  readonly #skipped = new Float64Array(new SharedArrayBuffer(8));
  readonly #queue: (() => Promise<unknown>)[] = [];
  #folder = '';
  #jobs = '';

  private constructor(options: StackOptions) {
    const id = randomUUID().slice(0, 8);
    this.#options = options;
    this.settings = {
      version: 1,
      environment: 'test',
      cluster: `c${id}`,
      endpoint: { url: options.url },
      repositories: [{ name: options.repository }],
      runs_bucket: `runs-${id}`,
      state_machine_arn: `arn:aws:states:${AWS_REGION}:000000000000:stateMachine:loop`,
      notify_function: 'notify',
      allow_delete_indices: true,
      alerts: { from: 'backups@example.com', to: ['ops@example.com'] },
      ...options.settings,
    };
    this.#s3 = options.s3?.client ?? new S3Client(awsClientConfig(options.awsUrl));
    this.store = new S3Store(this.settings.runs_bucket, this.#s3);
  }

  static async start(options: StackOptions): Promise<LocalStack> {
    const stack = new LocalStack(options);
    await stack.#s3.send(new CreateBucketCommand({ Bucket: stack.settings.runs_bucket }));
    stack.#folder = await workFolder();
    stack.aws = await startFaultProxy(options.awsUrl);
    stack.aws.rule = (request) => stack.awsRule?.(request) ?? stack.#serve(request);
    await stack.deploy(options.jobs ?? {});
    return stack;
  }

  /** Ships other jobs, and takes up any change to `settings`. Every function starts cold. */
  async deploy(jobs?: Jobs): Promise<void> {
    if (jobs) {
      const shipped = Object.entries(jobs).map(([name, entries]) => [name, { actions: parseJob(entries) }]);
      this.#jobs = JSON.stringify({ version: 1, jobs: Object.fromEntries(shipped) });
    }
    await Promise.all([...this.#functions.values()].map((lambda) => lambda.cool()));
    this.#functions.clear();
    await writeFile(join(this.#folder, JOBS_FILE), this.#jobs);
  }

  /** The pauses so far, which moved the functions' clock and took no time. */
  get skippedMs(): number {
    return this.#skipped[0] ?? 0;
  }

  /** The functions' time, in epoch milliseconds. */
  now(): number {
    return Date.now() + this.skippedMs;
  }

  skip(seconds: number): void {
    this.#skipped[0] = this.skippedMs + seconds * 1000;
  }

  /** One synchronous invocation. What it sets off waits for `settle`. */
  async invoke(kind: FunctionKind, event: unknown, options?: InvokeOptions): Promise<Outcome> {
    const lambda = this.#functionFor(kind);
    const before = this.skippedMs;
    const outcome = await lambda.invoke(event, options);
    this.invocations.push({ kind, event, sleptMs: this.skippedMs - before, ...outcome });
    return outcome;
  }

  /** An asynchronous invocation: two retries, then the failure destination. Gives the last attempt's outcome. */
  async deliver(kind: FunctionKind, event: unknown, options?: InvokeOptions): Promise<Outcome> {
    const requestId = randomUUID();
    const outcome = await this.#retry(LAMBDA_RETRY_SECONDS, () => this.invoke(kind, event, { requestId, ...options }));
    if (outcome.error && kind !== 'notify') {
      const functionArn = `arn:aws:lambda:${AWS_REGION}:000000000000:function:${kind}:$LATEST`;
      const requestContext = { requestId, functionArn, condition: 'RetriesExhausted' };
      this.#notify({ version: '1.0', requestContext, requestPayload: event, responsePayload: outcome.error });
    }
    return outcome;
  }

  /** The event that a job's schedule would send now. */
  scheduled(job: string, time = this.now()) {
    return { job, scheduled_time: new Date(time).toISOString().replace(/\.\d+/, '') };
  }

  /** Plays every execution and every queued event to its end. */
  async settle(): Promise<void> {
    for (let next = this.#queue.shift(); next; next = this.#queue.shift()) await next();
  }

  /** Delivers an event and settles. Gives the outcome of the function's last invocation. */
  async run(kind: FunctionKind, event: unknown, options?: InvokeOptions): Promise<Outcome> {
    await this.deliver(kind, event, options);
    await this.settle();
    const { result, error } = this.invocations.findLast((invocation) => invocation.kind === kind) ?? {};
    return { result, error };
  }

  /** Ends the function's invocations at once, with no chance to tidy up. Call it from a proxy's rule. */
  kill(kind: FunctionKind): Promise<void> {
    return this.#functionFor(kind).kill();
  }

  /** This stack's mail, oldest first. */
  async mail() {
    const { environment, cluster } = this.settings;
    return (await sentMail(this.#options.awsUrl)).filter(({ subject }) =>
      subject?.includes(`${environment}/${cluster}/`),
    );
  }

  /** The log lines that publish a metric. */
  metrics(name: string): Json[] {
    const published = this.logs.filter((line) => line.startsWith('{"_aws"')).map((line) => JSON.parse(line));
    return published.filter((line) => name in line);
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#functions.values()].flatMap((lambda) => [lambda.kill(), lambda.cool()]));
    await this.aws.stop();
    await removeFolder(this.#folder);
  }

  #functionFor(kind: FunctionKind): LocalFunction {
    const lambda =
      this.#functions.get(kind) ??
      new LocalFunction({
        entry: entryOf(kind),
        functionName: kind,
        env: {
          ...awsEnvironment(this.aws.url),
          ...(this.#options.s3 && s3Environment(this.#options.s3.access[kind])),
          [SETTINGS_VARIABLE]: JSON.stringify(this.settings),
          LAMBDA_TASK_ROOT: this.#folder,
          TMPDIR: this.#folder,
        },
        skipped: this.#skipped,
        skipSleeps: this.#options.skipSleeps && kind !== 'notify',
        onLine: (line) => this.logs.push(line),
      });
    this.#functions.set(kind, lambda);
    return lambda;
  }

  #notify(event: unknown): void {
    this.#queue.push(() => this.deliver('notify', event));
  }

  #serve({ path, headers, body }: SeenRequest): Fault | undefined {
    if (path.endsWith('/functions/notify/invocations')) {
      this.#notify(JSON.parse(body));
      return { answer: { status: 202, headers: {}, body: '' } };
    }
    if (headers['x-amz-target'] !== 'AWSStepFunctions.StartExecution') return undefined;
    const { name, input } = JSON.parse(body);
    if (this.executions.has(name)) return { answer: { status: 400, body: { __type: 'ExecutionAlreadyExists' } } };
    const execution = { status: 'RUNNING', polls: 0 };
    this.executions.set(name, execution);
    this.#queue.push(async () => {
      const { error } = await this.#loop(JSON.parse(input), execution);
      execution.status = error ? 'FAILED' : 'SUCCEEDED';
      const detail = { name, input, status: 'FAILED', error: error?.errorType, cause: JSON.stringify(error) };
      if (error) this.#notify({ source: 'aws.states', detail });
    });
    return { answer: { body: { executionArn: `${this.settings.state_machine_arn}:${name}` } } };
  }

  async #loop({ run_id, function_name, wait_seconds }: LoopInput, execution: { polls: number }): Promise<Outcome> {
    if (!Number.isInteger(wait_seconds)) return { error: { errorType: 'States.Runtime', errorMessage: 'Bad wait' } };
    this.skip(wait_seconds);
    if (!this.#options.skipSleeps) await sleep(REAL_PAUSE_MS);
    execution.polls++;
    const resume = () => this.invoke(function_name as FunctionKind, { resume: run_id });
    let outcome = await this.#retry(LOOP_RETRY_SECONDS, resume, RUN_FAILED);
    while (outcome.result?.fan_out) {
      const { items, max_concurrency }: FanOut = outcome.result.fan_out;
      await eachAtOnce(items, max_concurrency, async (item) => void (await this.invoke('check', item)));
      outcome = await this.#retry(LOOP_RETRY_SECONDS, resume, RUN_FAILED);
    }
    return outcome.result?.status === 'running' ? this.#loop(outcome.result, execution) : outcome;
  }

  async #retry(pauses: number[], attempt: () => Promise<Outcome>, finalError?: string): Promise<Outcome> {
    for (const seconds of pauses) {
      const outcome = await attempt();
      if (!outcome.error || outcome.error.errorType === finalError) return outcome;
      this.skip(seconds);
    }
    return attempt();
  }
}
