import type { Command } from 'commander';
import type { CopyResult } from '../../shared/repository/copy/index.ts';
import { fail, UsageError } from '../exit.ts';
import { dryRunFlag, examples, timeFlag } from '../flags.ts';
import { holdHeapGrowth } from '../memory.ts';
import { type Line, print, printJson, warn } from '../output.ts';
import { addStoreFlags, openStore, type StoreFlags } from '../store.ts';
import { addStorageCommand, blameUsage, type Flags, interruptibly, type LongWork } from './repo-read.ts';

interface CopyFlags extends Flags {
  toRegion?: string;
  prune?: boolean;
  acceptLoss?: boolean;
}

interface RecoverFlags extends Flags {
  asOf: Date;
  to: string;
  toRegion?: string;
}

interface RepairFlags extends Flags, StoreFlags {
  from?: string;
  fromRegion?: string;
  readData?: boolean;
  dryRun?: boolean;
  repository?: string;
}

const rendering = () => import('../render/copying.ts');

async function perform<Result extends Pick<CopyResult, 'warnings'> & { status: string }>(
  json: boolean | undefined,
  work: LongWork<Result>,
  render: (result: Result, milliseconds: number) => Line[],
): Promise<void> {
  holdHeapGrowth();
  const started = performance.now();
  const result = await interruptibly(work).catch(blameUsage);
  if (json) printJson(result);
  else print(render(result, performance.now() - started));
  result.warnings.forEach(warn);
  if (result.status !== 'ok') fail();
}

async function copy(from: string, to: string, { json, ...options }: CopyFlags): Promise<void> {
  const [{ copyRepository }, { renderCopy, copyProgress }] = await Promise.all([
    import('../../shared/repository/copy/index.ts'),
    rendering(),
  ]);
  await perform(
    json,
    (signal, show) => copyRepository(from, to, { ...options, signal, onProgress: copyProgress(show) }),
    renderCopy,
  );
}

async function recover(location: string, { json, ...options }: RecoverFlags): Promise<void> {
  const [{ recoverRepository }, { renderRecovery, copyProgress }] = await Promise.all([
    import('../../shared/repository/recover.ts'),
    rendering(),
  ]);
  await perform(
    json,
    (signal, show) => recoverRepository(location, { ...options, signal, onProgress: copyProgress(show) }),
    renderRecovery,
  );
}

async function repair(location: string, { json, ...options }: RepairFlags): Promise<void> {
  if ((options.stateDir || options.runsBucket) && !options.repository) {
    throw new UsageError(
      "Give the repository's name in the cluster with --repository, so that its verdicts can follow.",
    );
  }
  const [{ repairRepository }, { renderRepair }] = await Promise.all([
    import('../../shared/library/repair.ts'),
    rendering(),
  ]);
  const store = options.repository ? await openStore(options) : undefined;
  await perform(
    json,
    (signal, show) =>
      repairRepository(location, {
        ...options,
        store,
        signal,
        onProgress: (shards) => show({ message: 'checking and repairing', shards }),
      }),
    renderRepair,
  );
}

export function defineWriting(parent: Command): void {
  const toRegion = ['--to-region <region>', "The target bucket's region, if it is another."] as const;
  addStorageCommand(parent, 'copy', 'Bring a copy of a repository up to date, while the cluster goes on writing.')
    .argument('<from>', 'Where index-N lies: a folder, or s3://BUCKET/PATH.')
    .argument('<to>', 'An empty place, or an earlier copy.')
    .option('--prune', 'Remove from the copy what its snapshots no longer need.')
    .option('--accept-loss', 'Follow a source that was emptied or replaced, and give up what only the copy has.')
    .option(...toRegion)
    .addHelpText('after', examples('repo copy s3://my-backups/logs /mnt/copy --prune'))
    .action(copy);
  addStorageCommand(parent, 'recover', "Rebuild the repository as it stood at a time, from the bucket's old versions.")
    .argument('<location>', 's3://BUCKET/PATH, where index-N lies or lay. It is only read.')
    .addOption(timeFlag('--as-of <time>', 'The time, in UTC unless it has an offset.').makeOptionMandatory())
    .requiredOption('--to <location>', 'An empty folder, or s3://BUCKET/PATH.')
    .option(...toRegion)
    .addHelpText('after', examples('repo recover s3://my-backups/logs --as-of 2026-01-31T14:00Z --to s3://rescue/logs'))
    .action(recover);
  const repairing = addStorageCommand(parent, 'repair', 'Put back lost or damaged objects, each checked first.')
    .argument('<location>', 'Where index-N lies: a folder, or s3://BUCKET/PATH.')
    .option('--from <location>', "A copy of the repository, to try after the bucket's old versions.")
    .option('--from-region <region>', "The region of the copy's bucket, if it is another.")
    .option('--read-data', 'Also read every data file, to find those whose content is damaged.')
    .option('--repository <name>', 'Its name in the cluster: bring the verdicts on its copies up to date.')
    .addOption(dryRunFlag())
    .addHelpText(
      'after',
      examples('repo repair s3://my-backups/logs --read-data', 'repo repair /mnt/backups --from /mnt/copy'),
    )
    .action(repair);
  addStoreFlags(repairing);
}
