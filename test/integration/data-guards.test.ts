import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { deployInSandbox } from '../support/aws/lambda-sandbox.ts';
import { useSandbox } from '../support/cluster/sandbox.ts';
import { deleteSnapshotsOf, reasonsOf, snapshotOf } from '../support/cluster/scenes.ts';
import { snapwarden } from '../support/product/run-cli.ts';
import { prefixed, useRuns } from '../support/product/runs.ts';

const box = useSandbox();
const runs = useRuns(box);

const DAY = 86_400_000;
const inDays = (days) => new Date(Date.now() + days * DAY).toISOString();

describe('with the ready policies', () => {
  let state;
  let repository;
  let location;
  let taken;

  beforeEach(async () => {
    state = mkdtempSync(join(tmpdir(), 'snapwarden-state-'));
    ({ name: repository, location } = await box.createRepository());
    taken = [];
    const variables = { REPOSITORY: repository, INDICES: `${box.prefix}*`, KEEP_MIN: '1', SNAPWARDEN_STATE_DIR: state };
    for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  });

  afterEach(() => {
    vi.unstubAllEnvs();
    rmSync(state, { recursive: true });
  });

  async function cli(...words) {
    const { code, stdout } = await snapwarden([...words, '--hosts', box.url, '--json']);
    return { code, ...JSON.parse(stdout) };
  }

  const policy = (name, now = inDays(0)) => cli('run', `infra/policies/${name}.yml`, '--now', now);
  const holds = (...words) => cli('holds', ...words, '--repository', repository);

  async function snapshot() {
    const report = await policy('snapshot', inDays(taken.length / 1440));
    taken.push(report.actions[0].details.snapshot);
    return report;
  }

  /** Which of the snapshots are left, counted from 1. */
  async function prune(days = 15) {
    const report = await policy('prune', inDays(days));
    expect(report.code).toBe(0);
    const left = (await box.snapshots(repository)).map((name) => taken.indexOf(name) + 1);
    return { left, reasons: reasonsOf(report.actions[0]) };
  }

  it('a dropped index is told of once, held for 90 days, and comes back by the command that is given', async () => {
    const orders = await box.createIndex('orders', { docs: 200 });
    await box.createIndex('users', { docs: 200 });
    for (const _ of [1, 2]) expect((await snapshot()).findings).toEqual([]);
    await box.request('DELETE', `/${orders}`);

    const { code, findings } = await snapshot();
    expect({ code, findings }).toMatchObject({ code: 0, findings: [{ code: 'index_lost' }] });
    const [{ text }] = findings;
    expect(text).toMatch(
      RegExp(`^${orders} vanished .* ${taken[1]}, which is held until ${inDays(90).slice(0, 7)}.*expected_to_go`),
    );
    expect((await snapshot()).findings).toEqual([]);

    const { left, reasons } = await prune();
    expect(left).toEqual([2, 4]);
    expect(reasons[taken[1]]).toMatch(RegExp(`^loss: .*${orders}.*held until.*snapwarden holds release`));
    expect((await holds('list')).holds).toMatchObject([{ snapshot: taken[1], kind: 'loss', indices: [orders] }]);

    const words = execFileSync('sh', ['-c', `printf '%s\\n' ${text.split('run: snapwarden ')[1]}`], {
      encoding: 'utf8',
    });
    expect((await cli(...words.trim().split('\n'))).code).toBe(0);
    expect(await box.documents(orders)).toHaveLength(200);
    await box.request('DELETE', `/${orders}`);
    expect((await prune(89)).left).toEqual([2, 4]);
    expect((await prune(91)).left).toEqual([4]);
  });

  it("an index that was created anew keeps its full copy until that is released, and a person's hold keeps any", async () => {
    const orders = await box.createIndex('orders', { docs: 200 });
    await snapshot();
    await box.request('DELETE', `/${orders}`);
    await box.createIndex('orders', { docs: 1 });
    expect((await snapshot()).findings[0].text).toContain("--rename-replacement '$1-restored'");
    await snapshot();

    expect((await holds('add', taken[1], '--until', inDays(20), '--reason', '<b>audit</b>')).code).toBe(0);
    const { left, reasons } = await prune();
    expect(left).toEqual([1, 2, 3]);
    expect(reasons[taken[1]]).toContain('hold: a person put it on hold (<b>audit</b>)');

    expect((await holds('release', taken[0])).released).toMatchObject([{ kind: 'loss' }]);
    expect(await holds('release', taken[0])).toMatchObject({ code: 1, error: expect.stringContaining('Neither') });
    expect((await prune(21)).left).toEqual([3]);
  });

  it('a repository that was emptied fails verify once', async () => {
    await box.createIndex('orders', { docs: 200 });
    await snapshot();
    await box.request('DELETE', `/_snapshot/${repository}`);
    rmSync(location, { recursive: true });
    await box.createRepository();
    await snapshot();

    expect(await policy('verify')).toMatchObject({
      code: 1,
      error: expect.stringContaining('that Snapwarden did not delete'),
    });
    expect((await policy('verify')).code).toBe(0);
  });
});

