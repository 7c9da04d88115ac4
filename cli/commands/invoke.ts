import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { z } from 'zod';
import type { JobFunction } from '../../shared/actions/action.ts';
import { definitionOf, functionFor } from '../../shared/actions/index.ts';
import { loadActionFile } from '../../shared/config/action-file.ts';
import type { Environment } from '../../shared/config/environment.ts';
import { RESTORE_JOB } from '../../shared/config/environment-names.ts';
import { actionFileOf, sourceFrom } from '../../shared/config/ready-policies.ts';
import type { Deployed } from '../../shared/core/advice/index.ts';
import { SnapwardenError } from '../../shared/core/errors.ts';
import { rewriteCommands } from '../../shared/core/shell.ts';
import { inDeployment } from '../../shared/reports/mail/commands.ts';
import { readReport } from '../../shared/runs/recent-runs.ts';
import type { ActionReport, RunReport } from '../../shared/runs/report.ts';
import type { Store } from '../../shared/store/store.ts';
import { adviceKeys, failureLines, showRemarks } from '../advice.ts';
import { chosenEnvironment, openDeployment, type RemoteDeployment } from '../deployment.ts';
import { addEnvironmentFlags } from '../environment-flags.ts';
import { conclude } from '../execute.ts';
import { DeployedError, fail, UsageError } from '../exit.ts';
import { allFlag, dryRunFlag, examples, jsonFlag } from '../flags.ts';
import { invokeRegister, REGISTER } from '../invoke-register.ts';
import { type Line, print, printJson, styled, tell } from '../output.ts';
import { type ShowProgress, withProgress } from '../progress.ts';
import { indent } from '../render/table.ts';
import { addSchemaFlags, flagValues } from '../schema-flags.ts';

/** A function's result: a report whose lists are cut short. */
interface Summary extends Pick<RunReport, 'run_id' | 'status' | 'error' | 'warnings'> {
  /** Missing if the deployment is from before there were findings. */
  findings?: { code: string; text: string }[];
  actions: (ActionReport & { selected_count: number; kept_count: number })[];
}

const POLL_MS = 2000;
const SHOWN_RESTORE_FLAGS = /^(repository|name|indices|before|rename_.*|on_conflict)$/;

/** The job's cluster. Where there is a choice, it is the user's to make. */
function clusterOf({ name, clusters }: Environment, job: string): string {
  const all = Object.entries(clusters);
  const isBuiltIn = job === RESTORE_JOB || (job === REGISTER && !all.some(([, { jobs }]) => Object.hasOwn(jobs, job)));
  const found = all.filter(([, { jobs }]) => isBuiltIn || Object.hasOwn(jobs, job)).map(([key]) => key);
  if (found.length > 1) throw new UsageError(`Say with --cluster which one is meant: ${found.join(', ')}`);
  if (found[0]) return found[0];
  const known = new Set([...all.flatMap(([, { jobs }]) => Object.keys(jobs)), RESTORE_JOB]);
  throw new UsageError(`${name} has no job ${job}; it has ${[...known].join(', ')}`);
}

function runnerOf(
  { file, clusters }: Environment,
  job: string,
  { settings }: RemoteDeployment,
  cluster: string,
): JobFunction {
  const config = clusters[cluster]?.jobs[job];
  if (!config) return 'restore';
  const variables = { REPOSITORY: settings.repositories[0].name, ...config.vars };
  return functionFor(
    loadActionFile(actionFileOf(sourceFrom(dirname(file), config)), variables),
    settings.endpoint.watch_only,
  );
}

/** A dry run saves no report, so the function's summary is all there is. */
function renderSummary({ run_id, status, actions, error }: Summary): Line[] {
  const more = (count: number, shown: unknown[]) => (count > shown.length ? [`and ${count - shown.length} more`] : []);
  const lines = actions.flatMap(({ id, action, notes, selected, selected_count, kept, kept_count }) => [
    styled('bold', `Action ${id}: ${action}`),
    ...indent([
      ...notes,
      `Selected: ${selected_count}`,
      ...indent([...selected, ...more(selected_count, selected)]),
      `Left alone: ${kept_count}`,
      ...indent([...kept.map(({ name, reason }) => `${name}: ${reason}`), ...more(kept_count, kept)]),
    ]),
    '',
  ]);
  if (error) return [...lines, styled('red', 'Failed.')];
  return [...lines, status === 'planned' ? 'This is a plan. Nothing was changed.' : `Run ${run_id}: ${status}`];
}

