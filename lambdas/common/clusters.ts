import type { JobFunction, RepositoryPlace } from '../../shared/actions/action.ts';
import { inBucket } from '../../shared/actions/check/target.ts';
import { type Cluster, connect } from '../../shared/cluster/cluster.ts';
import { statedPlacesOf } from '../../shared/cluster/registration/stated-place.ts';
import type { Endpoint, Settings } from '../../shared/config/deployment.ts';
import { parseCredentials } from '../../shared/config/secret.ts';
import { readSecret } from '../../shared/core/aws/secrets-manager.ts';
import type { RunHost } from '../../shared/runs/host.ts';
import { sink } from './logger.ts';
import type { Deployment } from './settings.ts';

/** Connects anew in each invocation, with the secret as it is now and no socket from before a freeze. */
export async function withCluster<T>(endpoint: Endpoint, work: (cluster: Cluster) => Promise<T>): Promise<T> {
  const { url, secret, sigv4_region } = endpoint;
  const cluster = connect({
    ...(secret && parseCredentials(secret, await readSecret(secret))),
    hosts: url ? [url] : undefined,
    cloudId: endpoint.cloud_id,
    aws: sigv4_region ? { region: sigv4_region } : undefined,
    verifyCertificates: endpoint.verify_certificates,
    timeoutSeconds: endpoint.timeout_seconds,
  });
  try {
    return await work(endpoint.watch_only ? cluster.watchOnly() : cluster);
  } finally {
    await cluster.close();
  }
}

function placesOf({ repositories }: Settings): Map<string, RepositoryPlace> {
  const places = new Map<string, RepositoryPlace>();
  for (const { name, fs, place, s3 = place } of repositories) {
    if (fs) places.set(name, { location: fs.location });
    if (s3)
      places.set(name, inBucket(s3.bucket, String(s3.base_path ?? ''), s3.region ? String(s3.region) : undefined));
  }
  return places;
}

/** Lends `work` all that a run of these actions needs. */
export function withHost<T>(
  { settings, store }: Deployment,
  role: JobFunction,
  actions: { action: string }[],
  work: (host: RunHost) => Promise<T>,
): Promise<T> {
  if (role === 'check') {
    // A client sends nothing until it is asked to, and this one has no credentials.
    const { url, cloud_id } = settings.endpoint;
    const host = { store, sink, limits: { role }, places: placesOf(settings), canShare: true };
    return withCluster({ url, cloud_id }, (cluster) => work({ ...host, cluster }));
  }
  const limits = { role, allowDeleteIndices: settings.allow_delete_indices, clusterName: settings.cluster_name };
  // Trouble with the drill cluster's secret must not stop a backup or a restore.
  const drillEndpoint = actions.some(({ action }) => action === 'verify') && settings.drill_endpoint;
  return withCluster(settings.endpoint, (cluster) => {
    const registrations = new Map(settings.repositories.flatMap(({ name, s3 }) => (s3 ? [[name, s3] as const] : [])));
    const statedPlaces = statedPlacesOf(settings.repositories);
    const host = { cluster, store, sink, limits, statedPlaces, registrations, canMail: true };
    return drillEndpoint ? withCluster(drillEndpoint, (drillCluster) => work({ ...host, drillCluster })) : work(host);
  });
}
