import type { Command } from 'commander';
import { isElectedMaster } from '../shared/cluster/master.ts';
import type { Deployed } from '../shared/core/advice/index.ts';
import { createLog } from '../shared/core/log.ts';
import type { Plan } from '../shared/planning/plan.ts';
import { dryRun } from '../shared/runs/dry-run.ts';
import type { RunReport } from '../shared/runs/report.ts';
import { adviceKeys, failureLines, labelled, showRemarks } from './advice.ts';
import { fail } from './exit.ts';
import { type Connected, withSession } from './host.ts';
import { newRun, type Work } from './job-name.ts';
import { holdHeapGrowth } from './memory.ts';
import { print, printJson, tell, warn } from './output.ts';
import { withProgress } from './progress.ts';
import { renderReport } from './render/report.ts';
import { withSpareFolder } from './spare-store.ts';
import { openStore, type StoreFlags } from './store.ts';

interface ExecuteFlags extends StoreFlags {
  json?: boolean;
  all?: boolean;
  now?: Date;
  dryRun?: boolean;
  explain?: string;
  inventory?: string;
}

interface Extras {
  plans?: (Plan | undefined)[];
  /** Where it ran, if not here. */
  deployed?: Deployed;
}

/** Messages name settings as files do. Someone who gave flags needs to know them as flags. */
function flagsNamedIn(text: string, { options }: Command): string[] {
  const named = new Set(text.match(/\b[a-z]+(_[a-z]+)+\b/g)?.map((setting) => `--${setting.replaceAll('_', '-')}`));
  const flags = [...named].filter((flag) => options.some(({ long }) => long === flag));
  if (flags.length === 0) return [];
  const those = flags.length > 1 ? 'those settings are' : 'that setting is';
  return labelled('Note:', `On the command line, ${those} ${flags.join(' and ')}.`);
}

export function showReport(command: Command, report: RunReport, { plans = [], deployed }: Extras = {}): void {
  const { json, all, explain } = command.optsWithGlobals<ExecuteFlags>();
  const { error } = report;
  const traced = () => report.actions.map((action, at) => ({ ...action, trace: plans[at]?.trace ?? [] }));
  if (json) printJson({ ...report, ...(explain && { actions: traced() }), ...adviceKeys(error, deployed) });
  else print(renderReport(report, plans, { all, explain }));
  showRemarks(report, deployed);
  if (error) tell([...failureLines(error, deployed), ...flagsNamedIn(error, command)]);
}

/** Shows the report, and fails the command unless the work was done or planned in full. */
export function conclude(command: Command, report: RunReport, extras?: Extras): void {
  showReport(command, report, extras);
  if (report.status !== 'succeeded' && report.status !== 'planned') fail();
}

async function planFrom(command: Command, work: Work, source: Parameters<typeof dryRun>[1]): Promise<void> {
  const { now, explain } = command.opts<ExecuteFlags>();
  const run = { ...newRun(work, {}, now), explain };
  const log = createLog(run.id, ('sink' in source && source.sink) || (() => {}));
  const { report, plans } = await withProgress('making the plan', () => dryRun(run, source), log.info);
  conclude(command, report, { plans });
}

// A plan's output holds all that its log would say.
const quiet = ({ host, settings }: Connected) =>
  settings.logfile || settings.loglevel === 'DEBUG' ? host : { ...host, sink: () => {} };

export async function plan(command: Command, work: Work): Promise<void> {
  const flags = command.opts<ExecuteFlags>();
  if (flags.inventory === undefined) return withSession(command, (session) => planFrom(command, work, quiet(session)));
  const { loadInventory } = await import('../shared/config/inventory-file.ts');
  holdHeapGrowth();
  return planFrom(command, work, {
    inventory: loadInventory(flags.inventory),
    store: await openStore(flags, () => {}),
  });
}

/** With `master_only` every node runs the same cron line, and all but one are meant to do nothing. */
function standDown({ json }: ExecuteFlags): void {
  const message = 'Nothing was done: master_only is set, and this node is not the elected master.';
  if (json) printJson({ status: 'skipped', actions: [], warnings: [message], findings: [] });
  warn(message);
}

/** With `isUrgent`, a store that cannot be written is no reason to stop. */
export const execute = (command: Command, work: Work, { isUrgent = false } = {}): Promise<void> =>
  withSession(command, async (session) => {
    const flags = command.opts<ExecuteFlags>();
    if (session.settings.master_only && !(await isElectedMaster(session.host.cluster))) return standDown(flags);
    if (flags.dryRun) return planFrom(command, work, quiet(session));
    const { follow } = await import('./follow.ts');
    const store = isUrgent ? await withSpareFolder(session) : session.host.store;
    const report = await follow(command, newRun(work, session.connection, flags.now), { ...session.host, store });
    // A person has been told already, but a program reads only the report.
    conclude(command, flags.json ? { ...report, warnings: [...session.warnings, ...report.warnings] } : report);
  });