function showSummary(summary: Summary, deployed: Deployed, json?: boolean): void {
  if (json) printJson({ ...summary, ...adviceKeys(summary.error, deployed) });
  else print(renderSummary(summary));
  showRemarks(summary, deployed);
  if (summary.error) tell(failureLines(summary.error, deployed));
  if (summary.status === 'failed') fail();
}

async function finalReport(store: Store, runId: string, show: ShowProgress): Promise<RunReport> {
  for (; ; await sleep(POLL_MS)) {
    const report = await readReport(store, runId);
    if (!report) throw new SnapwardenError(`The runs bucket has no record of ${runId}.`);
    if (report.status !== 'running') return report;
    show(report.progress ?? { message: 'running' });
  }
}

/** A run words its commands for a terminal that is connected to the cluster, which this one need not be. */
function withRemoteCommands(report: RunReport, { settings }: RemoteDeployment): RunReport {
  const reword = (text: string) => rewriteCommands(text, (line) => inDeployment(line, settings));
  return {
    ...report,
    error: report.error && reword(report.error),
    warnings: report.warnings.map(reword),
    findings: report.findings?.map((finding) => ({ ...finding, text: reword(finding.text) })),
    actions: report.actions.map((action) => ({ ...action, summary: action.summary && reword(action.summary) })),
  };
}

async function invoke(command: Command, job: string, restoreOptions: object): Promise<void> {
  const { dryRun = false, wait, json } = command.opts<{ dryRun?: boolean; wait: boolean; json?: boolean }>();
  const hasOptions = Object.keys(restoreOptions).length > 0;
  if (job === RESTORE_JOB && !hasOptions) throw new UsageError('Say what to restore, with --index, --name or --before');
  if (job !== RESTORE_JOB && hasOptions)
    throw new UsageError("A job runs as it was deployed, and takes no restore's flags");

  const environment = chosenEnvironment(command);
  const cluster = clusterOf(environment, job);
  const deployment = await openDeployment(environment, cluster);
  if (job === REGISTER && !environment.clusters[cluster]?.jobs[job]) return invokeRegister(deployment, command.opts());
  const event = { ...(job === RESTORE_JOB ? restoreOptions : { job }), dry_run: dryRun };
  const kind = runnerOf(environment, job, deployment, cluster);
  const { result, error } = await withProgress(`running ${job} in AWS`, () => deployment.invoke<Summary>(kind, event));

  const runId = result?.run_id ?? /^Run (\S+) failed/.exec(error ?? '')?.[1];
  const deployed = { ...deployment.deployed, job: job === RESTORE_JOB ? undefined : job, runId };
  if (!runId) throw new DeployedError(error, deployed);
  if (result && (dryRun || (result.status === 'running' && !wait))) return showSummary(result, deployed, json);
  if (result?.status === 'running') tell([`Following ${runId}. Ctrl-C leaves it running in AWS.`]);
  const report = await withProgress('running', (show) => finalReport(deployment.store, runId, show));
  conclude(command, json ? report : withRemoteCommands(report, deployment), { deployed });
}

export function define(command: Command): void {
  addEnvironmentFlags(command);
  for (const flag of [dryRunFlag(), jsonFlag(), allFlag()]) command.addOption(flag);
  command.option('--no-wait', 'Print the id of a long run, and do not follow it.');
  // The deployment supplies the repository.
  const restoreFlags = addSchemaFlags(command, z.object(definitionOf('restore').options.shape).partial(), {
    names: { indices: 'index' },
    hidden: (setting) => !SHOWN_RESTORE_FLAGS.test(setting),
  });
  command
    .argument(
      '<job>',
      `A job of the environment file; ${RESTORE_JOB}, which takes each option of that action; or ${REGISTER}, which registers and verifies the repositories.`,
    )
    .addHelpText(
      'after',
      examples(
        'invoke snapshot -c env=prod',
        'invoke prune -c env=prod --dry-run',
        "invoke restore -c env=prod --cluster main --index 'orders-*'",
      ),
    )
    .action(async (job: string) => invoke(command, job, await flagValues(command, restoreFlags)));
}
