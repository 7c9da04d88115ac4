import type { Command } from 'commander';
import { readEnvironment } from '../../shared/config/environment.ts';
import { checkEnvironment } from '../../shared/config/environment-check.ts';
import { warnOfProblem } from '../connection.ts';
import { examples, jsonFlag } from '../flags.ts';
import { type Answers, type Flags, gatherAnswers, readNames } from '../init/answers.ts';
import { CDK_JSON, environmentText, jobsFor } from '../init/files.ts';
import { CDK_FILE, environmentPath, inspectFolder, missingPackages, writeNew } from '../init/folder.ts';
import { type Step, stepsFor } from '../init/steps.ts';
import { type Line, print, printJson, styled, warn } from '../output.ts';

const listed = (words: string[]): string => new Intl.ListFormat('en-GB').format(words);

function warningsFor({ hadCredentials, url, secret, watch }: Answers): string[] {
  const missing = missingPackages();
  const others = missing.filter((name) => name !== 'snapwarden');
  return [
    hadCredentials && 'The user and the password in the URL were left out. Credentials belong in a secret.',
    secret &&
      url.startsWith('http:') &&
      'With http://, the credentials travel unencrypted. Use https:// if the cluster offers it.',
    watch && !watch.bucket && 'There is no check job, since a check reads the bucket. To get one, give --location.',
    missing.includes('snapwarden') && 'Snapwarden is not installed in this folder. Install it here before you deploy.',
    others.length > 0 && `Before you deploy, install the CDK here: npm install ${others.join(' ')}`,
  ].filter((warning) => typeof warning === 'string');
}

/** Commands are not wrapped, so that each can be copied whole. */
const wrapped = (text: string): string[] => text.match(/\S.{0,96}(?=\s|$)|\S+/g) ?? [];

const renderStep = ({ title, parts }: Step, at: number): Line[] => [
  '',
  styled('bold', `${at + 1}. ${title}`),
  ...parts.flatMap(({ text, commands = [] }) => [
    ...wrapped(text).map((line) => `   ${line}`),
    ...commands.map((command) => styled('green', `     ${command}`)),
  ]),
];

async function init(flags: Flags & { json?: boolean }): Promise<void> {
  // Before any question, so that nobody answers in vain.
  const { hasCdkJson } = inspectFolder(readNames(flags).env);
  const answers = await gatherAnswers(flags);
  const [file, text] = [environmentPath(answers.env), environmentText(answers)];
  checkEnvironment(readEnvironment(file, { text, legacy: false }), warnOfProblem);
  const files = new Map(hasCdkJson ? [] : [[CDK_FILE, `${JSON.stringify(CDK_JSON, null, 2)}\n`]]).set(file, text);
  writeNew(files);

  const [written, steps, warnings] = [[...files.keys()], stepsFor(answers), warningsFor(answers)];
  warnings.forEach(warn);
  if (flags.json) return printJson({ status: 'succeeded', files: written, steps, warnings });
  print([
    `Wrote ${listed(written)}, with jobs to ${listed(jobsFor(answers))}.`,
    'These steps are left for you. Paste the commands into a shell that has your AWS credentials.',
    ...steps.flatMap(renderStep),
  ]);
}

export function define(command: Command): void {
  command
    .option('--url <url>', "The cluster's address.")
    .option('--region <region>', 'The AWS region to deploy to.')
    .option('--from <address>', 'The address that mail comes from.')
    .option(
      '--to <addresses>',
      'Who gets mail and alarms, with commas between them.',
      (more: string, given?: string) => (given === undefined ? more : `${given},${more}`),
    )
    .option('--env <name>', "The environment's name, which is also its file's.", 'prod')
    .option('--cluster <name>', 'Your name for the cluster. It appears in resource names and in mail.', 'main')
    .option('--secret <name>', "The secret with the cluster's credentials (default: snapwarden/ENV/CLUSTER).")
    .option('--no-secret', 'The cluster asks for no credentials.')
    .option(
      '--watch <repository>',
      'Take and delete nothing: only watch the snapshots that another program puts there.',
    )
    .option('--location <s3-url>', 'Where the watched repository lies, as s3://BUCKET/PATH, so that it can be checked.')
    .addOption(jsonFlag())
    .addHelpText(
      'after',
      examples(
        'init',
        'init --url https://search.example.com:9200 --region eu-west-1 --from backups@example.com --to ops@example.com',
        'init --watch nightly --location s3://company-snapshots/logs',
      ),
    )
    .action(init);
}
