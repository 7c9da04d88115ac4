import { existsSync, readFileSync } from 'node:fs';
import { findPackageJSON } from 'node:module';
import { Command, CommanderError } from 'commander';
import { COMMANDS, type CommandEntry, CURATOR_COMMANDS } from './command-table.ts';
import { EXIT, UsageError } from './exit.ts';
import { addOverview } from './help.ts';
import { ignoreClosedPipes } from './output.ts';

/** Words that people try, and the command lines that do what they mean. */
const MEANT = new Map([
  ['backup', 'snapwarden snapshot'],
  ['drill', 'snapwarden verify --drill'],
  ['prune', 'snapwarden delete-snapshots'],
  ['ls', 'snapwarden show snapshots'],
  ['list', 'snapwarden show snapshots'],
  ['snapshots', 'snapwarden show snapshots'],
  ['indices', 'snapwarden show indices'],
  ['repair', 'snapwarden repo repair'],
  ['recover', 'snapwarden repo recover'],
  ['copy', 'snapwarden repo copy'],
  ['cancel', 'snapwarden runs cancel'],
  ['resume', 'snapwarden runs resume'],
  ['version', 'snapwarden --version'],
  ['deploy', 'npx cdk deploy --all -c env=NAME'],
]);

const version = (): string => JSON.parse(readFileSync(findPackageJSON(import.meta.url) ?? '', 'utf8')).version;

const newProgram = () =>
  new Command('snapwarden')
    .description('Elasticsearch and OpenSearch backups that prove they can be restored.')
    .exitOverride()
    .configureOutput({ outputError: () => {} });

async function findCommand(word: string): Promise<CommandEntry | undefined> {
  const name = word.replaceAll('_', '-');
  const listed = Object.entries({ ...COMMANDS, ...CURATOR_COMMANDS }).find(([candidate]) => candidate === name);
  if (listed) return listed[1];
  const { actionCommand } = await import('./action-command.ts');
  return actionCommand(word.replaceAll('-', '_'));
}

async function unknownCommand(word: string): Promise<UsageError> {
  const [{ suggestion }, { ACTIONS }] = await Promise.all([
    import('../shared/core/schema/messages.ts'),
    import('../shared/actions/index.ts'),
  ]);
  const names = Object.keys({ ...COMMANDS, ...CURATOR_COMMANDS, ...ACTIONS });
  const advice = MEANT.has(word) ? `did you mean \`${MEANT.get(word)}\`?` : suggestion(word, names);
  return new UsageError(`${word} is neither a command nor a file; ${advice ?? 'see snapwarden --help'}`);
}

/** The connection flags take longer to load than a small repository takes to check, so they wait until one is given. */
async function readerFor(words: readonly string[]): Promise<Command | undefined> {
  if (words[0] !== 'repo') return undefined;
  const program = newProgram();
  const repo = program.command('repo');
  (await import('./commands/repo-read.ts')).defineReading(repo);
  const own = repo.commands.find((command) => command.name() === words[1])?.options.map(({ long }) => long);
  return own && words.every((word) => !word.startsWith('-') || own.includes(word)) ? program : undefined;
}

/** Gives the program that the words call for, and the words as it takes them. */
async function programFor(words: readonly string[]): Promise<[Command, readonly string[]]> {
  const [first, topic] = words;
  if (first === 'help') return programFor(topic ? [...words.slice(1), '--help'] : ['--help']);
  if (words.every((word) => /^(-h|--help|-v|--version)$/.test(word)))
    return [addOverview(newProgram().version(version(), '-v, --version')), words];

  const reader = await readerFor(words);
  if (reader) return [reader, words];

  const [{ firstOperand, respell }, { addConnectionFlags }] = await Promise.all([
    import('./arguments.ts'),
    import('./connection.ts'),
  ]);
  const at = firstOperand(words);
  const word = words[at];
  if (word === undefined) throw new UsageError('Give a command or an action file; see snapwarden --help');
  if (/^https?:\/\//i.test(word)) throw new UsageError('Give a command before the URL, as in `snapwarden report URL`.');
  const entry = await findCommand(word);
  // With no command, this is Curator's own form: flags, and an action file.
  if (!entry && (/[./:\\]/.test(word) || existsSync(word))) return programFor(['run', ...words]);
  if (!entry) throw await unknownCommand(word);

  const program = newProgram();
  const command = program.command(word).description(entry.summary);
  (await entry.load()).define(command);
  const own = command.options.length;
  addConnectionFlags(command);
  if (entry.offline) for (const option of command.options.slice(own)) option.hideHelp();
  return [program, [word, ...respell(words.toSpliced(at, 1), command)]];
}

/** Such as `repo check`: the command that the words have reached, whose help is the one to read. */
function namesReached(command: Command): string[] {
  const inner = command.commands.find((one) => one.name() === command.args[0]);
  return inner ? [inner.name(), ...namesReached(inner)] : [];
}

/** Runs one command line, and returns its exit code. */
export async function main(words: readonly string[]): Promise<number> {
  ignoreClosedPipes();
  let program: Command | undefined;
  try {
    const [chosen, spelled] = await programFor(words);
    program = chosen;
    await program.parseAsync(spelled, { from: 'user' });
    return Number(process.exitCode ?? EXIT.ok);
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return EXIT.ok;
    const { reportFailure } = await import('./failure.ts');
    return reportFailure(error, words.includes('--json'), program && namesReached(program).join(' '));
  }
}
