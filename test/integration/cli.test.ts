import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { startFaultProxy } from '../support/cluster/fault-proxy.ts';
import { useSandbox } from '../support/cluster/sandbox.ts';
import { snapwarden, startSnapwarden } from '../unit/cli/snapwarden.ts';
import { saved, scratchFolder } from '../unit/config/files.ts';

const box = useSandbox();
let variables;
let repository;
let old;
let fresh;

beforeEach(async () => {
  variables = { SNAPWARDEN_STATE_DIR: scratchFolder(), PREFIX: box.prefix };
  repository = (await box.createRepository()).name;
  [old, fresh] = [`${box.prefix}2020.01.01`, `${box.prefix}2999.01.01`];
  await box.createIndex('2020.01.01', { docs: 5 });
  await box.createIndex('2999.01.01', { docs: 5 });
});

const cli = (...words) => snapwarden([...words, '--hosts', box.url], variables);
const ours = () => ['--filter_list', JSON.stringify({ filtertype: 'pattern', kind: 'prefix', value: box.prefix })];
const snapshotNames = () => box.snapshots(repository);

const archiveThenDelete = () =>
  saved(`actions:
  1:
    action: snapshot
    options: { repository: ${repository}, name: archive }
    filters: &old
      - filtertype: pattern
        kind: prefix
        value: \${PREFIX}
      - { filtertype: age, source: name, timestring: '%Y.%m.%d', direction: older, unit: days, unit_count: 30 }
  2:
    action: delete_indices
    options: { require_snapshot: ${repository} }
    filters: *old
`);

async function proxyToCluster() {
  const proxy = await startFaultProxy(box.url);
  onTestFinished(() => proxy.stop());
  return proxy;
}

describe('action files', () => {
  it('selects the same in a plan, in a plan from an inventory, and in the run', async () => {
    const file = archiveThenDelete();
    const inventory = saved((await cli('inventory', '--repository', repository)).stdout);
    const plans = [await cli('plan', file, '--json'), await cli('plan', file, '--json', '--inventory', inventory)];
    expect(await box.indices()).toEqual([old, fresh]);

    for (const result of [...plans, await cli('run', file, '--json')]) {
      expect([result.code, result.json().actions.map(({ selected }) => selected)]).toEqual([0, [[old], [old]]]);
    }
    expect([await box.indices(), await snapshotNames()]).toEqual([[fresh], ['archive']]);
  });

  it("takes Curator's command line and older client file, with its logging", async () => {
    const { hostname, port } = new URL(box.url);
    const log = join(scratchFolder(), 'curator.log');
    const config = saved(
      `client:\n  hosts: [${hostname}]\n  port: ${port}\n  master_only: True\nlogging:\n  logfile: ${log}\n  logformat: json`,
    );
    const file = archiveThenDelete();
    expect((await snapwarden(['--config', config, '--dry-run', file], variables)).code).toBe(0);
    expect(await box.indices()).toEqual([old, fresh]);

    expect(await snapwarden(['--config', config, file], variables)).toMatchObject({ code: 0, stderr: '' });
    expect(await box.indices()).toEqual([fresh]);
    expect(JSON.parse(readFileSync(log, 'utf8').trim().split('\n').at(-1))).toMatchObject({
      message: 'The run succeeded',
    });
  });

  it('does nothing under master_only on another node', async () => {
    const proxy = await proxyToCluster();
    proxy.rule = ({ path }) =>
      path.includes('master_node') ? { rewrite: () => ({ master_node: 'other' }) } : undefined;
    const { code, json } = await snapwarden(
      ['--hosts', proxy.url, '--master-only', archiveThenDelete(), '--json'],
      variables,
    );
    expect([code, json().status, await snapshotNames()]).toEqual([0, 'skipped', []]);
  });

  it('sends the credentials, and prints none when they are refused', async () => {
    const proxy = await proxyToCluster();
    proxy.rule = () => ({ answer: { status: 401, body: { error: { reason: 'hunter2 is wrong' } } } });
    const words = ['run', archiveThenDelete(), '--hosts', proxy.url, '--username', 'me', '--json'];
    const { code, stdout, stderr } = await snapwarden(words, { ...variables, ESCLIENT_PASSWORD: 'hunter2' });
    expect([code, proxy.requests[0].headers.authorization]).toEqual([1, `Basic ${btoa('me:hunter2')}`]);
    expect(stdout + stderr).not.toContain('hunter2');
  });
});

