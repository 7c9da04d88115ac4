import { dirname } from 'node:path';
import type { Environment } from './environment.ts';
import type { ClusterConfig } from './environment-cluster.ts';
import { type ResourceNames, resourceNames } from './environment-names.ts';
import type { JobContext, RepositoryRequest } from './job.ts';
import { loadClusterJobs } from './jobs.ts';
import { sourceFrom } from './ready-policies.ts';
import { watchingOf, whyNotWatchOnly } from './watching.ts';

function requestsOf({ repositories, bucket }: ClusterConfig, names: ResourceNames): JobContext['repositories'] {
  const [first = { name: names.repository }, ...others] = repositories.map((config): RepositoryRequest => {
    const { type, name = names.repository, location, settings, base_path, max_age } = config;
    if (type === 'existing') return { name, base_path, max_age };
    if (location) return { name, fs: { ...settings, location } };
    const place = { bucket: bucket.name ?? names.repositoryBucket('<account>'), base_path: base_path ?? name };
    return { name, s3: { ...settings, ...place } };
  });
  return [first, ...others];
}

/** A cluster's jobs, and what it only watches, as synthesis would find them. It needs no CDK. */
export function loadEnvironmentJobs(
  environment: Environment,
  clusterName: string,
  cluster: ClusterConfig,
  warn: JobContext['warn'] = () => {},
) {
  const { name, existing, region = environment.region } = cluster.bucket;
  const names = resourceNames(environment.name, clusterName, cluster.name_prefix);
  const context: JobContext = {
    clusterName,
    repositories: requestsOf(cluster, names),
    existingBucket: name && existing ? { name, region } : undefined,
    wantsOwnBucket: name !== undefined,
    ownBucketPrefix: names.repositoryBucket(''),
    allowDeleteIndices: cluster.allow_delete_indices,
    warn,
  };
  const requests = Object.entries(cluster.jobs).map(([job, config]) => [
    job,
    { ...config, ...sourceFrom(dirname(environment.file), config) },
  ]);
  const jobs = loadClusterJobs(Object.fromEntries(requests), context);
  return { jobs, ...watchingOf(jobs, context), whyNotWatchOnly: whyNotWatchOnly(jobs, context) };
}
