import type { Action } from '../actions/action.ts';
import { functionFor } from '../actions/index.ts';
import type { StatedPlace } from '../cluster/registration/stated-place.ts';
import { ConfigError } from '../core/errors.ts';
import { parseDuration } from '../core/schema/quantities.ts';
import { trimSlashes } from '../core/slashes.ts';
import { parseS3Location } from '../repository/storage/open.ts';
import type { SettingsInput } from './deployment.ts';
import { type Job, optionsOf, type RepositoryFacts, type RepositoryRequest } from './job.ts';
import { hasReadyAge, hasReadyPattern } from './ready-defaults.ts';

// Repositories that another program fills, and deployments that do nothing but watch them.

type Watcher = Pick<Job, 'actions' | 'given' | 'enabled' | 'policy'>;

export interface Watching {
  isWatchOnly: boolean;
  /** Each with its place, where that is known. */
  repositories: SettingsInput['repositories'];
  /** For each repository that another program fills: the age at which its newest snapshot is too old. */
  maxAges: Map<string, string>;
}

/** What a daily job of Snapwarden's own gets. An age counts from a snapshot's start, so it needs time to run. */
const DEFAULT_MAX_AGE = '36h';

const NEWER_ACTIONS = ['check', 'report'];
const WATCHING_ACTIONS = [...NEWER_ACTIONS, 'verify'];

const isExisting = ({ s3, fs }: RepositoryRequest): boolean => !s3 && !fs;
/** Disabled ones too: to switch an action off for a while must not change what is deployed. */
const kindsIn = (jobs: Watcher[]): string[] => jobs.flatMap(({ actions }) => actions.map(({ action }) => action));

/**
 * What the first release deployed, such as drills alone or no job at all, has a snapshot bucket, functions and exports
 * that an update must not take away. So only a job that it could not express counts: it had no check, report or `policy`.
 */
const isWatching = (jobs: Watcher[]): boolean =>
  jobs.some((job) => kindsIn([job]).some((kind) => (job.policy ? WATCHING_ACTIONS : NEWER_ACTIONS).includes(kind)));

const optionsOn = (repository: string, jobs: Watcher[], kinds: string[]) =>
  jobs.flatMap((job) =>
    kinds.flatMap((kind) =>
      optionsOf(job, kind).flatMap((options) => (options.repository === repository ? { job, kind, options } : [])),
    ),
  );

const changesNoRepository = (jobs: Watcher[], { repositories }: RepositoryFacts): boolean =>
  repositories.every(isExisting) && kindsIn(jobs).every((kind) => WATCHING_ACTIONS.includes(kind));

/** A repository that was registered by hand may lie in it. */
function needsOwnBucket(
  jobs: Watcher[],
  { existingBucket, wantsOwnBucket, ownBucketPrefix }: RepositoryFacts,
): boolean {
  const checked = jobs.flatMap((job) => optionsOf(job, 'check')).map(({ location }) => parseS3Location(`${location}`));
  return (
    !existingBucket && (Boolean(wantsOwnBucket) || checked.some((place) => place?.bucket.startsWith(ownBucketPrefix)))
  );
}

/** Without a base path a repository lies at the bucket's root, as the cluster has it. Only one can. */
function basePathOf(repository: RepositoryRequest, jobs: Watcher[], context: RepositoryFacts, isWatchOnly: boolean) {
  if (repository.base_path !== undefined) return repository.base_path;
  const checks = optionsOn(repository.name, jobs, ['check']);
  const location = checks.find(({ options }) => options.location !== undefined)?.options.location;
  if (location !== undefined) {
    const place = parseS3Location(String(location));
    return place?.bucket === context.existingBucket?.name ? place?.path : undefined;
  }
  const isAlone = context.repositories.every((it) => it === repository || !isExisting(it) || it.base_path);
  return isAlone && (isWatchOnly || checks.length > 0) ? '' : undefined;
}