describe('single commands', () => {
  it('snapshots, lists and deletes as curator_cli does', async () => {
    const { hostname, port } = new URL(box.url);
    const curatorCli = (...words) => snapwarden(['--host', hostname, '--port', port, ...words], variables);
    await curatorCli('snapshot', '--repository', repository, '--name', 'one', '--wait_for_completion', ...ours());
    expect((await curatorCli('show_snapshots', '--repository', repository)).stdout).toBe('one\n');
    const { stdout } = await curatorCli('show-indices', '--verbose', '--epoch', ...ours());
    expect(stdout).toMatch(new RegExp(`^${old} +open +[\\d.]+K?B +5 +1 +\\d +\\d{10}\n${fresh} `));

    await curatorCli('--dry-run', 'delete_indices', ...ours());
    expect(await box.indices()).toEqual([old, fresh]);
    await curatorCli('delete-indices', ...ours());
    expect(await box.indices()).toEqual([]);
    expect((await curatorCli('delete_indices', ...ours())).code).toBe(1);
    expect((await curatorCli('delete_indices', '--ignore_empty_list', ...ours())).code).toBe(0);
  });

  it('lists the restore points of a lost index, and restores it', async () => {
    await box.takeSnapshot(repository, 'both', [old, fresh]);
    await box.takeSnapshot(repository, 'later', [fresh]);
    const documents = await box.documents(old);
    await box.request('DELETE', `/${old}`);

    const { snapshots } = (await cli('restore', '--repository', repository, '--list', '--index', old, '--json')).json();
    expect(snapshots).toMatchObject([{ name: 'both', indices: [old] }]);
    expect((await cli('restore', '--repository', repository, '--index', old)).code).toBe(0);
    expect(await box.documents(old)).toEqual(documents);
  });

  it('fails verify with no snapshot, and passes a drill with manifests in a runs bucket', async () => {
    const store = ['--runs-bucket', await box.bucket()];
    expect((await cli('verify', '--repository', repository, ...ours())).code).toBe(1);
    await cli('snapshot', '--repository', repository, ...ours(), ...store);
    const { code, json } = await cli('verify', '--repository', repository, '--drill', '--json', ...ours(), ...store);
    expect([code, json().warnings, json().actions[0].summary]).toEqual([0, [], expect.stringMatching(/drill/i)]);
    expect((await cli('runs', 'list', '--json', ...store)).json().runs).toHaveLength(2);
  });

  it('audits a bucket with no cluster', async () => {
    const { code, json } = await snapwarden([
      'verify',
      '--audit-bucket',
      await box.bucket(),
      '--hosts',
      'http://127.0.0.1:0',
      '--json',
    ]);
    expect([code, json().actions[0].details.audit.objects]).toEqual([1, 0]);
  });
});

describe('a long snapshot', () => {
  let words;
  let proxy;
  const through = (...words) => snapwarden([...words, '--hosts', proxy.url], variables);

  /** The proxy calls the snapshot unfinished until its rule is lifted, however slow this machine is. */
  async function startSlowSnapshot() {
    proxy = await proxyToCluster();
    const unfinished = ({ snapshots = [] }) => {
      for (const snapshot of snapshots) snapshot.state = 'IN_PROGRESS';
    };
    proxy.rule = ({ method, path }) =>
      method === 'GET' && path.split('?')[0].endsWith('/slow') ? { rewrite: unfinished } : undefined;
    words = ['snapshot', '--repository', repository, '--name', 'slow', '--wait_interval', '1', ...ours()];
    const started = startSnapwarden([...words, '--hosts', proxy.url, '--json'], variables);
    onTestFinished(() => started.child.kill('SIGKILL'));
    await vi.waitFor(() => expect(started.told()).toContain('snapshot slow is running'), 100_000);
    return started;
  }

  it('keeps a second run out, says what Ctrl-C leaves, and can be cancelled on its own cluster only', async () => {
    const { child, ended } = await startSlowSnapshot();
    const second = await through(...words, '--json');
    expect([second.code, second.json().status]).toEqual([1, 'skipped']);

    child.kill('SIGINT');
    const { code, stderr, json } = await ended;
    const { run_id, status } = json();
    expect([code, status]).toEqual([1, 'running']);
    expect(stderr).toMatch(/Last seen: .*snapshot slow/);
    expect(stderr).toContain(`snapwarden runs cancel ${run_id} --hosts ${proxy.url}`);

    const elsewhere = await snapwarden(['runs', 'cancel', run_id, '--hosts', box.url], variables);
    expect([elsewhere.code, elsewhere.stderr]).toEqual([1, expect.stringContaining('did not begin at')]);
    expect((await through('runs', 'cancel', run_id, '--json')).json().status).toBe('cancelled');
    expect(await snapshotNames()).toEqual([]);
  });

  it('can be resumed after Ctrl-C', async () => {
    const { child, ended } = await startSlowSnapshot();
    child.kill('SIGINT');
    const { run_id, status } = (await ended).json();
    proxy.rule = undefined;
    const { code } = await through('runs', 'resume', run_id);
    const { snapshots } = await box.request('GET', `/_snapshot/${repository}/slow`);
    expect([status, code, snapshots[0].state]).toEqual(['running', 0, 'SUCCESS']);
  });
});

describe('ESCLIENT_DRY_RUN', () => {
  it.each(['resume', 'cancel'])('stops runs %s, which has no dry run', async (command) => {
    variables.ESCLIENT_DRY_RUN = 'true';
    expect((await cli('runs', command, 'job_20260101T000000Z')).stderr).toContain('has no dry run');
  });

  it.each([
    ['True', 0, 2],
    ['perhaps', 2, 2],
    ['false', 0, 0],
  ])('as %s gives exit code %i and leaves %i indices', async (value, code, left) => {
    variables.ESCLIENT_DRY_RUN = value;
    expect([(await cli('delete_indices', ...ours())).code, (await box.indices()).length]).toEqual([code, left]);
  });
});
