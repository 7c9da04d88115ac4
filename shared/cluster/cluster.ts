import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@elastic/elasticsearch';
import { ActionError, messageOf } from '../core/errors.ts';
import { createClient } from './client.ts';
import type { Connection } from './connection.ts';
import { ClusterError, refusal, timedOut, unreachable } from './errors.ts';
import { type ClusterInfo, readInfo } from './info.ts';
import type { Streaming } from './streaming.ts';

export interface ClusterRequest {
  method: 'GET' | 'PUT' | 'POST' | 'DELETE';
  /** Build it with the `path` tag, which encodes names. */
  path: string;
  query?: Record<string, string | number | boolean | undefined>;
  body?: object;
  /** In place of `body`: sent as newline-delimited JSON. */
  lines?: object[];
  headers?: Record<string, string>;
  /** A POST that changes nothing, and so may be retried like a GET. */
  readOnly?: boolean;
  /** For a call known to be slow. `timeout_override` still wins. */
  timeoutSeconds?: number;
  /** The reply is then the list of the shrunk values. */
  streaming?: Streaming;
}

/** Only these, so that a client from another release of the package will do. */
export type ClientParts = Pick<Client, 'transport' | 'connectionPool' | 'close'>;

interface Timing {
  defaultSeconds: number;
  overrideSeconds?: number;
  /** What is left of the host's own time, such as a Lambda's. */
  secondsLeft?: () => number;
}

const DEFAULT_TIMEOUT_SECONDS = 30;
const READ_RETRY_PAUSES_MS = [100, 400, 1000];

/** Under `/_snapshot`, only a read and a restore leave a repository and its registration as they are. */
const changesRepository = ({ method, path }: ClusterRequest): boolean =>
  method !== 'GET' && /^\/_snapshot\//.test(path) && !/^\/_snapshot(\/[^/]+){2}\/_restore$/.test(path);

/** Everything that Snapwarden asks of a cluster goes through `request`. Reads are retried; writes never are. */
export class Cluster {
  readonly #client: ClientParts;
  readonly #timing: Timing;
  #known: { info?: ClusterInfo } = {};
  #isWatchOnly = false;

  constructor(client: ClientParts, timing: Timing = { defaultSeconds: DEFAULT_TIMEOUT_SECONDS }) {
    this.#client = client;
    this.#timing = timing;
  }

  /** For messages. It holds no credentials. */
  get address(): string {
    return this.#client.connectionPool.connections.map(({ url }) => url.origin).join(', ');
  }

  /** The same connection with other time limits. */
  withTiming(timing: Omit<Timing, 'defaultSeconds'>): Cluster {
    const twin = new Cluster(this.#client, { ...this.#timing, ...timing });
    twin.#known = this.#known;
    twin.#isWatchOnly = this.#isWatchOnly;
    return twin;
  }

  /** The same connection, which then sends nothing that would change a repository, whatever its credentials allow. */
  watchOnly(): Cluster {
    const twin = this.withTiming({});
    twin.#isWatchOnly = true;
    return twin;
  }

  get isWatchOnly(): boolean {
    return this.#isWatchOnly;
  }

  async info(): Promise<ClusterInfo> {
    this.#known.info ??= await readInfo(this);
    return this.#known.info;
  }

  async request<Reply = unknown>(request: ClusterRequest): Promise<Reply> {
    if (this.#isWatchOnly && changesRepository(request)) {
      throw new ActionError(
        `This deployment only watches, and changes no repository, so it did not send ${request.method} ${request.path}.`,
      );
    }
    const pauses = request.method === 'GET' || request.readOnly ? READ_RETRY_PAUSES_MS : [];
    for (const pause of pauses) {
      try {
        return await this.#send<Reply>(request);
      } catch (error) {
        if (!(error instanceof ClusterError && error.transient) || error.type === 'timeout') throw error;
        await sleep(pause);
      }
    }
    return this.#send<Reply>(request);
  }

  close(): Promise<void> {
    return this.#client.close();
  }

  #timeoutFor(request: ClusterRequest): number {
    const { defaultSeconds, overrideSeconds, secondsLeft } = this.#timing;
    const wanted = overrideSeconds || Math.max(request.timeoutSeconds ?? 0, defaultSeconds);
    return Math.max(1, Math.min(wanted, Math.ceil(secondsLeft?.() ?? wanted)));
  }

  async #send<Reply>(request: ClusterRequest): Promise<Reply> {
    const { method, path, query = {}, body, lines, streaming } = request;
    const label = `${method} ${path.length > 120 ? `${path.slice(0, 120)}…` : path}`;
    const seconds = this.#timeoutFor(request);
    // The client's own timeout ends when the headers arrive, so a reply that stalls halfway would hang.
    const abort = new AbortController();
    const timer = setTimeout(() => abort.abort(), seconds * 1000);
    const aborted = new Promise<never>((_, reject) => abort.signal.addEventListener('abort', reject));
    // Named here as well, because a client that the caller built would ask for version 9's media types.
    const headers = {
      accept: 'application/json',
      ...((body || lines) && { 'content-type': lines ? 'application/x-ndjson' : 'application/json' }),
      // The client does not unpack a stream.
      ...(streaming && { 'accept-encoding': 'identity' }),
      ...request.headers,
    };
    const querystring = Object.fromEntries(Object.entries(query).filter(([, value]) => value !== undefined));
    try {
      const { transport } = this.#client;
      const params = { method, path, querystring, body, bulkBody: lines };
      const options = { headers, maxRetries: 0, signal: abort.signal };
      const sent = streaming
        ? import('./streaming.ts').then(async ({ readStreaming }) => {
            const response = await transport.request<Readable>(params, { ...options, asStream: true, meta: true });
            return (await readStreaming(response, streaming, abort.signal)) as Reply;
          })
        : transport.request<Reply>(params, options);
      const reply = await Promise.race([sent, aborted]);
      if (typeof reply === 'object') return reply;
      throw refusal(label, 200, `not JSON, so check that the URL is the cluster's: ${reply}`);
    } catch (error) {
      throw abort.signal.aborted
        ? timedOut(this.address, label, seconds, 'overrideSeconds' in this.#timing)
        : this.#translate(error, label);
    } finally {
      clearTimeout(timer);
    }
  }

  #translate(error: unknown, label: string): ClusterError {
    if (error instanceof ClusterError) return error;
    if (isResponseError(error)) return refusal(label, error.statusCode, error.body);
    return unreachable(this.address, label, messageOf(error));
  }
}

// By name, since a caller's client may come from another copy of the package.
const isResponseError = (error: unknown): error is { statusCode: number; body: unknown } =>
  error instanceof Error && error.name === 'ResponseError';

/** Sends no request yet. */
export const connect = (connection: Connection): Cluster =>
  new Cluster(createClient(connection), { defaultSeconds: connection.timeoutSeconds || DEFAULT_TIMEOUT_SECONDS });
