import { createHash } from 'node:crypto';
import { type JobFunction, ROLES } from '../../shared/actions/action.ts';
import { functionFor } from '../../shared/actions/index.ts';
import { guestJob, RESTORE_JOB } from '../../shared/config/environment-names.ts';
import { ConfigError } from '../../shared/core/errors.ts';
import { jobOf } from '../../shared/store/run-id.ts';
import { readDeployment, readJobs } from '../common/settings.ts';

// A record holds actions, so whoever can write it commands whoever carries it out. Nothing in it says who that was.

/** The weakest function that can write a job's records. A job that is not deployed may have been anyone's. */
export function ownerOf(job: string): JobFunction {
  const jobs = readJobs();
  const deployed = Object.hasOwn(jobs, job) && jobs[job];
  if (deployed) return functionFor(deployed.actions, readDeployment().settings.endpoint.watch_only);
  if (job === RESTORE_JOB) return 'restore';
  return [...ROLES, 'check' as const].find((role) => guestJob(role) === job) ?? ROLES[0];
}

export function refuseForeignRun(role: JobFunction, runId: string): void {
  const job = jobOf(runId);
  if (ownerOf(job) === role) return;
  const message = `The ${role} function does not work on the run ${runId}: ${job} is not one of its jobs, so another role may have written the record. If a deployment removed or changed that job, cancel the run and start the job again. If not, find out who sent this event.`;
  throw new ConfigError([{ message }]);
}

/** Where a function records a run. Another function's job gets a name that only this one can write under. */
export function filingOf(role: JobFunction, job: string): { name: string; suffix?: string } {
  if (ownerOf(job) === role) return { name: job };
  return { name: guestJob(role), suffix: createHash('sha256').update(job).digest('hex').slice(0, 8) };
}
