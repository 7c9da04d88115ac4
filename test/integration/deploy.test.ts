import { readdir, readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { LambdaClient, UpdateFunctionConfigurationCommand } from '@aws-sdk/client-lambda';
import { CreateBucketCommand, ListBucketsCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { CreateSecretCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import {
  DescribeExecutionCommand,
  GetExecutionHistoryCommand,
  SFNClient,
  StopExecutionCommand,
} from '@aws-sdk/client-sfn';
import { GetQueueUrlCommand, SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { readyPolicy } from '../../infra/common/package-files.ts';
import { FUNCTIONS } from '../../shared/config/environment-names.ts';
import { formatTime } from '../../shared/core/format.ts';
import { isAllowed } from '../support/aws/aws-calls.ts';
import { ACCOUNT, startDeployment, type TestDeployment } from '../support/aws/deployment.ts';
import { Sandbox } from '../support/cluster/sandbox.ts';
import { removeEverythingWith } from '../support/cluster/sandbox-cleanup.ts';
import { sentMail } from '../support/servers/aws-emulator.ts';
import { inspectServer } from '../support/servers/server-facts.ts';
import { sharedServers } from '../support/servers/shared-servers.ts';

// One deployment serves all of these, in order: each test builds on what the ones before it did.

const cluster = { url: sharedServers().clusterUrl };
const box = new Sandbox(() => cluster);
box.prefix = `swdeploy${crypto.randomUUID().replace(/[^a-f]/g, '')}-`;
const [repository, slowRepository, index] = ['main', 'slow', 'orders'].map((name) => box.prefix + name);

const PATIENTLY = { timeout: 90_000, interval: 300 };
let aws: TestDeployment;

const oneAction = (action: string, options: object, filters?: object[]) => ({
  actions: { 1: { action, options, filters } },
});

beforeAll(async () => {
  Object.assign(box, await inspectServer(cluster));
  await box.createIndex('orders', { docs: 200 });

  // The emulator really fires schedules, so these wait for a leap day, and the tests deliver them.
  const job = (file: string, vars = {}) => ({ file, schedule: 'cron(0 0 29 2 ? *)', vars });
  const onDisk = (name: string, settings = {}) => ({ name, type: 'fs', location: join(box.repoPath, name), settings });
  const INDICES = `${box.prefix}*`;
  aws = await startDeployment(
    {
      url: cluster.url,
      secret: 'test/logs',
      patience_seconds: 0,
      repositories: [onDisk(repository), onDisk(slowRepository, { max_snapshot_bytes_per_sec: '2kb' })],
      jobs: {
        hourly: job(readyPolicy('snapshot'), { INDICES }),
        slow: job(readyPolicy('snapshot'), { INDICES, REPOSITORY: slowRepository }),
        broken: job(readyPolicy('snapshot'), { INDICES, REPOSITORY: `${box.prefix}missing` }),
        prune: job(readyPolicy('prune'), { DAYS: 0, KEEP_MIN: 1 }),
        drill: job(readyPolicy('drill'), { INDICES, AUDIT: false }),
        audit: job('audit.json'),
        check: job('check.json'),
      },
    },
    {
      'check.json': oneAction('check', { repository, batch_bytes: '2kb', max_concurrency: 2 }),
      'audit.json': oneAction('verify', {
        repository,
        search_pattern: INDICES,
        audit: { bucket: 'copy', base_path: 'es' },
      }),
    },
  );
  const SecretString = JSON.stringify({ username: 'backups', password: 'never-in-a-mail' });
  await new SecretsManagerClient(aws.config).send(new CreateSecretCommand({ Name: 'test/logs', SecretString }));

  await aws.cdk('bootstrap', `aws://${ACCOUNT}/eu-west-1`, '--app', '');
  await aws.cdk(
    'deploy',
    '--all',
    '--require-approval',
    'never',
    '--method',
    'direct',
    '--output',
    aws.assembly,
    ...aws.context,
  );
  await aws.recordCalls();
});

afterAll(async () => {
  await aws?.stop();
  await removeEverythingWith(box, cluster);
});

const stamp = (time: string) => time.replace(/[-:]/g, '');
const minutesAgo = (minutes: number) => formatTime(Date.now() - minutes * 60_000);

/** What Scheduler would send for a job's deployed schedule, and to which function. */
async function delivery(job: string, time: string) {
  const { Target } = await aws.schedule(job);
  const event = JSON.parse(Target.Input.replace('<aws.scheduler.scheduled-time>', time));
  return {
    event,
    kind: Target.Arn.split('-').at(-1),
    queue: Target.DeadLetterConfig.Arn,
    runId: `${job}_${stamp(time)}`,
  };
}

async function fire(job: string, time: string): Promise<string> {
  const { kind, event, runId } = await delivery(job, time);
  await aws.invoke(kind, event, 'Event');
  return runId;
}

const ending = (run_id: string) =>
  vi.waitFor(async () => {
    const report = await aws.invoke('restore', { operation: 'status', run_id });
    expect(report.status ?? 'running').not.toBe('running');
    return report;
  }, PATIENTLY);

const mailsAbout = async (job: string) => (await sentMail(aws.url)).filter(({ subject }) => subject?.includes(job));

const firstMailAbout = (job: string) => vi.waitUntil(async () => (await mailsAbout(job))[0], PATIENTLY);

const execution = (runId: string) => ({
  executionArn: `arn:aws:states:eu-west-1:${ACCOUNT}:execution:test-logs-runs:${runId}`,
});

const executionOf = (runId: string) =>
  vi.waitFor(() => new SFNClient(aws.config).send(new DescribeExecutionCommand(execution(runId))), PATIENTLY);

const invoked = async (...args: string[]) => JSON.parse(await aws.cli('invoke', ...args, '--json'));

describe('the deployed stacks', () => {
  it('have registered the repositories', async () => {
    expect(Object.keys(await box.request('GET', `/_snapshot/${box.prefix}*`)).sort()).toEqual([
      repository,
      slowRepository,
    ]);
    expect((await aws.invoke('register', {})).repositories).toMatchObject([
      { outcome: 'unchanged' },
      { outcome: 'unchanged' },
    ]);
  });

  it('take one snapshot for a schedule that is delivered twice', async () => {
    const time = minutesAgo(30);
    const [runId] = await Promise.all([fire('hourly', time), fire('hourly', time)]);
    expect(await ending(runId)).toMatchObject({ status: 'succeeded', actions: [{ selected: [index] }] });
    expect(await box.snapshots(repository)).toEqual([
      `snapwarden-hourly-${stamp(time).replace('T', '-').slice(0, -1)}`,
    ]);
  });

  it('hand a long run to the state machine, which sees it through', async () => {
    const runId = await fire('slow', minutesAgo(20));
    await vi.waitFor(async () => expect((await executionOf(runId)).status).toBe('SUCCEEDED'), PATIENTLY);
    expect((await ending(runId)).status).toBe('succeeded');
    expect(await box.snapshots(slowRepository)).toHaveLength(1);
  });

  it('drill, and then measure the ages', async () => {
    expect((await invoked('drill')).status).toBe('succeeded');
    expect(await box.indices()).toEqual([index]);
    expect(await aws.invoke('watchdog', {})).not.toHaveProperty('errorMessage');
  });

  it('audit a copy of the repository in a bucket', async () => {
    const s3 = new S3Client(aws.config);
    await s3.send(new CreateBucketCommand({ Bucket: 'copy' }));
    const folder = join(box.repoPath, repository);
    for (const entry of await readdir(folder, { recursive: true, withFileTypes: true })) {
      const file = join(entry.parentPath, entry.name);
      const Key = `es/${relative(folder, file)}`;
      if (entry.isFile()) await s3.send(new PutObjectCommand({ Bucket: 'copy', Key, Body: await readFile(file) }));
    }
    expect((await invoked('audit')).status).toBe('succeeded');
  });

  it("prune their own snapshots and nobody else's, as the dry run said", async () => {
    const [oldest] = await box.snapshots(repository);
    await box.takeSnapshot(repository, 'by-hand', index);
    await invoked('hourly');
    expect((await invoked('prune', '--dry-run')).actions[0].selected).toEqual([oldest]);
    expect((await invoked('prune')).actions[0].selected).toEqual([oldest]);
    expect(await box.snapshots(repository)).toEqual(['by-hand', expect.stringMatching(/^snapwarden-hourly-/)]);
  });

  it('refuse a prune in the snapshot function', async () => {
    const { error } = await aws.invoke('snapshot', { job: 'prune', dry_run: true });
    expect(error).toContain('Give the job to the prune function');
  });

  it('restore a lost index', async () => {
    const documents = await box.documents(index);
    await box.request('DELETE', `/${index}`);
    expect(await aws.cli('invoke', 'restore', '--index', index)).toContain('Succeeded.');
    expect(await box.documents(index)).toEqual(documents);
    expect(await sentMail(aws.url)).toEqual([]);
  });

  it('make the report for snapwarden report', async () => {
    // Other indices of the cluster may be at risk, which fails the command.
    const shown = await aws.cli('report', '--all').catch(String);
    expect(shown).toMatch(new RegExp(`^protected +${index} `, 'm'));
    expect(shown).not.toContain('Give each command');
  });

  it('mail a function that crashes as it starts', async () => {
    const damage = { FunctionName: 'test-logs-verify', Handler: 'missing.handler' };
    await new LambdaClient(aws.config).send(new UpdateFunctionConfigurationCommand(damage));
    await fire('drill', minutesAgo(1));
    const mail = await firstMailAbout('drill');
    expect(mail.subject).toMatch(/test.*logs.*drill/);
    expect(mail.text).toContain('missing');
    expect(await sentMail(aws.url)).toHaveLength(1);
  });

  it('mail a failed run, with its log and without the password', async () => {
    await fire('broken', minutesAgo(10));
    const mail = await firstMailAbout('broken');
    expect(mail.subject).toMatch(/test.*logs.*broken/);
    expect(mail.text).toContain(`${box.prefix}missing`);
    expect(mail.attachments).toHaveLength(1);
    expect(JSON.stringify(mail)).not.toContain('never-in-a-mail');
  });

  it('show the runs, and the failure, in snapwarden status', async () => {
    expect(await aws.cli('status', '--job', 'hourly')).toMatch(/logs \/ hourly.*(\n +hourly_\S+ +succeeded.*){2}/s);
    await expect(aws.cli('status')).rejects.toThrow(/logs \/ broken: .* \(failing\).*Next: .*test-logs-register/s);
    await expect(aws.cli('invoke', 'broken')).rejects.toThrow(/missing.*Failed\./s);
  });

  it('mail a schedule that could not be delivered', async () => {
    const { event, queue } = await delivery('prune', minutesAgo(5));
    const sqs = new SQSClient(aws.config);
    const { QueueUrl } = await sqs.send(new GetQueueUrlCommand({ QueueName: queue.split(':').at(-1) }));
    await sqs.send(new SendMessageCommand({ QueueUrl, MessageBody: JSON.stringify(event) }));
    expect((await firstMailAbout('prune')).text).toContain('The scheduler could not invoke the function');
  });

  it('share a check out through the Distributed Map', async () => {
    const runId = await fire('check', minutesAgo(1));
    expect(await ending(runId)).toMatchObject({
      status: 'succeeded',
      warnings: [],
      actions: [{ details: { status: 'ok' } }],
    });
    const executionArn = execution(runId).executionArn.replace('-runs:', '-checks:');
    const { events } = await new SFNClient(aws.config).send(new GetExecutionHistoryCommand({ executionArn }));
    expect(events?.map(({ type }) => type)).toContain('MapStateEntered');
  });

  it('mail a run whose execution is stopped', async () => {
    await box.createIndex('more', { docs: 2000 });
    const runId = await fire('slow', minutesAgo(1));
    await executionOf(runId);
    await new SFNClient(aws.config).send(new StopExecutionCommand(execution(runId)));
    expect((await firstMailAbout('slow')).text).toContain(runId);
    expect((await ending(runId)).status).toBe('failed');
  });

  it.each(FUNCTIONS)('allow %s every AWS call that it has made', async (kind) => {
    const statements = await aws.statementsOf(kind);
    const calls = aws.callsBy(kind);
    expect(calls).not.toEqual([]);
    expect(calls.filter((call) => !isAllowed(statements, call))).toEqual([]);
  });

  it.each([
    ['prune', 'snapshot', 's3:DeleteObject', '/manifests/'],
    ['verify', 'prune', 's3:GetObject', 'copy/es/index-'],
    ['notify', 'restore', 'ses:SendRawEmail', 'backups@example.com'],
    ['snapshot', 'watchdog', 'states:StartExecution', 'test-logs-runs'],
    ['snapshot', 'register', 'lambda:InvokeFunction', 'test-logs-notify'],
  ] as const)('would not allow the calls of %s to %s, such as %s', async (caller, role, action, resource) => {
    const statements = await aws.statementsOf(role);
    const denied = aws.callsBy(caller).filter((call) => !isAllowed(statements, call));
    expect(denied).toContainEqual(expect.objectContaining({ action, resource: expect.stringContaining(resource) }));
  });

  it('leave the buckets, the repositories and the snapshots when they are deleted', async () => {
    const before = await box.snapshots(repository);
    await aws.cdk('destroy', '--all', '--force', '--app', aws.assembly);
    expect((await aws.invoke('restore', {}).catch((error) => error)).name).toBe('ResourceNotFoundException');
    const { Buckets = [] } = await new S3Client(aws.config).send(new ListBucketsCommand());
    expect(Buckets.map(({ Name }) => Name)).toEqual(
      expect.arrayContaining([`test-logs-snapshots-${ACCOUNT}`, `test-logs-runs-${ACCOUNT}`]),
    );
    expect(await box.snapshots(repository)).toEqual(before);
  });
});
