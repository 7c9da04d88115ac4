import { basename } from 'node:path';
import { S3 } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { readyPolicy } from '../../infra/index.ts';
import { awsClientConfig, s3Environment } from '../support/aws/aws-environment.ts';
import { flipByte, keysOf } from '../support/aws/bucket-objects.ts';
import { deployOnS3, type S3Deployment, synthesizeCluster } from '../support/aws/s3-deployment.ts';
import { startFaultProxy } from '../support/cluster/fault-proxy.ts';
import { Sandbox } from '../support/cluster/sandbox.ts';
import { snapwarden } from '../support/product/run-cli.ts';
import { defaultFlavor, type Flavor } from '../support/servers/flavors.ts';

// One cluster serves all tests of a flavor, in order: each builds on what the ones before it did.

const FLAVORS = new Set<Flavor>(['elasticsearch-8', 'opensearch-3', defaultFlavor()]);
const HOUR_MS = 3_600_000;
const HASH = '[\\w-][01]{14}';
const KEEP_ONE = { DAYS: '0', KEEP_MIN: '1' };
const PROVEN = { audit: { snapshots: 2, missing_objects: 0 }, drill: { documents: 201, compared_exactly: 1 } };

let synthesized: ReturnType<typeof synthesizeCluster>;
beforeAll(() => {
  const job = (policy, vars = {}) => ({ file: readyPolicy(policy), schedule: 'cron(0 * * * ? *)', vars });
  const INDICES = 'orders';
  synthesized = synthesizeCluster({
    // As in a shared bucket, the cluster gets only its repositories' folders.
    bucket: { other_paths: ['by/hand'] },
    jobs: {
      hourly: job('snapshot', { INDICES }),
      drill: job('drill', { INDICES }),
      prune: job('prune', KEEP_ONE),
      check: job('check'),
    },
  });
});

