import { repositoriesOf } from '../actions/repositories.ts';
import { DAY } from '../core/time/zone.ts';
import { parseS3Location } from '../repository/storage/open.ts';
import {
  type Backup,
  backupsTo,
  coincide,
  longestPause,
  mayFeed,
  type Options,
  stalenessOf,
  wantedPrefixes,
} from './backup-jobs.ts';
import { type Job, type JobContext, optionsOf } from './job.ts';
import { HOURLY_PREFIX } from './ready-defaults.ts';

// Jobs that are each sound, but do not fit the repositories or each other.

export interface Conflict {
  /** By which a CDK app can acknowledge the warning. */
  id: string;
  /** Completes "The job NAME". */
  text: string;
  /** The job can never do its work. Otherwise something outside the deployment may yet let it. */
  isCertain?: boolean;
}

type Rule = (job: Job, jobs: Job[], context: JobContext) => Conflict[];

const WRITING_ACTIONS = ['snapshot', 'clone_snapshot', 'delete_snapshots'];
/** Begins the names that the ready policies give. */
const OUR_PREFIX = 'snapwarden-';

/** The settings with which the deployment registers a repository, if it does. */
function registered({ repositories }: JobContext, repository: unknown): Record<string, unknown> | undefined {
  const { s3, fs } = repositories.find(({ name }) => name === repository) ?? {};
  return s3 ?? fs;
}

const writesToReadOnly: Rule = (job, _, context) =>
  WRITING_ACTIONS.flatMap((kind) =>
    optionsOf(job, kind)
      .filter(({ repository }) => registered(context, repository)?.readonly)
      .map(({ repository }) => ({
        id: 'ReadOnlyRepository',
        text: `runs ${kind} on ${repository}, which is read-only. Remove the job, or give it a repository that this cluster writes to (in a ready policy, the var REPOSITORY).`,
        isCertain: true,
      })),
  );

const usesUnlisted: Rule = ({ role, actions }, _, { repositories }) => {
  const listed = repositories.map(({ name }) => name);
  return (role === 'check' ? [] : repositoriesOf(actions))
    .filter((name) => !listed.includes(name))
    .map((name) => ({
      id: 'UnlistedRepository',
      text: `uses the repository ${name}, which is not one of this deployment's (${listed.join(', ')}). It fails unless that is registered in the cluster. If it is, list it under repositories with "type: existing".`,
    }));
};

const checksBlindly: Rule = (job, _, { repositories }) =>
  optionsOf(job, 'check').flatMap(({ repository, location }) => {
    const { s3, fs, place } = repositories.find(({ name }) => name === repository) ?? {};
    if (location === undefined ? fs : !parseS3Location(String(location)))
      return { id: 'CheckedFolder', text: 'checks a folder, which its function must have mounted.' };
    if (location ?? s3 ?? place) return [];
    return {
      id: 'UnplacedRepository',
      text: `checks ${repository}, whose bucket is not known, and a check reads the files without asking the cluster. Name the bucket with "bucket: { name: BUCKET, existing: true }" and give the repository its base_path, as \`snapwarden repo show ${repository}\` has them. Or set location to s3://BUCKET/PATH (in check.yml, the var LOCATION). If the repository is in no S3 bucket that you can read, remove this job: a drill and a report need none.`,
      isCertain: true,
    };
  });

const namesOf = (backups: Backup[]) => [...new Set(backups.map(({ job }) => job.name))].join(', ');

/** Whether the pattern asks only for names that are this deployment's to give. SLM may write to the repository too. */
const wantsOnlyOurs = (verify: Options, backups: Backup[]): boolean =>
  wantedPrefixes(verify).every((wanted) =>
    [OUR_PREFIX, ...backups.map(({ prefix }) => prefix)].some((ours) => ours !== '' && wanted.startsWith(ours)),
  );

function unfed(verify: Options, backups: Backup[]): Conflict {
  const scheduled = backups.filter(({ job }) => job.enabled);
  const patterns = [...new Set(scheduled.map(({ prefix }) => `${prefix}*`))].join(' or ');
  const fix = patterns
    ? `Set snapshot_pattern (in a ready policy, the var SNAPSHOTS) to ${patterns}`
    : 'Add a job that does';
  return {
    id: 'NoSuchSnapshots',
    text: `looks for snapshots named ${verify.snapshot_pattern} in ${verify.repository}, and no job takes any. ${fix}.`,
    isCertain: scheduled.length > 0 && wantsOnlyOurs(verify, []),
  };
}

function stale(job: Job, verify: Options, feeding: Backup[]): Conflict[] {
  const scheduled = feeding.filter((backup) => backup.job.enabled);
  if (!job.enabled || scheduled.length === 0) return [];
  const feeders = scheduled.map((backup) => backup.job);
  const staleness = stalenessOf(job, verify, feeders);
  if (staleness === 'never') return [];
  const hours = Math.min(...feeders.map(({ overdueHours }) => overdueHours));
  const when = staleness === 'always' ? 'is older than that whenever it runs' : 'may be older than that when it runs';
  return [
    {
      id: 'StaleSnapshots',
      text: `wants a snapshot younger than ${verify.max_age}, and the newest one of the job ${namesOf(scheduled)} ${when}. Raise max_age (in a ready policy, the var MAX_AGE) to ${hours}h, or run it sooner after the snapshot.`,
      isCertain: staleness === 'always' && scheduled.length === feeding.length && wantsOnlyOurs(verify, feeding),
    },
  ];
}

