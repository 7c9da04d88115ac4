import { randomUUID } from 'node:crypto';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { Worker } from 'node:worker_threads';

/** Parsed JSON. */
export type Json = ReturnType<typeof JSON.parse>;

export interface Outcome {
  result?: Json;
  error?: { errorType: string; errorMessage: string };
}

export interface InvokeOptions {
  requestId?: string;
  /** In real time. */
  timeoutMs?: number;
}

interface FunctionOptions {
  entry: string;
  functionName: string;
  env: Record<string, string>;
  /** How far the function's clock is ahead, in milliseconds. */
  skipped: Float64Array;
  /** Sleeping moves the clock and takes no time. */
  skipSleeps?: boolean;
  onLine(line: string): void;
}

/** Runs a bundle in worker threads as Lambda would: one invocation in each, kept warm, and ended without notice. */
export class LocalFunction {
  readonly #options: FunctionOptions;
  readonly #idle: Worker[] = [];
  readonly #busy = new Map<Worker, (outcome: Outcome) => void>();

  constructor(options: FunctionOptions) {
    this.#options = options;
  }

  async invoke(event: unknown, { requestId = randomUUID(), timeoutMs = 900_000 }: InvokeOptions = {}) {
    const worker = this.#idle.pop() ?? this.#start();
    const timeout = { errorType: 'Sandbox.Timedout', errorMessage: `Task timed out after ${timeoutMs / 1000} seconds` };
    const timer = setTimeout(() => this.#end(worker, timeout), timeoutMs);
    const outcome = await new Promise<Outcome>((resolve) => {
      this.#busy.set(worker, resolve);
      worker.postMessage({ event: JSON.parse(JSON.stringify(event)), requestId, timeoutMs });
    });
    clearTimeout(timer);
    return outcome;
  }

  /** Ends the invocations under way, as running out of memory would. */
  async kill(): Promise<void> {
    const error = { errorType: 'Runtime.OutOfMemory', errorMessage: 'Runtime exited with error: signal: killed' };
    await Promise.all([...this.#busy.keys()].map((worker) => this.#end(worker, error)));
  }

  /** The next invocation starts cold. */
  async cool(): Promise<void> {
    await Promise.all(this.#idle.splice(0).map((worker) => worker.terminate()));
  }

  #start(): Worker {
    const { env, onLine, ...workerData } = this.#options;
    // The tests make many cold starts, and this takes over a third off each.
    const NODE_COMPILE_CACHE = join(dirname(workerData.entry), 'compiled');
    const script = new URL('lambda-worker.ts', import.meta.url);
    const worker = new Worker(script, {
      env: { ...env, NODE_COMPILE_CACHE },
      workerData,
      stdout: true,
      stderr: true,
      execArgv: [],
    });
    createInterface(worker.stderr).on('line', onLine);
    createInterface(worker.stdout).on('line', (line) => {
      if (!line.startsWith('{"outcome":')) return onLine(line);
      const resolve = this.#take(worker);
      if (resolve) this.#idle.push(worker);
      resolve?.(JSON.parse(line).outcome);
    });
    worker.on('error', (error) => this.#end(worker, { errorType: 'Runtime.ExitError', errorMessage: String(error) }));
    return worker;
  }

  #take(worker: Worker) {
    const resolve = this.#busy.get(worker);
    this.#busy.delete(worker);
    return resolve;
  }

  async #end(worker: Worker, error: Outcome['error']): Promise<void> {
    if (this.#idle.includes(worker)) this.#idle.splice(this.#idle.indexOf(worker), 1);
    const resolve = this.#take(worker);
    await worker.terminate();
    resolve?.({ error });
  }
}
