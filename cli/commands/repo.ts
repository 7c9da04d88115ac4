import type { Command } from 'commander';
import {
  checkAccess,
  cleanUp,
  type ShownRepository,
  showRepositories,
  showRepository,
  unregister,
} from '../../shared/cluster/registration/manage.ts';
import { formatBytes, formatList, plural } from '../../shared/core/format.ts';
import { parseS3Location } from '../../shared/repository/storage/open.ts';
import { withCluster } from '../connection.ts';
import { fail, UsageError } from '../exit.ts';
import { dryRunFlag, examples, jsonFlag } from '../flags.ts';
import { type Line, print, printJson, styled, warn } from '../output.ts';
import { withProgress } from '../progress.ts';
import { align, indent, table } from '../render/table.ts';
import { defineCreate } from './repo-create.ts';
import { defineReading } from './repo-read.ts';
import { defineWriting } from './repo-write.ts';

interface Flags {
  dryRun?: boolean;
  json?: boolean;
  region?: string;
}

function report({ json, dryRun }: Flags, result: object, lines: Line[]): void {
  if (json) printJson({ status: 'succeeded', dry_run: dryRun, ...result });
  else print(lines);
}

const row = ({ name, type, read_only, location }: ShownRepository) => [
  name,
  type,
  read_only ? 'read-only' : 'writes',
  location,
];

async function show(name: string | undefined, flags: Flags, command: Command): Promise<void> {
  const repositories = await withCluster(command, async (cluster) =>
    name === undefined ? showRepositories(cluster) : [await showRepository(cluster, name)],
  );
  const settings = name ? repositories.flatMap((one) => indent(align(Object.entries(one.settings)))) : [];
  const lines = [...table(['NAME', 'TYPE', 'ACCESS', 'LOCATION'], repositories.map(row)), ...settings];
  report(flags, { repositories }, repositories.length > 0 ? lines : ['No repository is registered.']);
}

async function verify(name: string, flags: Flags, command: Command): Promise<void> {
  const result = await withCluster(command, (cluster) => checkAccess(cluster, name));
  report(flags, result, [`${plural(result.nodes.length, 'node')} can use ${name}: ${formatList(result.nodes)}.`]);
}

async function cleanup(name: string, flags: Flags, command: Command): Promise<void> {
  const result = await withCluster(command, (cluster) =>
    withProgress('cleaning up', () => cleanUp(cluster, name, flags.dryRun)),
  );
  const { removed, location } = result;
  const what = removed
    ? `Removed ${plural(removed.blobs, 'file')} (${formatBytes(removed.bytes)})`
    : 'Would remove any file';
  report(flags, result, [`${what} that no snapshot refers to from ${location}.`]);
}

async function remove(name: string, flags: Flags, command: Command): Promise<void> {
  const result = await withCluster(command, (cluster) => unregister(cluster, name, flags.dryRun));
  const verb = flags.dryRun ? 'Would unregister' : 'Unregistered';
  report(flags, result, [`${verb} repository ${name}. Its snapshots stay in ${result.location}.`]);
}

async function audit(location: string, flags: Flags): Promise<void> {
  const { bucket, path: basePath } = parseS3Location(location) ?? {};
  if (!bucket) throw new UsageError('Give the location as s3://bucket/base/path, as `snapwarden repo show` lists it.');
  const { auditBucket } = await import('../../shared/repository/audit/index.ts');
  const result = await withProgress('auditing the bucket', () =>
    auditBucket({ bucket, basePath, region: flags.region }),
  );
  const { summary, problems, warnings } = result;
  warnings.forEach(warn);
  const status = problems.length > 0 ? 'failed' : 'succeeded';
  report(flags, { status, ...result }, [summary, ...indent(problems.map((problem) => styled('red', problem)))]);
  if (problems.length > 0) fail();
}

const EXAMPLES = examples(
  'repo create s3 backups --bucket my-backups --base-path logs',
  'repo create fs rescue --location /mnt/backups --readonly',
  'repo show backups',
  'repo audit s3://my-backups/logs',
  'repo check s3://my-backups/logs --read-data',
  'repo copy s3://my-backups/logs /mnt/copy --prune',
);

export function define(command: Command): void {
  // The connection flags belong to this command, wherever they stand.
  command.enablePositionalOptions(false).addHelpText('after', EXAMPLES);
  const add = (usage: string, description: string) => command.command(usage).description(description);
  const addWithJson = (usage: string, description: string) => add(usage, description).addOption(jsonFlag());
  defineCreate(add('create', 'Register a repository, or bring its settings in line.'));
  addWithJson('show [name]', 'List the repositories, or the settings of one.').action(show);
  addWithJson('verify <name>', 'Check that every node can use it.').action(verify);
  addWithJson('cleanup <name>', 'Remove files that no snapshot refers to.').addOption(dryRunFlag()).action(cleanup);
  addWithJson('delete <name>', 'Unregister it. Its snapshots stay.').addOption(dryRunFlag()).action(remove);
  addWithJson('audit <location>', 'Check a repository in S3, with no cluster.')
    .option('--region <region>', "The bucket's region.")
    .action(audit);
  defineReading(command);
  defineWriting(command);
}