const takesAll = ({ search_pattern }: Options) => ['*', '_all'].includes(String(search_pattern ?? '*'));

function narrower({ actions }: Job, verify: Options, feeding: Backup[]): Conflict[] {
  if (actions.some(({ options, filters }) => options === verify && filters.length > 0)) return [];
  if (verify.on_missing !== 'fail' || !takesAll(verify) || feeding.some(({ options }) => takesAll(options))) return [];
  const taken = feeding[0]?.options.search_pattern;
  return [
    {
      id: 'NarrowerSnapshots',
      text: `expects every index in the snapshots of the job ${namesOf(feeding)}, which takes only ${taken}. It fails if the cluster has any other index. Give it the same search_pattern (in a ready policy, the var INDICES).`,
    },
  ];
}

/** Others write to a repository that is read-only here, or that they registered. */
function isOursToFill(context: JobContext, repository: unknown): boolean {
  const settings = registered(context, repository);
  return settings !== undefined && !settings.readonly;
}

const allBackupsTo = (repository: unknown, jobs: Job[]): Backup[] =>
  ['snapshot', 'clone_snapshot'].flatMap((kind) => backupsTo(repository, jobs, kind));

const verifiesInVain: Rule = (job, jobs, context) =>
  optionsOf(job, 'verify').flatMap((verify) => {
    if (!isOursToFill(context, verify.repository)) return [];
    const backups = allBackupsTo(verify.repository, jobs);
    const feeding = backups.filter((backup) => mayFeed(backup, verify));
    if (feeding.length === 0) return [unfed(verify, backups)];
    return [...stale(job, verify, feeding), ...narrower(job, verify, feeding)];
  });

const looksAtNothing: Rule = (job, jobs, context) =>
  ['check', 'report']
    .flatMap((kind) => optionsOf(job, kind))
    .filter(({ repository, location }) => !location && isOursToFill(context, repository))
    .filter(({ repository }) => allBackupsTo(repository, jobs).length === 0)
    .map(({ repository }) => ({
      id: 'NoSuchSnapshots',
      text: `looks at ${repository}, which this deployment registers, and into which no job takes a snapshot. Add a job that does. If another program's repository is meant, list it under repositories with "type: existing".`,
    }));

/** A name is made from the scheduled time, so jobs that are due together ask for the same one. */
const takesSameName: Rule = (job, jobs) => {
  const earlier = job.enabled ? jobs.slice(0, jobs.indexOf(job)).filter(({ enabled }) => enabled) : [];
  return optionsOf(job, 'snapshot').flatMap(({ repository, name, timezone }) => {
    const rival = backupsTo(repository, earlier).find(
      (other) => other.options.name === name && other.options.timezone === timezone && coincide(job, other.job),
    );
    if (!rival) return [];
    return {
      id: 'SameSnapshotName',
      text: `gives its snapshots the same names as the job ${rival.job.name}, so one of the two fails whenever both are due. Schedule it a minute later, or let one job take all their indices.`,
    };
  });
};

/** The ready prune leaves all other snapshots alone, which surprises beside `daily` or another program. */
const prunesNothing: Rule = (job, jobs) =>
  (job.policy === 'prune' ? optionsOf(job, 'delete_snapshots') : [])
    .filter(({ repository }) => !allBackupsTo(repository, jobs).some(({ prefix }) => prefix.startsWith(HOURLY_PREFIX)))
    .map(({ repository }) => ({
      id: 'NothingToPrune',
      text: `deletes only snapshots named ${HOURLY_PREFIX}*, and no job takes any into ${repository}. The policy daily deletes its own, after its var DAYS. For any others, write an action file.`,
    }));

/** `keep_min` is what leaves a backup when all are old enough to go. */
const prunesEverything: Rule = (job, jobs) =>
  (job.enabled && job.policy === 'prune' ? job.actions : []).flatMap(({ options, filters }) => {
    const days = Math.max(...filters.map((filter) => Number(Object(filter).unit_count ?? 0)));
    const backups = backupsTo(options.repository, jobs).filter((backup) => backup.job.enabled);
    const isEmptied = backups.every(
      ({ job: { schedule }, prefix }) => prefix.startsWith(HOURLY_PREFIX) && longestPause(schedule) > days * DAY,
    );
    if (options.keep_min !== 0 || backups.length === 0 || !isEmptied) return [];
    return {
      id: 'PrunesEverything',
      text: `may delete every snapshot before the job ${namesOf(backups)} takes the next, which leaves nothing to drill or restore. Raise its var KEEP_MIN, or DAYS.`,
    };
  });

const RULES = [
  writesToReadOnly,
  usesUnlisted,
  checksBlindly,
  verifiesInVain,
  looksAtNothing,
  takesSameName,
  prunesNothing,
  prunesEverything,
];

export const conflictsOf: Rule = (job, jobs, context) => RULES.flatMap((rule) => rule(job, jobs, context));
