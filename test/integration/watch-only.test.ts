import { hash } from 'node:crypto';
import { S3 } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { AWS_REGION } from '../support/aws/aws-environment.ts';
import { flipByte, keysOf } from '../support/aws/bucket-objects.ts';
import { deployOnS3, type S3Deployment, synthesizeCluster } from '../support/aws/s3-deployment.ts';
import { type FaultProxy, startFaultProxy } from '../support/cluster/fault-proxy.ts';
import { Sandbox } from '../support/cluster/sandbox.ts';
import { defaultFlavor } from '../support/servers/flavors.ts';

// One cluster serves all these tests, in order: each builds on what the ones before it did.

const [BUCKET, BASE_PATH, REPOSITORY] = ['theirs', 'es/logs', 'nightly'];
const DAY = 86_400;
const JOBS = { check: 'check', drill: 'verify', report: 'verify' } as const;

let synthesized: ReturnType<typeof synthesizeCluster>;
let aws: S3Deployment;
let proxy: FaultProxy;
const box = new Sandbox(() => aws.cluster);

const nameOf = (day: number) => `nightly-snap-2026.12.${day}-abcdefghijklmnopqrst${day}`;

/** As SLM does it: everything, with the global state, and the policy's name in the metadata. */
async function night(day: number) {
  await box.request('POST', '/orders/_doc?refresh=true', { message: `day ${day}` });
  const path = `/_snapshot/${REPOSITORY}/${nameOf(day)}?wait_for_completion=true`;
  expect((await box.request('PUT', path, { metadata: { policy: 'nightly' } })).snapshot.state).toBe('SUCCESS');
}

const expire = (...days: number[]) => box.request('DELETE', `/_snapshot/${REPOSITORY}/${days.map(nameOf)}`);

/** Every object's bytes, and every version and delete marker, which show even a write that was undone. */
async function contents() {
  const { client } = aws.s3;
  const { Versions = [], DeleteMarkers = [], IsTruncated } = await client.listObjectVersions({ Bucket: BUCKET });
  expect(IsTruncated).toBe(false);
  const objects = (await keysOf(client, BUCKET)).map(async (Key) => {
    const { Body } = await client.getObject({ Bucket: BUCKET, Key });
    return `${Key} ${hash('sha256', await Body.transformToByteArray())}`;
  });
  const versions = [...Versions, ...DeleteMarkers].map(({ Key, VersionId }) => `${Key} ${VersionId}`);
  return [...(await Promise.all(objects)), ...versions].sort();
}

function run(job: keyof typeof JOBS) {
  aws.stack.skip(1);
  return aws.stack.run(JOBS[job], aws.stack.scheduled(job));
}

async function passAll() {
  const details = {};
  for (const job of ['check', 'drill', 'report'] as const) {
    const { result, error } = await run(job);
    expect([error, result?.status, result?.findings], job).toEqual([undefined, 'succeeded', []]);
    details[job] = result.actions[0].details;
  }
  return details;
}

/** The synthesized alarms that the watchdog's present readings set off, as CloudWatch would judge them. */
async function alarming(): Promise<string[]> {
  const { result, error } = await aws.stack.invoke('watchdog', {});
  expect(error).toBeUndefined();
  const ours = synthesized.alarms.filter(({ Namespace }) => Namespace === 'Snapwarden');
  const isOn = ({ Dimensions, MetricName, Threshold, TreatMissingData }) => {
    const { Job, Repository } = Object.fromEntries(Dimensions.map(({ Name, Value }) => [Name, Value]));
    const value = (Job ? result.jobs[Job] : result.repositories[Repository])?.[MetricName];
    return value === undefined ? TreatMissingData === 'breaching' : value >= Threshold;
  };
  return ours.flatMap((alarm) => (isOn(alarm) ? alarm.AlarmName.replace('prod-logs-', '') : [])).sort();
}

beforeAll(async () => {
  synthesized = synthesizeCluster({
    bucket: { name: BUCKET, existing: true },
    repositories: [{ type: 'existing', name: REPOSITORY, base_path: BASE_PATH }],
    jobs: {
      check: { policy: 'check', schedule: 'cron(0 4 * * ? *)' },
      drill: { policy: 'drill', schedule: 'cron(0 5 ? * SUN *)' },
      report: { policy: 'report', schedule: 'cron(0 7 ? * MON *)' },
    },
  });
  aws = await deployOnS3(synthesized, defaultFlavor());
  proxy = await startFaultProxy(aws.cluster.url);
  aws.stack.settings.endpoint.url = proxy.url;
  await box.request('PUT', `/_snapshot/${REPOSITORY}`, {
    type: 's3',
    settings: { bucket: BUCKET, base_path: BASE_PATH },
  });
  await box.createIndex('orders', { docs: 200 });
  for (const name of ['logs-2026.12.20', 'logs-2026.12.21', 'logs-2026.12.22'])
    await box.createIndex(name, { docs: 5 });
  for (const day of [21, 22]) await night(day);
});

afterAll(() => Promise.all([proxy?.stop(), aws?.stop()]));

