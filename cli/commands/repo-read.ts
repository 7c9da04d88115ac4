import type { Command } from 'commander';
import { ConfigError } from '../../shared/core/errors.ts';
import { fail, UsageError } from '../exit.ts';
import { collectBuffersCheaply, holdHeapGrowth } from '../memory.ts';
import { print, printJson, warn } from '../output.ts';
import { examples, jsonFlag } from '../plain-flags.ts';
import { type ShowProgress, withProgress } from '../progress.ts';

export interface Flags {
  basePath?: string;
  region?: string;
  json?: boolean;
}

interface CheckFlags extends Flags {
  readData?: boolean;
  snapshot?: string[];
  index?: string[];
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** All that the reader is given comes from the command line. */
export function blameUsage(error: unknown): never {
  throw error instanceof ConfigError ? new UsageError(error.message) : error;
}

export type LongWork<Result> = (signal: AbortSignal, show: ShowProgress) => Promise<Result>;

const OPENING = 'reading the repository';

/** The first interruption still gives what was done by then. The second leaves at once. */
export async function interruptibly<Result>(work: LongWork<Result>): Promise<Result> {
  const stop = new AbortController();
  const interrupt = () => stop.abort();
  for (const signal of SIGNALS) process.once(signal, interrupt);
  try {
    return await withProgress(OPENING, (show) => work(stop.signal, show));
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}

async function list(location: string, { json, ...options }: Flags): Promise<void> {
  const [{ listRepository }, { renderListing, mainFindings }] = await Promise.all([
    import('../../shared/repository/list.ts'),
    import('../render/repository.ts'),
  ]);
  holdHeapGrowth();
  const listing = await withProgress(OPENING, () => listRepository(location, options)).catch(blameUsage);
  const isWhole = listing.findings.every(({ level, object }) => level === 'note' || object === 'shard_catalog');
  if (json) printJson({ status: isWhole ? 'succeeded' : 'failed', ...listing });
  else print(renderListing(listing));
  mainFindings(listing.findings).forEach(warn);
  if (!isWhole) fail();
}

async function check(location: string, { json, ...options }: CheckFlags): Promise<void> {
  const [{ checkRepository }, { renderCheck, checkProgress }] = await Promise.all([
    import('../../shared/repository/check.ts'),
    import('../render/repository.ts'),
  ]);
  holdHeapGrowth();
  if (options.readData) collectBuffersCheaply();
  const started = performance.now();
  const result = await interruptibly((signal, show) =>
    checkRepository(location, { ...options, signal, onProgress: checkProgress(show) }),
  ).catch(blameUsage);
  if (json) printJson(result);
  else print(renderCheck(result, performance.now() - started));
  if (result.status !== 'ok') fail();
}

const collect = (value: string, earlier: string[] = []) => [...earlier, value];

/** A command on a repository's own objects. It talks to no cluster, so its help shows no connection flags. */
export const addStorageCommand = (parent: Command, name: string, description: string): Command =>
  parent
    .command(name)
    .description(description)
    .option('--base-path <path>', "The repository's base_path, for OpenSearch's hashed shards (default on S3: PATH).")
    .option('--region <region>', "The bucket's region.")
    .addOption(jsonFlag());

export function defineReading(parent: Command): void {
  const location = ['<location>', 'Where index-N lies: a folder, or s3://BUCKET/PATH.'] as const;
  addStorageCommand(parent, 'ls', 'List the snapshots with their documents and sizes, with no cluster.')
    .argument(...location)
    .addHelpText('after', examples('repo ls s3://my-backups/logs', 'repo ls /mnt/backups --json'))
    .action(list);
  addStorageCommand(parent, 'check', 'Find the copies that cannot be restored, with no cluster.')
    .argument(...location)
    .option('--read-data', 'Also read every data file, and compare its checksum.')
    .option('--snapshot <pattern>', 'Check only these snapshots.', collect)
    .option('--index <pattern>', 'Check only these indices.', collect)
    .addHelpText(
      'after',
      examples('repo check s3://my-backups/logs', "repo check /mnt/backups --read-data --index 'orders-*'"),
    )
    .action(check);
}
