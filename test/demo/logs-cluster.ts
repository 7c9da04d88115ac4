import type { S3 } from '@aws-sdk/client-s3';
import { flipByte, keysOf } from '../support/aws/bucket-objects.ts';
import { type Endpoint, request } from '../support/servers/http.ts';
import { BUCKET, REPOSITORY } from './jobs.ts';

const DAY_MS = 86_400_000;

export const dailyIndex = (daysAgo: number): string =>
  `logs-${new Date(Date.now() - daysAgo * DAY_MS).toISOString().slice(0, 10).replaceAll('-', '.')}`;

/** The demo's own view of the cluster and its bucket. It shares no code with the product. */
export class LogsCluster {
  readonly #server: Endpoint;
  readonly #s3: S3;

  constructor(server: Endpoint, s3: S3) {
    this.#server = server;
    this.#s3 = s3;
  }

  request = (method: string, path: string, body?: unknown) => request(this.#server, method, path, body);

  async load(index: string, count: number): Promise<void> {
    await this.request('PUT', index, { settings: { number_of_replicas: 0 } });
    const lines = Array.from(
      { length: count },
      (_, n) => `{"index":{}}\n${JSON.stringify({ n, message: `entry ${n} of ${index}` })}\n`,
    );
    await this.request('POST', `${index}/_bulk?refresh=true`, lines.join(''));
  }

  async snapshots(): Promise<{ snapshot: string; state: string; indices: string[] }[]> {
    return (await this.request('GET', `_snapshot/${REPOSITORY}/_all`)).snapshots;
  }

  async documents(index: string): Promise<string[]> {
    const { hits } = await this.request(
      'GET',
      `${index}/_search?size=10000&filter_path=hits.hits._id,hits.hits._source`,
    );
    return hits.hits.map((hit: unknown) => JSON.stringify(hit)).sort();
  }

  /** Flips one byte in the repository's largest data file, and gives its key. */
  async damageRepository(): Promise<string> {
    const [largest = ''] = await keysOf(this.#s3, BUCKET, /\/__[^/]+$/);
    await flipByte(this.#s3, BUCKET, largest);
    return largest;
  }
}
