import { writeFile } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import type { Command } from 'commander';
import { messageOf, SnapwardenError } from '../../shared/core/errors.ts';
import { shellLine } from '../../shared/core/shell.ts';
import { addVault, asReportQuestion, reportBackups } from '../../shared/library/report.ts';
import { withCompleteCommands } from '../../shared/planning/report/commands.ts';
import type { BackupReport } from '../../shared/planning/report/document.ts';
import { inDeployment } from '../../shared/reports/mail/commands.ts';
import { reportAsHtml } from '../../shared/reports/page/index.ts';
import { withCluster } from '../connection.ts';
import { addEnvironmentFlags } from '../environment-flags.ts';
import { fail, UsageError } from '../exit.ts';
import { allFlag, examples, jsonFlag, nowFlag } from '../flags.ts';
import { holdHeapGrowth } from '../memory.ts';
import { asTyped, print, printJson, tell, warn } from '../output.ts';
import { placeFlags, STORE_FLAGS } from '../place-flags.ts';
import { withProgress } from '../progress.ts';
import { renderBackups } from '../render/backups.ts';
import { asUsage } from '../schema-flags.ts';
import { addStoreFlags, openStore, type StoreFlags } from '../store.ts';

interface Flags extends StoreFlags {
  repository?: string;
  maxAge?: string;
  now?: Date;
  vault?: string;
  html?: string;
  json?: boolean;
  all?: boolean;
  hosts?: string[];
  context?: object;
  cluster?: string;
}

type Question = ReturnType<typeof asReportQuestion>;

interface Answer {
  result: BackupReport;
  /** Makes one of its commands lead to the same cluster and store. */
  complete(command: string): string;
}

async function writePage(file: string, page: string): Promise<void> {
  await writeFile(file, page).catch((error: unknown) => {
    throw new SnapwardenError(`Cannot write the page to ${file} (${messageOf(error)}). Give --html another file.`);
  });
  tell([`Wrote ${file}.`]);
}

function takeUrl(url: string, { hosts, context }: Flags, command: Command): void {
  // It is not echoed, as it may hold a password.
  if (!/^https?:\/\//i.test(url))
    throw new UsageError(
      "The cluster's URL must begin with https:// or http://. A repository goes after --repository.",
    );
  if (hosts || context) throw new UsageError('Name the cluster once: with its URL, with --hosts, or with -c.');
  command.setOptionValue('hosts', [url]);
}

async function fromCluster(command: Command, flags: Flags, question: Question): Promise<Answer> {
  // Opening the default store could create its folder.
  const store = (flags.stateDir ?? flags.runsBucket) ? await openStore(flags) : undefined;
  const result = await withCluster(command, (cluster) => reportBackups(cluster, { ...question, store }));
  // A repair works on the files, with no cluster.
  const flagsFor = (line: string) => placeFlags(command, line.startsWith('snapwarden repo ') ? STORE_FLAGS : undefined);
  return { result, complete: (line) => `${line} ${shellLine(...flagsFor(line))}`.trimEnd() };
}

/** Its function reaches the cluster where this machine may not. */
async function fromDeployment(command: Command, { repository, maxAge, now, vault }: Flags): Promise<Answer> {
  const { askRestoreFunction, chosenDeployment } = await import('../deployment.ts');
  const deployment = await chosenDeployment(command);
  const event = { operation: 'report', repository, max_age: maxAge, now, gzip: true };
  const { gzip } = await askRestoreFunction<{ gzip: string }>(deployment, event);
  const document = JSON.parse(gunzipSync(Buffer.from(gzip, 'base64')).toString());
  const result = await addVault(document, vault ?? deployment.vaultBucket);
  return { result, complete: (line) => inDeployment(line, deployment.settings) };
}

async function report(url: string | undefined, flags: Flags, command: Command): Promise<void> {
  const { repository, maxAge, now, vault, html, json, all } = flags;
  if (url !== undefined) takeUrl(url, flags, command);
  const question = asUsage(
    () => asReportQuestion({ repository, maxAge, now, vault }),
    (setting) => (setting === 'maxAge' ? '--max-age' : `--${setting}`),
  );
  holdHeapGrowth();
  const { result, complete } = await withProgress('reading the snapshots and the indices', () =>
    (flags.context ?? flags.cluster)
      ? fromDeployment(command, { ...question, maxAge })
      : fromCluster(command, flags, question),
  );
  const shown = withCompleteCommands(result, (line) => asTyped(complete(line)));
  if (html !== undefined) await writePage(html, reportAsHtml(shown));
  if (json) printJson({ ...result, timeline: undefined });
  else print(renderBackups(shown, all));
  result.warnings.forEach(warn);
  if (result.status !== 'ok') fail();
}

export function define(command: Command): void {
  command
    .argument('[url]', "The cluster's URL, in place of --hosts.")
    .option('--repository <name>', 'Whoever writes it (default: the only one, or the one with the newest backup).')
    .option(
      '--max-age <duration>',
      "An index whose newest good copy is this old is stale (default: 25h, or with -c the report job's).",
    )
    .option('--html <file>', 'Also write the report as one page that needs no network.')
    .option('--vault <bucket>', "Also give the lag of the vault in this bucket (default with -c: the deployment's).")
    .addOption(nowFlag('Count ages from this time.'))
    .addOption(jsonFlag())
    .addOption(allFlag());
  addStoreFlags(command);
  // The deployment would silently win over them.
  addEnvironmentFlags(command, ['hosts', 'stateDir', 'runsBucket']);
  command
    .addHelpText('after', '\nIt changes nothing, and exits with 1 unless every index is protected or new.')
    .addHelpText(
      'after',
      examples(
        'report https://search.example.com:9200 --html report.html',
        'report --config curator.yml --repository backups --max-age 2h',
        'report -c env=prod',
      ),
    )
    .action(report);
}
