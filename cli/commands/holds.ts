import { type Command, Option } from 'commander';
import { formatList } from '../../shared/core/format.ts';
import { suggestion } from '../../shared/core/schema/messages.ts';
import { validate } from '../../shared/core/schema/validate.ts';
import {
  type HoldRequest,
  type HoldsAnswer,
  holdRequest,
  serveHolds,
} from '../../shared/planning/guards/hold-requests.ts';
import type { ShownHold } from '../../shared/planning/guards/holds.ts';
import { withCluster } from '../connection.ts';
import { askRestoreFunction, chosenDeployment } from '../deployment.ts';
import { addEnvironmentFlags } from '../environment-flags.ts';
import { UsageError } from '../exit.ts';
import { examples, jsonFlag, nowFlag, timeFlag } from '../flags.ts';
import { type Line, print, printJson, styled } from '../output.ts';
import { indent } from '../render/table.ts';
import { asUsage } from '../schema-flags.ts';
import { addStoreFlags, openStore, type StoreFlags } from '../store.ts';

interface Flags extends StoreFlags {
  repository?: string;
  until?: Date;
  reason?: string;
  now?: Date;
  json?: boolean;
  context?: object;
}

const sentence = (text: string): string => `${text[0]?.toUpperCase()}${text.slice(1)}`;
const describe = ({ snapshot, reason }: ShownHold): Line[] => [styled('bold', snapshot), ...indent([sentence(reason)])];
const whose = ({ kind, indices }: ShownHold): string =>
  kind === 'hold' ? "a person's hold" : `the hold for ${formatList(indices)}`;

function render({ repository, holds, released }: HoldsAnswer, snapshot?: string): Line[] {
  if (!released)
    return holds.length > 0 ? holds.flatMap(describe) : [`Nothing holds ${snapshot ?? `a snapshot of ${repository}`}.`];
  const ended = released.map(whose).join(' and ') || 'every hold';
  return [
    `Ended ${ended} on ${snapshot}.`,
    ...(holds.length > 0 ? ['It still stays:', ...holds.flatMap(describe)] : []),
  ];
}

async function serve(command: HoldRequest['command'], snapshot: string | undefined, from: Command): Promise<void> {
  // With no subcommand the word is a snapshot's name, and `holds lst` would say that nothing holds it.
  const meant = snapshot && from.parent?.args[0] !== command && suggestion(snapshot, ['list', 'add', 'release']);
  if (meant) throw new UsageError(`unknown command '${snapshot}'; ${meant}`);
  const flags = from.optsWithGlobals<Flags>();
  const { repository, until, reason, context } = flags;
  const request = { command, repository, snapshot, ...(command === 'add' && { until: until?.toISOString(), reason }) };
  if (!context && !repository) throw new UsageError('Give --repository, or -c env=NAME for a deployment.');
  const store = await openStore(flags);
  const answer = context
    ? await askRestoreFunction<HoldsAnswer>(await chosenDeployment(from), { operation: 'holds', ...request })
    : await withCluster(from, (cluster) =>
        serveHolds(
          asUsage(() => validate(holdRequest, request)),
          cluster,
          store,
          flags.now,
        ),
      );
  if (flags.json) return printJson(answer);
  const isLocalChange = command !== 'list' && !context && store.local;
  const scope = 'Only prunes that use this state folder know of this. For a deployment, give -c env=NAME.';
  print([...render(answer, snapshot), ...(isLocalChange ? [styled('dim', scope)] : [])]);
}

export function define(command: Command): void {
  command.option('--repository <name>', "The snapshot repository. With -c, by default the deployment's first.");
  addStoreFlags(command.addOption(jsonFlag()).addOption(nowFlag('Answer as if it were this time.')));
  addEnvironmentFlags(command);
  const add = (usage: string, name: HoldRequest['command'], description: string) =>
    command
      .command(usage, { isDefault: name === 'list' })
      .description(description)
      .action((snapshot: string | undefined, _flags: unknown, from: Command) => serve(name, snapshot, from));
  add('list [snapshot]', 'list', 'List the snapshots that people, lost indices or damage hold.');
  add('add <snapshot>', 'add', 'Keep a snapshot until a date, whatever the prune policy says.')
    .addOption(timeFlag('--until <time>', 'When the hold ends.').makeOptionMandatory())
    .addOption(new Option('--reason <text>', 'Why, for whoever finds it.'));
  add('release <snapshot>', 'release', "End a person's hold on a snapshot, and its holds for lost indices.");
  command.addHelpText(
    'afterAll',
    examples(
      'holds list --repository backups',
      "holds add nightly-20260131 --repository backups --until 2099-06-30 --reason 'Audit of January'",
      'holds release nightly-20260131 -c env=prod',
    ),
  );
}
