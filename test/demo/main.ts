// `npm start`: the deployed bundles and the command line at work on a real cluster, with every claim read back from it.
import { S3 } from '@aws-sdk/client-s3';
import { awsClientConfig, useAwsEndpoint } from '../support/aws/aws-environment.ts';
import { LocalStack } from '../support/aws/lambda-stack.ts';
import { startFaultProxy } from '../support/cluster/fault-proxy.ts';
import { startLocalServers } from '../support/servers/local-servers.ts';
import { BUCKET, demoJobs, REPOSITORY, RUNS_BUCKET } from './jobs.ts';
import { LogsCluster } from './logs-cluster.ts';
import { tellStory } from './story.ts';

async function main(): Promise<void> {
  console.log('Starting a search server and an AWS emulator on loopback. The first start downloads them.');
  const { cluster, aws, stop } = await startLocalServers({ s3: 'emulator' });
  useAwsEndpoint(aws.url);
  const route = await startFaultProxy(cluster.url);
  let stack: LocalStack | undefined;
  try {
    const s3 = new S3(awsClientConfig(aws.url));
    await s3.createBucket({ Bucket: BUCKET });
    await s3.putBucketVersioning({ Bucket: BUCKET, VersioningConfiguration: { Status: 'Enabled' } });
    stack = await LocalStack.start({
      awsUrl: aws.url,
      url: cluster.url,
      repository: REPOSITORY,
      jobs: demoJobs(),
      settings: {
        environment: 'demo',
        cluster: 'logs',
        runs_bucket: RUNS_BUCKET,
        repositories: [{ name: REPOSITORY, s3: { bucket: BUCKET, base_path: 'logs' } }],
      },
    });
    console.log('Below, λ is a Lambda function at work, $ is a command, and ✓ is what the demo itself has checked.');
    await tellStory({ stack, route, cluster: new LogsCluster(cluster, s3) });
  } finally {
    await stack?.stop();
    await route.stop();
    await stop();
  }
  console.log('\nAll as it should be. The servers are stopped and their files removed.');
}

try {
  await main();
} catch (error) {
  console.error(`\n${(error as Error).message}`);
  process.exit(1);
}
