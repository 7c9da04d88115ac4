import { repositoriesOf } from '../actions/repositories.ts';
import { type Backup, backupsTo, mayFeed, type Options, stalenessOf, wantedPrefixes } from './backup-jobs.ts';
import { type Job, type JobContext, optionsOf } from './job.ts';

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
    if (location ?? s3 ?? fs ?? place) return [];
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

const verifiesInVain: Rule = (job, jobs, context) =>
  optionsOf(job, 'verify').flatMap((verify) => {
    const settings = registered(context, verify.repository);
    // Others write to a repository that is read-only here, or that they registered.
    if (!settings || settings.readonly) return [];
    const backups = ['snapshot', 'clone_snapshot'].flatMap((kind) => backupsTo(verify.repository, jobs, kind));
    const feeding = backups.filter((backup) => mayFeed(backup, verify));
    if (feeding.length === 0) return [unfed(verify, backups)];
    return [...stale(job, verify, feeding), ...narrower(job, verify, feeding)];
  });

const RULES = [writesToReadOnly, usesUnlisted, checksBlindly, verifiesInVain];

export const conflictsOf: Rule = (job, jobs, context) => RULES.flatMap((rule) => rule(job, jobs, context));