describe.each([...FLAVORS])('an s3 repository of %s', (flavor) => {
  let aws: S3Deployment;
  const isOpenSearch = flavor.startsWith('opensearch');
  const box = new Sandbox(() => aws.cluster);
  const keys = (pattern: string) => keysOf(aws.s3.client, aws.bucket, new RegExp(pattern));

  beforeAll(async () => {
    aws = await deployOnS3(synthesized, flavor);
  });
  afterAll(() => aws?.stop());

  /** Leaves the first snapshot with data objects that no later one shares. */
  async function rewrite(index: string) {
    await box.request('POST', `/${index}/_doc?refresh=true`, { message: 'late' });
    await box.request('POST', `/${index}/_forcemerge?max_num_segments=1`);
  }

  async function lose(index: string) {
    const documents = await box.documents(index);
    await box.request('DELETE', `/${index}`);
    return documents;
  }

  /** Deletes objects until the test ends, and gives their keys. */
  async function hide(pattern: string) {
    const { s3, bucket: Bucket } = aws;
    const hidden = await keys(pattern);
    expect(hidden).not.toEqual([]);
    for (const Key of hidden) {
      const { VersionId } = await s3.client.deleteObject({ Bucket, Key });
      onTestFinished(async () => void (await s3.client.deleteObject({ Bucket, Key, VersionId })));
    }
    return hidden;
  }

  describe('from the command line', () => {
    // On OpenSearch these tests put the hash after the base path. The handlers below get the default: on 3, before it.
    const shard = `^by/hand/${isOpenSearch ? `${HASH}/` : ''}indices/[^/]+/0/`;
    const cli = async (...words: string[]) => {
      const { code, stdout, stderr } = await snapwarden([...words, '--json', '--hosts', box.url]);
      expect(code, stdout + stderr).toBe(0);
      return JSON.parse(stdout);
    };
    const inBucket = () => ['--runs-bucket', aws.stack.settings.runs_bucket];
    const run = (policy, ...more: string[]) => cli('run', readyPolicy(policy), ...inBucket(), ...more);

    beforeAll(async () => {
      const variables = { ...s3Environment(aws.s3), ...KEEP_ONE, REPOSITORY: 'by-hand', INDICES: 'logs' };
      for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
      await box.createIndex('logs', { docs: 200 });
    });
    afterAll(() => void vi.unstubAllEnvs());

    it('is created, and filled by the snapshot policy', async () => {
      const hashing = isOpenSearch ? ['--setting', 'shard_path_type=HASHED_INFIX'] : [];
      await cli('repo', 'create', 's3', 'by-hand', '--bucket', aws.bucket, '--base-path', '/by/hand/', ...hashing);
      await run('snapshot', '--now', new Date(Date.now() - HOUR_MS).toISOString());
      await rewrite('logs');
      await run('snapshot');

      expect(await box.snapshots('by-hand')).toHaveLength(2);
      expect(await keys(`${shard}snap-`)).toHaveLength(2);
    });

    it('passes the drill and its audit', async () => {
      const { actions } = await run('drill');
      expect(actions[0].details).toMatchObject(PROVEN);
    });

    it("fails the audit when a shard's metadata is gone", async () => {
      const [key] = await hide(`${shard}index-`);
      const { code, stdout } = await snapwarden(['repo', 'audit', `s3://${aws.bucket}/by/hand`]);
      expect({ code, stdout }).toEqual({ code: 1, stdout: expect.stringContaining(basename(key)) });
    });

    it('is pruned, and gives a lost index back', async () => {
      const [, newest] = await box.snapshots('by-hand');
      await run('prune');
      expect(await box.snapshots('by-hand')).toEqual([newest]);
      await expect.poll(() => keys(`${shard}snap-`), { timeout: 30_000 }).toHaveLength(1);

      const documents = await lose('logs');
      await cli('restore', '--repository', 'by-hand', '--index', 'logs', ...inBucket());
      expect(await box.documents('logs')).toEqual(documents);
    });

    if (isOpenSearch)
      it('can be mounted', async () => {
        const [snapshot] = await box.snapshots('by-hand');
        const mount = { storage_type: 'remote_snapshot', rename_pattern: 'logs', rename_replacement: 'mounted' };
        await box.request('POST', `/_snapshot/by-hand/${snapshot}/_restore?wait_for_completion=true`, mount);
        onTestFinished(() => box.request('DELETE', '/mounted'));
        expect((await box.request('GET', '/mounted/_count?q=message:late')).count).toBe(1);
      });
  });

  describe('under the synthesized roles', () => {
    const shard = () => `^${flavor === 'opensearch-3' ? `${HASH}/` : ''}${aws.repository}/indices/[^/]+/0/`;

    async function succeed(kind, event) {
      const { result, error } = await aws.stack.run(kind, event);
      expect(error).toBeUndefined();
      expect(result.status).toBe('succeeded');
      return (await aws.stack.invoke('restore', { operation: 'status', run_id: result.run_id })).result;
    }

    /** A run's id holds its time to the second, so each drill gets a later one. */
    function drillEvent() {
      aws.stack.skip(1);
      return aws.stack.scheduled('drill');
    }

    async function failedDrill(): Promise<string | undefined> {
      return (await aws.stack.run('verify', drillEvent())).error?.errorMessage;
    }

    it('is registered, and filled by the snapshot job', async () => {
      const { stack, repository } = aws;
      await box.createIndex('orders', { docs: 200 });
      expect((await stack.invoke('register', {})).result?.repositories).toMatchObject([{ outcome: 'created' }]);
      await succeed('snapshot', stack.scheduled('hourly', stack.now() - HOUR_MS));
      await rewrite('orders');
      await succeed('snapshot', stack.scheduled('hourly'));

      expect(await box.snapshots(repository)).toHaveLength(2);
      expect(await keys(`${shard()}snap-`)).toHaveLength(2);
    });

    it('passes the drill and its audit, which blames no permission for an API that MinIO lacks', async () => {
      const tiers = aws.s3.client.listBucketIntelligentTieringConfigurations({ Bucket: aws.bucket });
      await expect(tiers).rejects.toMatchObject({ $metadata: { httpStatusCode: 501 } });

      const report = await succeed('verify', drillEvent());
      expect(report.warnings).toEqual([]);
      expect(report.actions[0].details).toMatchObject(PROVEN);
      expect(await box.indices()).toEqual(['logs', 'orders']);
    });

    it('is pruned, down to the data that only the old snapshot needed', async () => {
      const [, newest] = await box.snapshots(aws.repository);
      const data = async () => (await keys(`${shard()}__`)).length;
      const before = await data();
      await succeed('prune', aws.stack.scheduled('prune'));
      expect(await box.snapshots(aws.repository)).toEqual([newest]);
      await expect.poll(data, { timeout: 30_000 }).toBeLessThan(before);
    });

    it('gives a lost index back, and nobody has been mailed', async () => {
      const documents = await lose('orders');
      await succeed('restore', { indices: 'orders' });
      expect(await box.documents('orders')).toEqual(documents);
      expect(await aws.stack.mail()).toEqual([]);
    });

    it('fails the drill, with a mail, when a byte of its data changes', async () => {
      const [largest] = await keys(`${shard()}__`);
      await flipByte(aws.s3.client, aws.bucket, largest);
      onTestFinished(() => flipByte(aws.s3.client, aws.bucket, largest));

      expect(await failedDrill()).toContain('orders');
      expect(await aws.stack.mail()).toMatchObject([{ subject: expect.stringContaining('/drill failed') }]);
      expect((await aws.stack.mail())[0].text).toMatch(/Yes\. .*newest backup .* are damaged.*WHAT TO DO/s);
      expect(await box.indices()).toEqual(['logs', 'orders']);
    });

    // After the last two, OpenSearch cannot begin a drill. Elasticsearch's restore fails, and names the object itself.
    const LOSSES = [
      ['its index, which no restore reads', 'index-'],
      ["a snapshot's list of files", 'snap-'],
      ['all its objects', ''],
    ];
    it.each(isOpenSearch ? LOSSES : LOSSES.slice(0, 1))(
      "fails the drill's audit when a shard has lost %s",
      async (_, start) => {
        const [key] = await keys(shard() + (start || 'index-'));
        await hide(shard() + start);
        expect(await failedDrill()).toMatch(new RegExp(`missing or empty under .*${RegExp.escape(basename(key))}`));
      },
    );

    it.each(['cluster', 'snapshot', 'verify', 'prune', 'restore', 'notify'] as const)(
      'has had no call from %s that IAM would refuse',
      (caller) => {
        expect(aws.callsBy(caller)).not.toEqual([]);
        expect(aws.refusedTo(caller)).toEqual([]);
      },
    );

    it("fails the drill under the snapshot function's role, and passes it again under its own", async () => {
      const own = aws.access.verify;
      aws.access.verify = aws.access.snapshot;
      await aws.stack.deploy();
      expect(await failedDrill()).toMatch(/Access ?Denied/);
      expect(aws.refusedTo('snapshot')).not.toEqual([]);

      aws.access.verify = own;
      await aws.stack.deploy();
      await succeed('verify', drillEvent());
    });

    describe('the check', () => {
      let [soundDocuments, ruined]: [object[], string] = [[], ''];

      /** The cluster is behind a proxy that must hear nothing, and neither its secret nor its name is right. */
      async function check(options = {}) {
        const { stack } = aws;
        const { endpoint } = stack.settings;
        const proxy = await startFaultProxy(aws.cluster.url);
        proxy.rule = () => ({ answer: { status: 503, body: {} } });
        const [action] = synthesized.jobs.check as { options: object }[];
        Object.assign(stack.settings, { endpoint: { url: proxy.url, secret: 'gone' }, cluster_name: 'other' });
        await stack.deploy({ ...synthesized.jobs, check: [{ ...action, options: { ...action.options, ...options } }] });
        stack.skip(1);
        const outcome = await stack.run('check', stack.scheduled('check'));
        Object.assign(stack.settings, { endpoint, cluster_name: undefined });
        await Promise.all([stack.deploy(), proxy.stop()]);
        expect(proxy.requests).toEqual([]);
        return outcome;
      }

      const measured = async () => (await aws.stack.invoke('watchdog', {})).result.repositories[aws.repository];

      it('reads every byte with no cluster, shared out among functions', async () => {
        soundDocuments = await box.documents('orders');
        const old = await keys(`${shard()}__`);
        await rewrite('orders');
        await succeed('snapshot', aws.stack.scheduled('hourly'));
        [ruined] = (await keys(`${shard()}__`)).filter((key) => !old.includes(key));

        const { result, error } = await check({ batch_bytes: '3kb', max_concurrency: 2 });
        expect([error, result?.warnings]).toEqual([undefined, []]);
        const { details } = result.actions[0];
        expect(details).toMatchObject({ status: 'ok', snapshots: 2, bytes: details.total_bytes });
        expect(details.files).toBe((await keys(`${shard()}__`)).length);
        expect(aws.stack.invocations.filter(({ result }) => result?.done).length).toBeGreaterThan(4);
        expect(await measured()).toMatchObject({ CheckAgeSeconds: expect.any(Number), DamagedObjects: 0 });
      });

      it('finds a flipped byte though its function is killed on the way, and the mail names the index', async () => {
        await flipByte(aws.s3.client, aws.bucket, ruined);
        let kills = 0;
        aws.recorder.rule = ({ path }) => void (path.includes(ruined) && kills++ === 0 && aws.stack.kill('check'));
        expect((await check()).error?.errorMessage).toContain(ruined);
        expect(kills).toBeGreaterThan(1);
        const mail = (await aws.stack.mail()).filter(({ subject }) => subject?.includes('/check failed'));
        expect(mail).toMatchObject([{ text: expect.stringContaining('orders: 1 of 2 copies cannot be restored') }]);
        expect(mail[0].text).toMatch(
          /WHAT TO DO\n.*\n.*\n\n +npx --no-install snapwarden repo repair s3:\S+ --read-data --repository \S+ --runs-bucket \S+\n/,
        );
      });

      it('does not fail again, but tells that the damage remains', async () => {
        const { result } = await check();
        expect(result).toMatchObject({ status: 'succeeded', findings: [{ code: 'damage_remains' }] });
        expect((await measured()).DamagedObjects).toBe(1);
        expect((await aws.stack.mail()).filter(({ text }) => text?.includes('an earlier check found'))).toHaveLength(1);
      });

      it('has prune keep the last sound copy, which restores', async () => {
        const [sound] = await box.snapshots(aws.repository);
        const { actions } = await succeed('prune', aws.stack.scheduled('prune'));
        expect(actions[0].selected).not.toContain(sound);
        await lose('orders');
        await succeed('restore', { indices: 'orders', name: sound });
        expect(await box.documents('orders')).toEqual(soundDocuments);
      });

      it('has made no call that IAM would refuse, and cannot change the repository', async () => {
        expect(aws.callsBy('check')).not.toEqual([]);
        expect([...aws.refusedTo('check'), ...aws.refusedTo('watchdog')]).toEqual([]);
        const client = new S3({ ...awsClientConfig(aws.s3.url), credentials: aws.access.check.credentials });
        const object = { Bucket: aws.bucket, Key: ruined };
        await client.headObject(object);
        await expect(client.putObject({ ...object, Body: 'x' })).rejects.toThrow(/Access ?Denied/);
        await expect(client.deleteObject(object)).rejects.toThrow(/Access ?Denied/);
      });

      it('passes nothing under a role that may not read the data', async () => {
        const own = aws.access.check;
        const deny = { Effect: 'Deny', Action: 's3:GetObject', Resource: `arn:aws:s3:::${aws.bucket}/*/__*` };
        aws.access.check = await aws.s3.limitedTo([...synthesized.statementsOf('check'), deny]);
        expect((await check()).error?.errorMessage).toContain('copies of orders have not passed');
        aws.access.check = own;
      });
    });

    it.each(['snapshot', 'verify', 'check', 'notify'] as const)("refuses %s a record of prune's", async (role) => {
      const client = new S3({ ...awsClientConfig(aws.s3.url), credentials: aws.access[role].credentials });
      const record = {
        Bucket: aws.stack.settings.runs_bucket,
        Key: 'runs/prune/20260101T000000Z/run.json',
        Body: '{}',
      };
      await expect(client.putObject(record)).rejects.toThrow(/Access ?Denied/);
    });

    it("reports settings that differ from register's, until that has run", async () => {
      const { stack, repository } = aws;
      const { settings } = (await box.request('GET', `/_snapshot/${repository}`))[repository];
      const old = {
        ...settings,
        canned_acl: undefined,
        server_side_encryption_type: undefined,
        shard_path_type: 'FIXED',
      };
      await box.request('PUT', `/_snapshot/${repository}`, { type: 's3', settings: old });
      const findings = async () => (await stack.invoke('verify', { job: 'settings', dry_run: true })).result.findings;
      await stack.deploy({
        ...synthesized.jobs,
        settings: [{ action: 'verify', options: { repository, on_missing: 'warn' } }],
      });

      const change =
        flavor === 'opensearch-3' ? 'server_side_encryption_type: not set -> bucket_default' : 'canned_acl';
      expect(await findings()).toContainEqual({ code: 'settings_differ', text: expect.stringContaining(change) });
      await stack.invoke('register', {});
      expect((await findings()).map(({ code }) => code)).not.toContain('settings_differ');
      expect((await box.request('GET', `/_snapshot/${repository}`))[repository].settings.shard_path_type).toBe('FIXED');
    });

    it("refuses the cluster a repository outside the policy's bucket and folders", async () => {
      for (const bucket of [aws.stack.settings.runs_bucket, aws.bucket]) {
        const settings = { bucket, base_path: 'elsewhere' };
        await expect(box.request('PUT', `/_snapshot/${bucket}`, { type: 's3', settings })).rejects.toThrow('403');
      }
    });
  });
});
