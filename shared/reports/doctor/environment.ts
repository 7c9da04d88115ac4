import type { Connection } from '../../cluster/connection.ts';
import { type ClusterFunction, PRIVILEGES, type WatchWork } from '../../cluster/privileges.ts';
import { statedPlacesOf } from '../../cluster/registration/stated-place.ts';
import type { Environment } from '../../config/environment.ts';
import type { ClusterConfig, EndpointConfig } from '../../config/environment-cluster.ts';
import { loadEnvironmentJobs } from '../../config/environment-jobs.ts';
import { resourceNames } from '../../config/environment-names.ts';
import { type Job, optionsOf } from '../../config/job.ts';
import type { Login, Setup } from './index.ts';

type ReadCredentials = (secret: string) => Promise<Connection>;

/** `register` comes first, because it may verify repositories. */
const FUNCTIONS = [...new Set(['register', ...Object.keys(PRIVILEGES)])] as ClusterFunction[];

function loginAt(endpoint: EndpointConfig, functions: ClusterFunction[], read: ReadCredentials): Login {
  const { url, secret, domain_arn } = endpoint;
  const region = domain_arn?.split(':')[3];
  const connection = async () => ({
    ...(secret && (await read(secret))),
    hosts: url ? [url] : undefined,
    cloudId: endpoint.cloud_id,
    aws: region ? { region } : undefined,
    verifyCertificates: endpoint.verify_certificates,
    timeoutSeconds: endpoint.timeout_seconds,
  });
  return { functions, connection };
}

const drilledBy = (jobs: Job[]): string[] => [
  ...new Set(
    jobs
      .flatMap((job) => optionsOf(job, 'verify'))
      .flatMap(({ drill, repository }) => (drill ? String(repository) : [])),
  ),
];

/** A watch-only deployment's functions, with the work that each does in the cluster itself. */
const workIn = ({ drill_cluster }: ClusterConfig, jobs: Job[]): Map<ClusterFunction, WatchWork> =>
  new Map([
    ['verify', drilledBy(jobs).length > 0 && !drill_cluster ? 'drill' : 'report'],
    ['restore', 'restore'],
    ['watchdog', 'watchdog'],
  ]);

function loginsOf(cluster: ClusterConfig, read: ReadCredentials, work?: Map<ClusterFunction, WatchWork>): Login[] {
  const bySecret = Map.groupBy(work?.keys() ?? FUNCTIONS, (kind) => cluster.secrets[kind] ?? cluster.secret);
  return [...bySecret].map(([secret, functions]) => ({
    ...loginAt({ ...cluster, secret }, functions, read),
    watching: work && functions.flatMap((kind) => work.get(kind) ?? []),
  }));
}

function setupOf(
  { name: environment, account, region }: Environment,
  name: string,
  cluster: ClusterConfig,
): Omit<Setup, 'logins'> {
  const names = resourceNames(environment, name, cluster.name_prefix);
  const repositories = cluster.repositories.map((one) => ({ ...one, name: one.name ?? names.repository }));
  const bucket = cluster.bucket.name ?? (account && names.repositoryBucket(account));
  return {
    clusterName: cluster.cluster_name,
    repositories: repositories.map((one) => one.name),
    registrations: new Map(
      repositories
        .filter(({ type }) => type === 's3')
        .map((one) => [one.name, { ...one.settings, region: cluster.bucket.region ?? region }]),
    ),
    buckets: repositories.flatMap((one) =>
      bucket && one.type === 's3' ? { bucket, basePath: one.base_path ?? one.name } : [],
    ),
  };
}

/** What there is to examine in an environment, by title. */
export function setupsOf(environment: Environment, read: ReadCredentials): [string, Setup][] {
  return Object.entries(environment.clusters).flatMap(([name, cluster]): [string, Setup][] => {
    // The jobs matter only where another program may take the snapshots.
    const watches = cluster.repositories.some(({ type }) => type === 'existing');
    const {
      jobs = [],
      isWatchOnly,
      repositories = [],
    } = (watches && loadEnvironmentJobs(environment, name, cluster)) || {};
    const own: Setup = {
      ...setupOf(environment, name, cluster),
      logins: loginsOf(cluster, read, isWatchOnly ? workIn(cluster, jobs) : undefined),
      statedPlaces: statedPlacesOf(repositories),
    };
    if (!cluster.drill_cluster) return [[name, own]];
    const login = loginAt(cluster.drill_cluster, ['verify'], read);
    // The first drill registers the repository there, unless the deployment registers nothing.
    const drills: Setup = isWatchOnly
      ? { logins: [{ ...login, watching: ['drill'] }], repositories: drilledBy(jobs) }
      : { logins: [login], repositories: [] };
    return [
      [name, own],
      [`${name} (drill cluster)`, drills],
    ];
  });
}