it('keeps the last copy of each index where a night is backed up in parts', async () => {
  const { name: repository } = await box.createRepository();
  const names = ['orders', 'users', 'items'];
  for (const name of names) await box.createIndex(name, { docs: 2 });
  for (const night of [1, 2]) {
    for (const name of names) await box.takeSnapshot(repository, `nightly-${night}-${name}`, box.prefix + name);
  }

  const report = await runs.succeed(deleteSnapshotsOf(repository, {}, [prefixed('nightly-')]));

  expect(await box.snapshots(repository)).toEqual(names.map((name) => `nightly-2-${name}`).sort());
  for (const name of names)
    expect(reasonsOf(report.actions[0])[`nightly-2-${name}`]).toContain(`last copy of ${box.prefix}${name}`);
});

it('holds nothing for daily indices that retention removes, nor for a reindex behind an alias', async () => {
  const { name: repository } = await box.createRepository();
  const daily = (day) => `logs-2026.01.0${day}`;
  for (const day of [1, 2, 3]) await box.createIndex(daily(day), { docs: 2 });
  await box.createIndex('shop-v1', { docs: 2, aliases: { [`${box.prefix}shop`]: {} } });
  await runs.succeed(snapshotOf(box, repository, { name: 'first' }));
  await box.createIndex(daily(4), { docs: 2 });
  await box.createIndex('shop-v2', { docs: 2, aliases: { [`${box.prefix}shop`]: {} } });
  await box.request('DELETE', `/${box.prefix}${daily(1)},${box.prefix}shop-v1`);

  const report = await runs.succeed([snapshotOf(box, repository, { name: 'second' }), deleteSnapshotsOf(repository)]);

  expect(report.findings).toEqual([]);
  expect(await box.snapshots(repository)).toEqual(['second']);
});

describe('a deployment', () => {
  async function afterLoss() {
    const deployed = await deployInSandbox(box);
    const { stack, index } = deployed;
    await box.createIndex('other');
    await stack.run('snapshot', stack.scheduled('hourly'));
    await box.request('DELETE', `/${index}`);
    stack.skip(3600);
    return deployed;
  }

  it('mails a finding once, through duplicates, counts it, and manages its hold', async () => {
    const { stack, index } = await afterLoss();
    const event = stack.scheduled('hourly');
    for (const _ of [1, 2])
      expect((await stack.run('snapshot', event)).result.findings).toMatchObject([{ code: 'index_lost' }]);
    stack.skip(3600);
    await stack.run('snapshot', stack.scheduled('hourly'));

    const [mail, ...more] = await stack.mail();
    expect(more).toEqual([]);
    expect(mail.subject).toMatch(/hourly found something: data was lost$/);
    expect(mail.text).toMatch(new RegExp(`Yes\\..*invoke restore -c env=test .*--index ${index}\\n`, 's'));
    expect(stack.metrics('RunFindings')).toMatchObject([{ Job: 'hourly', RunFindings: 1 }]);

    const holds = async (rest = {}) => (await stack.invoke('restore', { operation: 'holds', ...rest })).result;
    const [{ snapshot }] = (await holds()).holds;
    await holds({ command: 'add', snapshot, until: '2099-01-01' });
    expect((await holds({ command: 'release', snapshot })).released).toMatchObject([
      { kind: 'hold' },
      { kind: 'loss' },
    ]);
    expect((await holds()).holds).toEqual([]);
  });

  it('mails the findings of a run that then fails', async () => {
    const { stack, proxy } = await afterLoss();
    proxy.rule = ({ method }) => (method === 'PUT' ? { answer: { status: 400, body: '{}' } } : undefined);

    await stack.run('snapshot', stack.scheduled('hourly'));

    const subjects = (await stack.mail()).map(({ subject }) => subject.replace(/.*\//, ''));
    expect(subjects.sort()).toEqual(['hourly failed', 'hourly found something: data was lost']);
  });
});
