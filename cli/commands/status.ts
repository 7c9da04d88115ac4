import type { Command } from 'commander';
import type { Environment } from '../../shared/config/environment.ts';
import { RESTORE_JOB } from '../../shared/config/environment-names.ts';
import { adviseOnFailure } from '../../shared/core/advice/index.ts';
import { formatDuration } from '../../shared/core/format.ts';
import { integer } from '../../shared/core/schema/scalars.ts';
import { recentRuns } from '../../shared/runs/recent-runs.ts';
import type { RunReport } from '../../shared/runs/report.ts';
import { nextLines } from '../advice.ts';
import { chosenEnvironment, openDeployment } from '../deployment.ts';
import { addEnvironmentFlags } from '../environment-flags.ts';
import { fail, UsageError } from '../exit.ts';
import { examples, jsonFlag } from '../flags.ts';
import { type Line, print, printJson, styled } from '../output.ts';
import { describeProgress } from '../render/progress.ts';
import { indent, table } from '../render/table.ts';
import { parsedBy } from '../schema-flags.ts';

interface StatusFlags {
  job?: string;
  limit: number;
  json?: boolean;
}

function summarize({ run_id, status, started_at, finished_at, error, progress, actions }: RunReport) {
  const done = actions.flatMap(({ summary }) => summary ?? []).join(' ');
  const summary = error ?? (status === 'running' && progress ? describeProgress(progress) : done);
  return { run_id, status, started_at, finished_at, summary };
}

function lastFailure(newestFirst: RunReport[]): RunReport | undefined {
  const last = newestFirst.find(({ status }) => status === 'succeeded' || status === 'failed');
  return last?.status === 'failed' ? last : undefined;
}

async function jobsOf(environment: Environment, cluster: string, { job: only, limit }: StatusFlags) {
  const configured = environment.clusters[cluster]?.jobs ?? {};
  const names = [...Object.keys(configured), RESTORE_JOB].filter((job) => job === (only ?? job));
  if (names.length === 0) return [];
  const { store, deployed } = await openDeployment(environment, cluster);
  return Promise.all(
    names.map(async (job) => {
      const reports = await recentRuns(store, job, limit);
      // A failed restore was seen by whoever asked for it, and nothing follows that would clear it.
      const failed = job === RESTORE_JOB ? undefined : lastFailure(reports);
      return {
        cluster,
        job,
        schedule: configured[job]?.enabled ? configured[job].schedule : 'by hand',
        runs: reports.map(summarize),
        advice: failed && adviseOnFailure(failed.error ?? '', { ...deployed, job, runId: failed.run_id }),
      };
    }),
  );
}

type JobStatus = Awaited<ReturnType<typeof jobsOf>>[number];

const isFailing = ({ advice }: JobStatus) => advice !== undefined;

function render(job: JobStatus): Line[] {
  const rows = job.runs.map(({ run_id, status, started_at, finished_at, summary }) => {
    const start = Date.parse(started_at);
    const took = formatDuration((finished_at ? Date.parse(finished_at) : Date.now()) - start);
    return [run_id, status, `${formatDuration(Date.now() - start)} ago`, took, summary.split('\n', 1).join()];
  });
  const title = `${job.cluster} / ${job.job}: ${job.schedule}`;
  const body = rows.length > 0 ? table(['RUN', 'STATUS', 'STARTED', 'TOOK', 'RESULT'], rows, [2, 3]) : ['No runs.'];
  if (!job.advice) return [styled('bold', title), ...indent(body), ''];
  return [styled('red', `${title} (failing)`), ...indent([...body, job.advice.what]), ...nextLines(job.advice), ''];
}

async function showStatus(flags: StatusFlags, command: Command): Promise<void> {
  const environment = chosenEnvironment(command);
  const clusters = Object.keys(environment.clusters);
  const jobs = (await Promise.all(clusters.map((cluster) => jobsOf(environment, cluster, flags)))).flat();
  if (jobs.length === 0) throw new UsageError(`${environment.file} has no job ${flags.job}`);

  const failing = jobs.some(isFailing);
  if (flags.json) printJson({ status: failing ? 'failed' : 'succeeded', environment: environment.name, jobs });
  else print(jobs.flatMap(render));
  if (failing) fail();
}

export function define(command: Command): void {
  addEnvironmentFlags(command);
  command
    .option('--job <name>', 'Only this job.')
    .option('--limit <count>', 'Runs to show for each job.', parsedBy(integer(1, 200), 'between 1 and 200'), 5)
    .addOption(jsonFlag())
    .addHelpText('after', "\nIt exits with 1 if a job's last finished run failed.")
    .addHelpText('after', examples('status -c env=prod', 'status -c env=prod --job snapshot --limit 48'))
    .action(showStatus);
}
