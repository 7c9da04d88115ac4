import { setTimeout as sleep } from 'node:timers/promises';
import { S3 } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { copyRepository, recoverRepository } from '../../shared/index.ts';
import { addVault } from '../../shared/library/report.ts';
import { AWS_REGION, s3Environment } from '../support/aws/aws-environment.ts';
import { keysOf } from '../support/aws/bucket-objects.ts';
import { deployVault, REPOSITORY, SOURCE, synthesizeVault } from '../support/aws/vault-deployment.ts';
import { startFaultProxy } from '../support/cluster/fault-proxy.ts';
import { startS3Server } from '../support/servers/s3-server.ts';
import { scratchFolder } from '../unit/config/files.ts';
import { generated, outcome, SOUND } from '../unit/repository/support.ts';

// One vault serves all tests, in order.

const DAY_MS = 86_400_000;
const SHARED = `${REPOSITORY}/indices/id0/meta-m0.dat`;
let s3;
let proxy;
let vault;

beforeAll(async () => {
  s3 = await startS3Server();
  for (const [name, value] of Object.entries(s3Environment(s3))) vi.stubEnv(name, value);
  proxy = await startFaultProxy(s3.url);
  vault = await deployVault(synthesizeVault(), s3, proxy.url);
});

afterAll(async () => {
  vi.unstubAllEnvs();
  await vault?.stop();
  await proxy?.stop();
  await s3?.stop();
});

const inVault = () => `s3://${vault.bucket}/${REPOSITORY}`;
const fillSource = (shape) =>
  copyRepository(generated({ indices: 1, files: 1, pathType: 1, ...shape }), `s3://${SOURCE.bucket}/${REPOSITORY}`, {
    prune: true,
    acceptLoss: true,
  });
const manifests = () => keysOf(s3.client, vault.bucket, /^manifests/);
const mailed = async () => (await vault.newMail()).map(({ subject }) => subject.replace(/.*\/vault /, ''));
const lag = async () => (await vault.invoke({ measure: true })).lag_seconds[REPOSITORY];

const reported = async () =>
  (await addVault({ repository: REPOSITORY, now: new Date().toISOString(), warnings: [] }, vault.bucket)).vault;

async function lockedDays(Key) {
  const { Retention } = await s3.client.getObjectRetention({ Bucket: vault.bucket, Key });
  return Math.round((Retention.RetainUntilDate - Date.now()) / DAY_MS);
}

it('waits in silence for the first snapshot, with no lag to show', async () => {
  expect([await vault.invoke(), await mailed(), await lag()]).toEqual([{ status: 'succeeded' }, [], null]);
  expect(await reported()).toMatchObject({ location: inVault(), lag_seconds: null, overdue: true });
});

it('makes a long first copy in steps, and skips a run that overlaps', async () => {
  await fillSource({ snapshots: 8 });
  for (const uuid of ['u0', 'u7', 'other']) {
    await s3.client.putObject({ Bucket: SOURCE.runs, Key: `manifests/${uuid}.json`, Body: '{}' });
  }
  const reached = Promise.withResolvers();
  proxy.rule = ({ method, path }) => {
    if (method !== 'GET' || !path.includes('/__s7')) return undefined;
    reached.resolve();
    return { answer: 'hang' };
  };
  // The function stops a tenth before its timeout.
  const first = vault.invoke({}, { timeoutMs: 15_000 });
  await reached.promise;
  expect(await vault.invoke()).toEqual({ status: 'skipped' });
  expect(await first).toEqual({ status: 'running' });
  expect(await keysOf(s3.client, vault.bucket, /^[^/]+\/index-/)).toEqual([]);

  proxy.rule = undefined;
  proxy.requests.length = 0;
  expect(await vault.invoke(await first)).toEqual({ status: 'succeeded' });
  const data = proxy.requests.filter(({ method, path }) => method === 'GET' && path.includes('/__'));
  expect([data.length, await outcome(inVault()), await mailed()]).toEqual([1, SOUND, []]);
  expect(await manifests()).toEqual(['manifests/u0.json', 'manifests/u7.json']);
  expect(await reported()).toMatchObject({ lag_seconds: expect.any(Number), overdue: false });
  expect(await lag()).toBeLessThan(120);
  expect(vault.logs.join()).toContain('"VaultLagSeconds"');
});

it('locks what it holds, and its role can neither undo that nor change the source', async () => {
  const asVault = new S3({ endpoint: s3.url, region: AWS_REGION, credentials: vault.access.credentials });
  const { VersionId } = await s3.client.headObject({ Bucket: vault.bucket, Key: SHARED });
  const version = { Bucket: vault.bucket, Key: SHARED, VersionId };
  expect(await lockedDays(SHARED)).toBe(47);
  await expect(s3.client.deleteObject(version)).rejects.toThrow('WORM');
  await expect(asVault.deleteObject({ ...version, BypassGovernanceRetention: true })).rejects.toThrow();
  await expect(asVault.deleteObject({ Bucket: SOURCE.bucket, Key: SHARED })).rejects.toThrow('Denied');
  await expect(asVault.putObject({ Bucket: SOURCE.runs, Key: 'manifests/x', Body: 'x' })).rejects.toThrow('Denied');
  asVault.destroy();
});

it('renews the locks for longer terms, and leaves them for shorter ones', async () => {
  for (const days of [60, 30]) {
    await vault.change({ lock: { mode: 'governance', days, margin_days: 2 } });
    expect([await vault.invoke(), await lockedDays(SHARED)]).toEqual([{ status: 'succeeded' }, 92]);
  }
});

it('follows a source that lost most of its snapshots, and mails the command that recovers them', async () => {
  await fillSource({ snapshots: 8, pruned: 7, generation: 8 });
  await sleep(2000);
  await vault.invoke();
  const [{ subject, text }] = await vault.newMail();
  const [, location, time] = /repo recover (\S+) --as-of (\S+)/.exec(text);

  expect([subject, await manifests()]).toEqual([expect.stringContaining('lost most'), ['manifests/u7.json']]);
  const recovered = await recoverRepository(location, { asOf: new Date(time), to: scratchFolder() });
  expect(recovered).toMatchObject({ status: 'ok', snapshots: 8 });
});

it('mails a death, and at once after it a source that was emptied, which only a person lets in', async () => {
  expect((await vault.invoke({ died: { Error: 'Sandbox.Timedout' } })).status).toBe('failed');
  await fillSource({ snapshots: 0, indices: 0, generation: 9 });
  for (const _ of [1, 2]) expect((await vault.invoke()).status).toBe('failed');
  const [died, emptied, ...more] = await vault.newMail();
  expect([died.subject, emptied.subject, more]).toEqual([
    expect.stringMatching(/vault failed$/),
    expect.stringMatching(/has lost its history$/),
    [],
  ]);
  expect(died.text).toMatch(/Possibly.*last brought up to date.*:000000000000:stateMachine:vault\n/s);
  expect(emptied.text).toContain(`--input '{"accept_loss":"${REPOSITORY}"}'`);
  expect([await outcome(inVault()), await manifests()]).toEqual([SOUND, ['manifests/u7.json']]);

  expect(await vault.invoke({ accept_loss: REPOSITORY })).toEqual({ status: 'succeeded' });
  expect([await mailed(), await manifests()]).toEqual([['works again'], []]);
});
