import { type Duration, Validations } from 'aws-cdk-lib';
import type { ScheduleExpression } from 'aws-cdk-lib/aws-scheduler';
import type { Construct } from 'constructs';
import type { Action, JobFunction } from '../../shared/actions/action.ts';
import { holdsCredentials } from '../../shared/actions/credentials.ts';
import { deletesIndices, mixesCheck, roleFor } from '../../shared/actions/index.ts';
import { loadActionFile } from '../../shared/config/action-file.ts';
import { MAX_DEADLINE_HOURS } from '../../shared/config/deployment.ts';
import { JOB_NAME } from '../../shared/config/environment-names.ts';
import { actionFileOf, type ReadyPolicy } from '../../shared/config/ready-policies.ts';
import { longestPauseHours, scheduleProblem } from '../../shared/config/schedule.ts';
import { ConfigError, type Problem } from '../../shared/core/errors.ts';
import { suggestion } from '../../shared/core/schema/messages.ts';
import { readTextFile } from '../../shared/core/text-file.ts';
import { isZone } from '../../shared/core/time/zone.ts';
import { DEFAULT_DEADLINE_SECONDS } from '../../shared/runs/journal.ts';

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

export interface ScheduledJob {
  name: string;
  actions: Action[];
  /** The function that runs it. */
  role: JobFunction;
  schedule: ScheduleExpression;
  enabled: boolean;
  deadlineSeconds: number;
  overdueHours: number;
}

interface JobContext {
  clusterName: string;
  repository: string;
  allowDeleteIndices: boolean;
}

/** The ready policies did not always have these, and an environment that was accepted without them still is. */
const ADDED_LATER = ['HOLD_LOST', 'EXPECTED_TO_GO'];

/** A misspelt `DAYS` would leave the file's default in force, and a prune would delete too much. */
function unusedVars(file: string, vars: object): string | undefined {
  const used = new Set(Array.from(readTextFile(file).text.matchAll(/\$\{([^:{}\s]+)/g), ([, name]) => name));
  const given = new Set(['REPOSITORY', ...Object.keys(vars)]);
  const unused = Object.keys(vars).filter((name) => !used.has(name));
  const unset = [...used.difference(given)];
  const isSuspect = unset.some(
    (name = '') => !ADDED_LATER.includes(name) || unused.some((one) => suggestion(one, [name])),
  );
  if (unused.length === 0 || !isSuspect) return undefined;
  return `${file} does not use ${unused.join(', ')}; did you mean one of ${unset.join(', ')}?`;
}

function problemsOf(name: string, file: string, { vars = {}, schedule, deadline }: JobProps): string[] {
  const zone = schedule.timeZone?.timezoneName;
  return [
    !JOB_NAME.pattern.test(name) && `the name ${JOB_NAME.rule}`,
    unusedVars(file, vars),
    scheduleProblem(schedule.expressionString),
    zone && !isZone(zone) && `"${zone}" is not an IANA time zone such as Europe/Berlin`,
    deadline &&
      deadline.toHours({ integral: false }) > MAX_DEADLINE_HOURS &&
      `the deadline must be at most ${MAX_DEADLINE_HOURS} hours`,
  ].filter((problem) => typeof problem === 'string');
}

function loadJob(
  scope: Construct,
  name: string,
  props: JobProps,
  { repository, allowDeleteIndices }: JobContext,
): ScheduledJob {
  const { schedule, vars, enabled = true } = props;
  const file = actionFileOf(props);
  const actions = loadActionFile(file, { REPOSITORY: repository, ...vars }, (warning) =>
    Validations.of(scope).addWarning('ActionFile', new ConfigError([warning]).message),
  );

  const problems = problemsOf(name, file, props);
  if (deletesIndices(actions) && !allowDeleteIndices) {
    problems.push(`${file} deletes indices; allow that with allow_delete_indices: true (allowDeleteIndices)`);
  }
  if (mixesCheck(actions)) {
    problems.push(
      `${file} holds a check and other actions; give the check a job of its own, as its role can only read`,
    );
  }
  if (actions.some(holdsCredentials)) {
    problems.push(`${file} holds a remote cluster's credentials, which would be shipped in clear; run it with the CLI`);
  }
  if (problems.length > 0) throw new ConfigError(problems.map((message) => ({ message })));

  const pause = longestPauseHours(schedule.expressionString);
  return {
    name,
    actions,
    role: roleFor(actions),
    schedule,
    enabled,
    deadlineSeconds: props.deadline?.toSeconds() ?? DEFAULT_DEADLINE_SECONDS,
    overdueHours: Math.ceil(props.overdueAfter?.toHours({ integral: false }) ?? pause + Math.max(pause / 2, 2)),
  };
}

/** Reads and checks every job of a cluster, and reports the mistakes of all of them at once. */
export function loadJobs(
  scope: Construct,
  jobs: Readonly<Record<string, JobProps>>,
  context: JobContext,
): ScheduledJob[] {
  const problems: Problem[] = [];
  const loaded = Object.entries(jobs).flatMap(([name, props]) => {
    try {
      return loadJob(scope, name, props, context);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      // Jobs share files, so the file alone does not say whose vars are at fault.
      const where = `(job ${name} of cluster ${context.clusterName})`;
      problems.push(...error.problems.map((problem) => ({ ...problem, message: `${problem.message} ${where}` })));
      return [];
    }
  });
  if (problems.length > 0) throw new ConfigError(problems);
  return loaded;
}

/** The options of each action of this kind that the job really runs. */
export const optionsOf = ({ actions }: ScheduledJob, kind: string) =>
  actions.filter(({ action, options }) => action === kind && !options.disable_action).map(({ options }) => options);