describe("a watch-only deployment on another program's snapshots", () => {
  it('checks, drills, reports and restores, and leaves the bucket as it was', async () => {
    const before = await contents();
    expect(await alarming()).toEqual([
      'check-age-nightly',
      'drill-age-nightly',
      'overdue-check',
      'overdue-drill',
      'overdue-report',
    ]);

    expect(await passAll()).toMatchObject({
      check: { status: 'ok', snapshots: 2 },
      drill: { snapshot: nameOf(22), audit: { missing_objects: 0 }, drill: { indices: 4, documents: 217 } },
      report: { status: 'ok', at_risk: 0 },
    });
    expect(await aws.stack.mail()).toMatchObject([{ attachments: [{ mimeType: 'text/html' }] }]);
    const restore = { indices: ['orders'], rename_pattern: '^', rename_replacement: 'back-' };
    expect((await aws.stack.run('restore', restore)).result?.status).toBe('succeeded');
    expect(await box.documents('back-orders')).toEqual(await box.documents('orders'));
    await box.request('DELETE', '/back-orders');

    expect(await alarming()).toEqual([]);
    expect(await contents()).toEqual(before);
  });

  it('is refused a write by each role, and refuses to have the cluster make one', async () => {
    const before = await contents();
    const [Key] = await keysOf(aws.s3.client, BUCKET, /index\.latest$/);
    for (const caller of synthesized.callers) {
      const { credentials } = aws.access[caller];
      const client = new S3({ endpoint: aws.s3.url, credentials, region: AWS_REGION });
      await expect(client.putObject({ Bucket: BUCKET, Key, Body: 'x' }), caller).rejects.toThrow(/Access Denied/);
      await expect(client.deleteObject({ Bucket: BUCKET, Key }), caller).rejects.toThrow(/Access Denied/);
    }
    const { error } = await aws.stack.invoke('restore', { indices: ['orders'], on_conflict: 'close' });
    expect(error?.errorMessage).toContain('this deployment only watches');
    await aws.stack.settle();
    expect(await contents()).toEqual(before);
  });

  it("raises no alarm as the other program's retention removes indices and turns every snapshot over", async () => {
    const mailed = (await aws.stack.mail()).length;
    await box.createIndex('logs-2026.12.23', { docs: 5 });
    await box.request('DELETE', '/logs-2026.12.20');
    await box.request('POST', '/orders/_forcemerge?max_num_segments=1');
    for (const day of [23, 24]) await night(day);
    await expire(21, 22);

    expect(await passAll()).toMatchObject({ check: { status: 'ok', snapshots: 2 }, report: { status: 'ok' } });

    expect(await alarming()).toEqual([]);
    const subjects = (await aws.stack.mail()).slice(mailed).map(({ subject }) => subject);
    expect(subjects.filter((subject) => !subject.includes('/report'))).toEqual([]);
  });

  it("does not register the repository in a drill's own cluster, and says so", async () => {
    const other = await startFaultProxy(aws.cluster.url);
    const missing = { status: 404, body: { error: { type: 'repository_missing_exception', reason: 'missing' } } };
    other.rule = ({ path }) => (path.startsWith('/_snapshot/') ? { answer: missing } : undefined);
    aws.stack.settings.drill_endpoint = { url: other.url, watch_only: true };
    await aws.stack.deploy();

    const { error } = await aws.stack.invoke('verify', { job: 'drill' });

    aws.stack.settings.drill_endpoint = undefined;
    await Promise.all([aws.stack.deploy(), other.stop()]);
    expect(error?.errorMessage).toContain('a watch-only deployment registers none');
    expect(other.requests.filter(({ method }) => method !== 'GET')).toEqual([]);
  });

  it('notices damage', async () => {
    const known = await keysOf(aws.s3.client, BUCKET);
    await box.createIndex('invoices', { docs: 100 });
    await night(25);
    const [ruined] = (await keysOf(aws.s3.client, BUCKET, /\/__/)).filter((key) => !known.includes(key));
    await flipByte(aws.s3.client, BUCKET, ruined);

    expect((await run('check')).error?.errorMessage).toContain(ruined);

    expect((await aws.stack.mail()).at(-1).text).toContain('invoices');
    expect((await run('report')).result.actions[0].summary).toMatch(/DAMAGED +invoices/);
    expect(await alarming()).toEqual(['damage-nightly']);
  });

  it('notices that the snapshots have stopped, and then that its own jobs have', async () => {
    aws.stack.skip(1.6 * DAY);
    expect(await alarming()).toContain('snapshot-age-nightly');
    expect((await run('drill')).error?.errorMessage).toContain('max_age is 36h');

    aws.stack.skip(10 * DAY);
    expect(await alarming()).toEqual(expect.arrayContaining(['overdue-check', 'overdue-drill', 'overdue-report']));
  });

  it('has asked the cluster for no change to a repository, and S3 for nothing beyond its roles', () => {
    const changes = proxy.requests.filter(({ method, path }) => method !== 'GET' && path.startsWith('/_snapshot'));
    expect(new Set(changes.map(({ path }) => path.split(/[/?]/)[4]))).toEqual(new Set(['_restore']));
    expect(aws.callsBy('check').length).toBeGreaterThan(0);
    expect(synthesized.callers.flatMap(aws.refusedTo)).toEqual([]);
  });
});
