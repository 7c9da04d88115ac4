import { Validations } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { Environment } from '../../shared/config/environment.ts';
import type { ClusterConfig } from '../../shared/config/environment-cluster.ts';
import type { ResourceNames } from '../../shared/config/environment-names.ts';
import type { ClusterPath } from '../constructs/cluster-access.ts';

/** Whether the bucket may hold what is not this cluster's. */
function isShared({ clusters }: Environment, { bucket }: ClusterConfig, names: ResourceNames): boolean {
  const isSame = (name = '') => (bucket.name ? name === bucket.name : name.startsWith(names.repositoryBucket('')));
  const writesThere = ({ bucket: { existing, name }, repositories }: ClusterConfig) =>
    existing && isSame(name) && repositories.some(({ type, settings }) => type === 's3' && !settings?.readonly);
  return bucket.existing || bucket.other_paths !== undefined || Object.values(clusters).some(writesThere);
}

/** An existing repository that may lie anywhere in the bucket. */
const unplacedIn = ({ repositories, bucket }: ClusterConfig) =>
  repositories.find(({ type, base_path }) => type === 'existing' && base_path === undefined && !bucket.other_paths);

/** The folders to which a cluster is confined, or nothing if it gets the whole bucket. */
export function clusterPathsOf(
  environment: Environment,
  cluster: ClusterConfig,
  names: ResourceNames,
): ClusterPath[] | undefined {
  if (!isShared(environment, cluster, names) || unplacedIn(cluster)) return undefined;
  const { repositories, bucket } = cluster;
  const own = repositories
    .filter(({ type, base_path }) => type === 's3' || base_path !== undefined)
    .map(({ name = names.repository, base_path = name, settings }) => ({
      basePath: base_path,
      readOnly: settings?.readonly,
    }));
  return [...own, ...(bucket.other_paths ?? []).map((basePath) => ({ basePath }))];
}

export function warnOfWholeBucket(
  scope: Construct,
  environment: Environment,
  cluster: ClusterConfig,
  names: ResourceNames,
): void {
  const unplaced = isShared(environment, cluster, names) && unplacedIn(cluster);
  if (!unplaced) return;
  const message = `The cluster is given all of a shared bucket, as the repository ${unplaced.name} may lie anywhere in it. List its folder in bucket.other_paths, or set that to [] if it lies elsewhere.`;
  Validations.of(scope).addWarning('SharedBucket', message);
}
