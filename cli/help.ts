import type { Command } from 'commander';
import { COMMANDS, TASKS } from './command-table.ts';

const START = `
Start here. The first command needs only read rights, and changes nothing:
  snapwarden report https://search.example.com:9200   Is my data safe?
  snapwarden init                                     Set up scheduled backups.
  snapwarden restore --help                           Get an index back.
`;

const AFTER = `
Examples:
  snapwarden report --html report.html
  snapwarden restore --repository backups --index 'orders-*' --dry-run
  snapwarden verify --repository backups --drill
  snapwarden repo check s3://my-backups/logs --read-data
  snapwarden plan prune.yml

Name the cluster with --hosts URL, ESCLIENT_HOSTS or --config FILE.
snapwarden COMMAND --help lists a command's flags, with examples.
Curator's command lines work with only the program's name changed.
Exit codes: 0 success, 1 a failure or a bad file, 2 bad usage.`;

/** Lists the commands under the tasks that they serve, and loads none of them. */
export function addOverview(program: Command): Command {
  program.usage('COMMAND [options]').description(`${program.description()}\n${START}`.trimEnd()).helpCommand(false);
  for (const [task, heading] of Object.entries(TASKS)) {
    program.commandsGroup(heading);
    for (const [name, entry] of Object.entries(COMMANDS))
      if (entry.task === task) program.command(name).description(entry.summary);
  }
  return program.addHelpText('after', AFTER);
}
