import { ALL_FUNCTIONS, type FunctionKind } from '../../../shared/config/environment-names.ts';
import { environmentApp, environmentFolder, synthesize } from '../../infra/synthesis.ts';
import { startFaultProxy } from '../cluster/fault-proxy.ts';
import type { Flavor } from '../servers/flavors.ts';
import { startS3Server } from '../servers/s3-server.ts';
import { startSearchServer } from '../servers/search-server.ts';
import { sharedServers } from '../servers/shared-servers.ts';
import { callsOf, isAllowed, type Statement } from './aws-calls.ts';
import type { S3Access } from './aws-environment.ts';
import { LocalStack } from './lambda-stack.ts';

/** Who calls S3: a function under its role, or the cluster under the cluster policy. */
export type Caller = FunctionKind | 'cluster';

const ACCOUNT = '000000000000';

/** What the stacks of a cluster with these keys would deploy, with the buckets' names in place of references to them. */
export function synthesizeCluster(cluster: object) {
  // MinIO takes a policy of 2,048 characters, and a role's names this bucket some twenty times.
  const keys = { runs_bucket: { name: 'runs' }, ...cluster };
  const synthesis = synthesize(environmentApp(environmentFolder(keys, { account: ACCOUNT })));
  const bucketName = (id: string): string => synthesis.one('S3::Bucket', id).BucketName;
  const resolve = (value: unknown) =>
    JSON.parse(
      JSON.stringify(value).replace(
        /<Storage(Snapshots|Runs)(Arn)?>/g,
        (_, id, arn) => (arn ? 'arn:aws:s3:::' : '') + bucketName(id),
      ),
    );
  const { PolicyDocument } = synthesis.one('IAM::ManagedPolicy', 'ClusterPolicy');
  const { repositories, runs_bucket, endpoint } = resolve(synthesis.settings('restore'));
  const shipped = Object.entries<{ actions: object[] }>(synthesis.shippedJobs('restore'));
  return {
    bucket: (repositories[0].place?.bucket ?? bucketName('Snapshots')) as string,
    isWatchOnly: Boolean(endpoint.watch_only),
    alarms: synthesis.ofType('CloudWatch::Alarm'),
    callers: [...ALL_FUNCTIONS.filter(synthesis.lambda), 'cluster' as const],
    settings: { repositories, runs_bucket },
    jobs: Object.fromEntries(shipped.map(([name, { actions }]) => [name, actions])),
    statementsOf: (caller: Caller): Statement[] =>
      resolve(caller === 'cluster' ? PolicyDocument.Statement : synthesis.statements(caller)),
  };
}

/**
 * The real bundles and a real cluster, with both buckets on MinIO, which limits each caller to its synthesized policy.
 * MinIO is more lenient than IAM, so the calls are also recorded for the tests' own evaluator.
 */
export async function deployOnS3(synthesized: ReturnType<typeof synthesizeCluster>, flavor: Flavor) {
  const { bucket: Bucket, callers, settings, jobs, isWatchOnly, statementsOf } = synthesized;
  await using started = new AsyncDisposableStack();
  const keep = <Server extends { stop(): Promise<void> }>(server: Server) => started.adopt(server, () => server.stop());

  const s3 = keep(await startS3Server());
  await s3.client.createBucket({ Bucket });
  await s3.client.putBucketVersioning({ Bucket, VersioningConfiguration: { Status: 'Enabled' } });
  const Rules = [{ ApplyServerSideEncryptionByDefault: { SSEAlgorithm: 'AES256' as const } }];
  await s3.client.putBucketEncryption({ Bucket, ServerSideEncryptionConfiguration: { Rules } });

  const recorder = keep(await startFaultProxy(s3.url));
  const access = {} as Record<Caller, S3Access>;
  for (const caller of callers) access[caller] = { ...(await s3.limitedTo(statementsOf(caller))), url: recorder.url };

  // A cluster that is only watched has its right to write from elsewhere.
  const cluster = keep(await startSearchServer({ flavor, s3: isWatchOnly ? s3 : access.cluster }));
  const endpoint = { url: cluster.url, watch_only: isWatchOnly };
  const repository: string = settings.repositories[0].name;
  const { awsUrl } = sharedServers();
  const stack = keep(
    await LocalStack.start({
      awsUrl,
      url: cluster.url,
      repository,
      jobs,
      settings: { ...settings, endpoint },
      s3: { client: s3.client, access },
    }),
  );

  const callsBy = (caller: Caller) =>
    recorder.requests
      .filter(({ headers }) => headers.authorization?.includes(`=${access[caller].credentials.accessKeyId}/`))
      .flatMap((request) => callsOf(request, ACCOUNT));
  const running = started.move();
  return {
    s3,
    cluster,
    stack,
    repository,
    bucket: Bucket,
    /** Each caller's credentials. The functions take up a change at `stack.deploy()`. */
    access,
    /** In front of the S3 server. */
    recorder,
    callsBy,
    /** The calls so far that IAM would have refused. */
    refusedTo: (caller: Caller) => callsBy(caller).filter((call) => !isAllowed(statementsOf(caller), call)),
    stop: () => running.disposeAsync(),
  };
}

export type S3Deployment = Awaited<ReturnType<typeof deployOnS3>>;
