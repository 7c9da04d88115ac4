import type { Action, JobFunction } from '../actions/action.ts';
import { holdsCredentials } from '../actions/credentials.ts';
import { deletesIndices, mixesCheck, roleFor } from '../actions/index.ts';
import { ConfigError } from '../core/errors.ts';
import { suggestion } from '../core/schema/messages.ts';
import { readTextFile } from '../core/text-file.ts';
import { isZone } from '../core/time/zone.ts';
import { loadActionFile } from './action-file.ts';
import { MAX_DEADLINE_HOURS, type SettingsInput } from './deployment.ts';
import { JOB_NAME } from './environment-names.ts';
import { actionFileOf, type JobSource } from './ready-policies.ts';
import { longestPauseHours, overdueAfterHours, rateMilliseconds, scheduleProblem } from './schedule.ts';

/** A job as an environment file or the construct's props give it. */
export interface JobRequest extends JobSource {
  readonly schedule: string;
  readonly timezone?: string;
  readonly vars?: Readonly<Record<string, string | number | boolean>>;
  readonly enabled?: boolean;
  readonly deadline_hours?: number;
  readonly overdue_hours?: number;
}

export interface Job extends Pick<JobRequest, 'policy' | 'schedule' | 'timezone'> {
  name: string;
  actions: Action[];
  /** The function that runs it. */
  role: JobFunction;
  /** The names of the variables that it was given. */
  given: string[];
  enabled: boolean;
  overdueHours: number;
}

/** What the user says of a repository. The last two keys are for one that is already registered. */
export type RepositoryRequest = SettingsInput['repositories'][number] & { base_path?: string; max_age?: string };

export interface RepositoryFacts {
  clusterName: string;
  repositories: [RepositoryRequest, ...RepositoryRequest[]];
  /** The bucket of the snapshots, if it is not one that the deployment creates. */
  existingBucket?: { name: string; region?: string };
  /** Begins the name of the one that it would create. */
  ownBucketPrefix: string;
  /** Whether that one was asked for in so many words. */
  wantsOwnBucket?: boolean;
}

export interface JobContext extends RepositoryFacts {
  allowDeleteIndices: boolean;
  /** Hears of what is allowed, but may not be what was meant. A CDK app can acknowledge it by its id. */
  warn(id: string, message: string): void;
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

function requestProblems(name: string, file: string, request: JobRequest) {
  const { vars = {}, schedule, timezone, deadline_hours = 0 } = request;
  return [
    !JOB_NAME.pattern.test(name) && `the name ${JOB_NAME.rule}`,
    unusedVars(file, vars),
    scheduleProblem(schedule),
    timezone !== undefined && !isZone(timezone) && `"${timezone}" is not an IANA time zone such as Europe/Berlin`,
    deadline_hours > MAX_DEADLINE_HOURS && `the deadline must be at most ${MAX_DEADLINE_HOURS} hours`,
  ];
}

const actionProblems = (file: string, actions: Action[], { allowDeleteIndices }: JobContext) => [
  deletesIndices(actions) &&
    !allowDeleteIndices &&
    `${file} deletes indices; allow that with allow_delete_indices: true (allowDeleteIndices)`,
  mixesCheck(actions) &&
    `${file} holds a check and other actions; give the check a job of its own, as its role can only read`,
  actions.some(holdsCredentials) &&
    `${file} holds a remote cluster's credentials, which would be shipped in clear; run it with the CLI`,
];

/** Reads one job's action file, and checks all that does not depend on the other jobs. */
export function loadJob(name: string, request: JobRequest, context: JobContext): Job {
  const { policy, schedule, timezone, vars = {}, enabled = true } = request;
  const file = actionFileOf(request);
  const actions = loadActionFile(file, { REPOSITORY: context.repositories[0].name, ...vars }, (warning) =>
    context.warn('ActionFile', new ConfigError([warning]).message),
  );
  const problems = [...requestProblems(name, file, request), ...actionProblems(file, actions, context)].filter(
    (problem) => typeof problem === 'string',
  );
  if (problems.length > 0) throw new ConfigError(problems.map((message) => ({ message })));

  const role = roleFor(actions);
  if (enabled && rateMilliseconds(schedule)) {
    const message = `The job ${name} has a rate(…) schedule, so it runs as soon as it is deployed${role === 'prune' ? ', and may delete at once' : ''}. With cron(…) it waits for its time.`;
    context.warn('RateSchedule', message);
  }
  const overdueHours = Math.ceil(request.overdue_hours ?? overdueAfterHours(longestPauseHours(schedule)));
  return { name, policy, actions, role, schedule, timezone, given: Object.keys(vars), enabled, overdueHours };
}

/** The options of each action of this kind that the job really runs. */
export const optionsOf = ({ actions }: Pick<Job, 'actions'>, kind: string) =>
  actions.filter(({ action, options }) => action === kind && !options.disable_action).map(({ options }) => options);
