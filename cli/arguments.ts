import { Command, type Option } from 'commander';
import { addConnectionFlags } from './connection.ts';
import { UsageError } from './exit.ts';
import { addRunFlags } from './flags.ts';

/** Other names that Curator has had for a flag, or that people try. */
const ALIASES = new Map([
  ['--host', '--hosts'],
  ['--url', '--hosts'],
  ['--repo', '--repository'],
  ['--indices', '--index'],
]);

const canonical = (flag: string) => flag.replaceAll('_', '-');

const optionsOf = (command: Command): Option[] => [...command.options, ...command.commands.flatMap(optionsOf)];

/** Spells each known flag as the command defines it, so that `--filter_list` and `--filter-list` are one. */
export function respell(words: readonly string[], command: Command): string[] {
  const known = new Map(optionsOf(command).flatMap(({ long }) => (long ? [[canonical(long), long] as const] : [])));
  const spell = (flag: string) => known.get(canonical(flag)) ?? known.get(ALIASES.get(flag) ?? '') ?? flag;
  return words.map((word) => word.replace(/^--[\w-]+(?==|$)/, spell));
}

/** The position of the first word that is neither a flag nor a flag's value; -1 if there is none. */
export function firstOperand(words: readonly string[]): number {
  if (!words[0]?.startsWith('-')) return 0;
  const leading = new Command().option('-h, --help');
  addRunFlags(leading);
  addConnectionFlags(leading);
  const spelled = respell(words, leading);
  for (let at = 0; at < spelled.length; at++) {
    const [flag = '', value] = spelled[at]?.split('=') ?? [];
    if (!flag.startsWith('-')) return at;
    const option = leading.options.find(({ long, short }) => flag === long || flag === short);
    if (!option) throw new UsageError(`unknown option '${flag}'; a command's own flags go after its name`);
    if (option.required && value === undefined) at++;
  }
  return -1;
}
