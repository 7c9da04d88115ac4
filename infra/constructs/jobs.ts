import { type Duration, Validations } from 'aws-cdk-lib';
import { ScheduleExpression } from 'aws-cdk-lib/aws-scheduler';
import type { Construct } from 'constructs';
import type { Job, JobContext, JobRequest } from '../../shared/config/job.ts';
import { loadClusterJobs } from '../../shared/config/jobs.ts';
import type { ReadyPolicy } from '../../shared/config/ready-policies.ts';
import { eventBridgeExpression } from '../../shared/config/schedule.ts';
import { DEFAULT_DEADLINE_SECONDS } from '../../shared/runs/journal.ts';

export { optionsOf } from '../../shared/config/job.ts';

export interface JobProps {
  /**
   * The name of a ready policy.
   * @default - `file` is used
   */
  readonly policy?: ReadyPolicy;
  /**
   * The path of an action file, in place of `policy`. It is validated at synthesis, and shipped with the functions.
   * @default - `policy` is used
   */
  readonly file?: string;
  /** `ScheduleExpression.expression` may also be given five-field cron, in which Monday is 1. */
  readonly schedule: ScheduleExpression;
  /**
   * Values for `${NAME}` in the file. The deployer's shell supplies none.
   * @default - only `REPOSITORY`, the name of the first repository
   */
  readonly vars?: Readonly<Record<string, string | number | boolean>>;
  /**
   * A job that is not enabled runs only when it is invoked by hand, and has no alarm.
   * @default true
   */
  readonly enabled?: boolean;
  /**
   * A run that takes longer fails. At most 7 days.
   * @default Duration.hours(24)
   */
  readonly deadline?: Duration;
  /**
   * Alarm when the job has not succeeded for this long.
   * @default - the schedule's longest pause, plus half of it or 2 hours, whichever is more
   */
  readonly overdueAfter?: Duration;
}

export interface ScheduledJob extends Omit<Job, 'schedule'> {
  schedule: ScheduleExpression;
  deadlineSeconds: number;
}

/** A sound schedule as EventBridge takes it. */
export const deployable = ({ expressionString, timeZone }: ScheduleExpression): ScheduleExpression =>
  ScheduleExpression.expression(eventBridgeExpression(expressionString), timeZone);

const requestOf = ({ schedule, deadline, overdueAfter, ...rest }: JobProps): JobRequest => ({
  ...rest,
  schedule: schedule.expressionString,
  timezone: schedule.timeZone?.timezoneName,
  deadline_hours: deadline?.toHours({ integral: false }),
  overdue_hours: overdueAfter?.toHours({ integral: false }),
});

/** Reads and checks every job of a cluster, by the rules that `snapwarden validate` applies too. */
export function loadJobs(
  scope: Construct,
  jobs: Readonly<Record<string, JobProps>>,
  context: Omit<JobContext, 'warn'>,
): ScheduledJob[] {
  const requests = Object.fromEntries(Object.entries(jobs).map(([name, props]) => [name, requestOf(props)]));
  const warn = (id: string, message: string) => Validations.of(scope).addWarning(id, message);
  return loadClusterJobs(requests, { ...context, warn }).map((job) => ({
    ...job,
    schedule: deployable(ScheduleExpression.expression(job.schedule, jobs[job.name]?.schedule.timeZone)),
    deadlineSeconds: jobs[job.name]?.deadline?.toSeconds() ?? DEFAULT_DEADLINE_SECONDS,
  }));
}
