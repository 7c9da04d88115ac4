import type { Command } from 'commander';
import { ACTIONS } from '../shared/actions/index.ts';
import { ACTION_EXAMPLES } from './action-examples.ts';
import { addActionFlags } from './action-flags.ts';
import type { CommandEntry } from './command-table.ts';
import { execute } from './execute.ts';
import { addRunFlags, examples } from './flags.ts';

export const loadAction = (name: string) => ({
  define(command: Command): void {
    const readAction = addActionFlags(command, name);
    addRunFlags(command);
    command.addHelpText('after', examples(`${name} --dry-run ${ACTION_EXAMPLES[name]}`));
    command.action(async () => execute(command, { actions: [await readAction()] }));
  },
});

/** Every action is also a command, as in `curator_cli`. */
export function actionCommand(name: string): CommandEntry | undefined {
  const definition = Object.hasOwn(ACTIONS, name) ? ACTIONS[name] : undefined;
  return definition && { summary: definition.summary, load: async () => loadAction(name) };
}
