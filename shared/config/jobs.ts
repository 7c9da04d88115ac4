import { ConfigError, type Problem } from '../core/errors.ts';
import { fitToBackups } from './fit-to-backups.ts';
import { type Job, type JobContext, type JobRequest, loadJob } from './job.ts';
import { conflictsOf } from './job-conflicts.ts';
import { fitToWatching, watchingOf } from './watching.ts';

function loadEach(requests: Readonly<Record<string, JobRequest>>, context: JobContext): Job[] {
  const problems: Problem[] = [];
  const jobs = Object.entries(requests).flatMap(([name, request]) => {
    try {
      return loadJob(name, request, context);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      // Jobs share files, so the file alone does not say whose vars are at fault.
      const where = `(job ${name} of cluster ${context.clusterName})`;
      problems.push(...error.problems.map((problem) => ({ ...problem, message: `${problem.message} ${where}` })));
      return [];
    }
  });
  if (problems.length > 0) throw new ConfigError(problems);
  return jobs;
}

/** Reads and checks every job of a cluster, alone and together, and reports the mistakes of all of them at once. */
export function loadClusterJobs(requests: Readonly<Record<string, JobRequest>>, given: JobContext): Job[] {
  const loaded = loadEach(requests, given);
  const watching = watchingOf(loaded, given);
  const context = { ...given, repositories: watching.repositories };
  const jobs = fitToBackups(fitToWatching(loaded, watching), context);
  const problems: Problem[] = [];
  for (const job of jobs) {
    for (const { id, text, isCertain } of conflictsOf(job, jobs, context)) {
      if (isCertain && job.enabled) {
        problems.push({ message: `The job ${job.name} of cluster ${context.clusterName} can never pass: it ${text}` });
      } else context.warn(id, `The job ${job.name} ${text}`);
    }
  }
  if (problems.length > 0) throw new ConfigError(problems);
  return jobs;
}
