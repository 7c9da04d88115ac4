import { type Cluster, connect } from '../../cluster/cluster.ts';
import type { Connection } from '../../cluster/connection.ts';
import type { ClusterFunction, WatchWork } from '../../cluster/privileges.ts';
import { describeDrift } from '../../cluster/registration/drift.ts';
import { bucketOf } from '../../cluster/registration/location.ts';
import { describeMisplaced, type StatedPlace } from '../../cluster/registration/stated-place.ts';
import { listRepositories } from '../../cluster/repositories.ts';
import { repositoryRoot } from '../../cluster/repository-root.ts';
import type { BucketTarget } from '../../repository/audit/bucket.ts';
import { checkLimits } from '../../runs/limits.ts';
import { checkBucket } from './bucket.ts';
import { type Check, diagnose, ok, problem, skipped, warning } from './check.ts';
import { checkPrivileges } from './privileges.ts';
import { checkRepository } from './repository.ts';

/** One set of credentials, and the functions that use it. */
export interface Login {
  functions: ClusterFunction[];
  /** In a watch-only deployment, the work that they do. */
  watching?: WatchWork[];
  connection(): Promise<Connection>;
}

export interface Setup {
  /** The first that connects also examines the repositories. */
  logins: Login[];
  clusterName?: string;
  /** Default: every one that is registered. */
  repositories?: string[];
  /** The settings with which a deployment registers each `s3` repository. */
  registrations?: ReadonlyMap<string, object>;
  /** Where the deployment was told that the repositories lie which it does not register. */
  statedPlaces?: ReadonlyMap<string, StatedPlace>;
  /** Checked if the cluster names none: a bucket may be the very reason why its repository is not registered. */
  buckets?: BucketTarget[];
}

const HOW_TO_REGISTER = 'Deploy the stack, or run `snapwarden repo create`.';
const NOT_OURS_TO_REGISTER =
  'A watch-only deployment registers nothing, so register it yourself, or correct its name. `snapwarden repo show` lists those that there are.';

/** Gives the cluster only if it answers, and is the right one. */
async function reach(login: Login, clusterName?: string): Promise<{ checks: Check[]; cluster?: Cluster }> {
  let cluster: Cluster | undefined;
  const checks = await diagnose('connection', async () => {
    const connection = await login.connection();
    cluster = login.watching ? connect(connection).watchOnly() : connect(connection);
    await checkLimits([], cluster, { clusterName });
    const { name, vendor, version } = await cluster.info();
    const found = ok(`${cluster.address} is cluster ${name}, ${vendor} ${version}.`);
    if (connection.verifyCertificates !== false || connection.fingerprint) return found;
    return [found, warning("The server's certificate is not checked. Give its CA, and turn the check on.")];
  });
  if (checks.every(({ status }) => status !== 'problem')) return { checks, cluster };
  await cluster?.close();
  return { checks };
}

async function examineRepositories(cluster: Cluster, { repositories: wanted, registrations, statedPlaces }: Setup) {
  const buckets: BucketTarget[] = [];
  const checks = await diagnose('repository', async () => {
    const [all, root] = await Promise.all([listRepositories(cluster), repositoryRoot(cluster)]);
    if (!wanted && all.length === 0) return problem(`No repository is registered. ${HOW_TO_REGISTER}`);
    const diagnoses = (wanted ?? all.map(({ name }) => name)).map(async (name) => {
      const repository = all.find((one) => one.name === name);
      if (!repository)
        return problem(`${name} is not registered. ${cluster.isWatchOnly ? NOT_OURS_TO_REGISTER : HOW_TO_REGISTER}`);
      if (repository.type === 's3') buckets.push(bucketOf(repository));
      const given = registrations?.get(name);
      const drift = given
        ? describeDrift(repository, given, await cluster.info())
        : describeMisplaced(repository, statedPlaces?.get(name));
      const found = await diagnose('repository', () => checkRepository(cluster, repository, all, root));
      return drift ? [...found, problem(drift)] : found;
    });
    return (await Promise.all(diagnoses)).flat();
  });
  return { checks, buckets };
}

/** Checks everything that a backup of one cluster depends on. It leaves nothing changed, and never throws. */
export async function examine(setup: Setup): Promise<Check[]> {
  const { logins, clusterName, buckets = [] } = setup;
  const checks: Check[] = [];
  let found: Awaited<ReturnType<typeof examineRepositories>> | undefined;
  for (const login of logins) {
    const { cluster, checks: reached } = await reach(login, clusterName);
    const label = logins.length > 1 ? `For ${login.functions.join(', ')}: ` : '';
    checks.push(...reached.map((one) => ({ ...one, message: label + one.message })));
    if (!cluster) continue;
    checks.push(...(await diagnose('privileges', () => checkPrivileges(cluster, login.functions, login.watching))));
    found ??= await examineRepositories(cluster, setup);
    await cluster.close();
  }
  const unreached = (['privileges', 'repository'] as const).map((one) => skipped(one, 'It needs the connection.'));
  checks.push(...(found?.checks ?? unreached));

  const targets = found?.buckets.length ? found.buckets : buckets;
  for (const target of targets) checks.push(...(await diagnose('bucket', () => checkBucket(target))));
  return targets.length > 0 ? checks : [...checks, skipped('bucket', 'No repository in S3 was found.')];
}