function placeOf(repository: RepositoryRequest, jobs: Watcher[], context: RepositoryFacts, isWatchOnly: boolean) {
  const { existingBucket, clusterName } = context;
  if (!existingBucket && repository.base_path !== undefined) {
    const message = `The repository ${repository.name} of cluster ${clusterName} has a base_path, but no bucket. Name the one that it lies in with "bucket: { name: BUCKET, existing: true }" (in the construct, the storage's bucket).`;
    throw new ConfigError([{ message }]);
  }
  if (!existingBucket || !isExisting(repository)) return undefined;
  const path = basePathOf(repository, jobs, context, isWatchOnly);
  if (path === undefined) return undefined;
  return {
    bucket: existingBucket.name,
    base_path: trimSlashes(path),
    region: existingBucket.region,
  } satisfies StatedPlace;
}

function maxAgeOf(repository: RepositoryRequest, jobs: Watcher[], isWatchOnly: boolean): string | undefined {
  const { name, max_age } = repository;
  if (!isExisting(repository)) return undefined;
  if (max_age !== undefined) return max_age;
  const scheduled = jobs.filter(({ enabled }) => enabled);
  const isWatched = isWatchOnly || isWatching(optionsOn(name, jobs, WATCHING_ACTIONS).map(({ job }) => job));
  if (!isWatched || optionsOn(name, scheduled, ['snapshot']).length > 0) return undefined;
  const judges = optionsOn(name, jobs, ['verify', 'report']);
  // Beside backups of its own, a deployment may check an archive that gets no more snapshots.
  if (judges.length === 0 && !(isWatchOnly && optionsOn(name, jobs, ['check']).length > 0)) return undefined;
  const stated = judges
    .filter(({ job, kind, options }) => !hasReadyAge(job, kind, options))
    .map(({ options }) => String(options.max_age));
  return stated.sort((a, b) => (parseDuration(a) ?? 0) - (parseDuration(b) ?? 0))[0] ?? DEFAULT_MAX_AGE;
}

/** What a deployment with these jobs only watches. The answer is the same before and after `fitToWatching`. */
export function watchingOf(jobs: Watcher[], context: RepositoryFacts): Watching {
  const isWatchOnly = isWatching(jobs) && changesNoRepository(jobs, context) && !needsOwnBucket(jobs, context);
  function placed(repository: RepositoryRequest) {
    const { base_path: _, max_age: __, ...settings } = repository;
    const place = placeOf(repository, jobs, context, isWatchOnly);
    return { ...settings, ...(place && { place }) };
  }
  const [first, ...others] = context.repositories;
  const maxAges = context.repositories.flatMap((repository) => {
    const maxAge = maxAgeOf(repository, jobs, isWatchOnly);
    return maxAge === undefined ? [] : [[repository.name, maxAge] as const];
  });
  return { isWatchOnly, repositories: [placed(first), ...others.map(placed)], maxAges: new Map(maxAges) };
}

/** For a deployment whose jobs only watch, but which is not watch-only: why not, and how it can be. */
export function whyNotWatchOnly(jobs: Watcher[], context: RepositoryFacts): string | undefined {
  if (jobs.length === 0 || !changesNoRepository(jobs, context)) return undefined;
  const has = `The jobs of cluster ${context.clusterName} only watch, but it still gets the functions that take and delete snapshots`;
  if (!isWatching(jobs))
    return `${has}. To make it watch-only, add a check or a report job, or name the drill with policy in place of file.`;
  if (!needsOwnBucket(jobs, context)) return undefined;
  return `${has}, because it asks for a snapshot bucket of its own. If another program's bucket is meant, say so with "existing: true".`;
}

/** Has the ready policies go by the other program's snapshots, and gives each job a function that is deployed. */
export function fitToWatching(jobs: Job[], { isWatchOnly, maxAges }: Watching): Job[] {
  function fitted(job: Job, action: Action): Action {
    const { action: kind, options } = action;
    const max_age = maxAges.get(String(options.repository));
    if (max_age === undefined) return action;
    const age = hasReadyAge(job, kind, options) && { max_age };
    return {
      ...action,
      options: { ...options, ...age, ...(hasReadyPattern(job, options) && { snapshot_pattern: '*' }) },
    };
  }
  return jobs.map((job) => ({
    ...job,
    role: functionFor(job.actions, isWatchOnly),
    actions: job.actions.map((action) => fitted(job, action)),
  }));
}
