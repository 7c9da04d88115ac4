import { describe, expect, it } from 'vitest';
import { actionOf, backupOf, failedWith, fakeRuns } from '../../support/fakes/fake-runs.ts';

const ALL = [{ filtertype: 'none' }];
const verify = actionOf('verify', { repository: 'r', max_age: '99d' });

function watched() {
  const runs = fakeRuns('orders', 'users');
  const take = (name) => runs.fake.addSnapshot(name, { metadata: { policy: 'nightly' } });
  for (const name of ['s1', 's2']) take(name);
  const cluster = runs.fake.cluster.watchOnly();
  return { ...runs, take, cluster, watch: (action, host = {}) => runs.run(action, { host: { cluster, ...host } }) };
}

describe('a connection that only watches', () => {
  it.each([
    backupOf(),
    actionOf('delete_snapshots', { repository: 'r', keep_min: 0 }, ALL),
    actionOf('clone_snapshot', { repository: 'r', name: 's1', target: 'copy' }),
  ])('sends nothing for $action', async (action) => {
    const { watch, writes } = watched();
    expect(await watch(action)).toMatchObject(failedWith('only watches'));
    expect(writes()).toEqual([]);
  });

  it.each(['PUT /_snapshot/r', 'DELETE /_snapshot/r', 'POST /_snapshot/r/_cleanup', 'POST /_snapshot/r/_restore'])(
    'refuses %s',
    async (request) => {
      const [method, path] = request.split(' ');
      await expect(watched().cluster.withTiming({}).request({ method, path })).rejects.toThrow('only watches');
    },
  );

  it('drills without having the nodes write their test objects', async () => {
    const { watch, writes } = watched();
    const { actions } = await watch(actionOf('verify', { repository: 'r', drill: true }));
    expect(actions[0].details.drill).toMatchObject({ indices: 2 });
    expect(new Set(writes().filter((line) => line.includes('/_snapshot')))).toEqual(
      new Set(['POST /_snapshot/r/s2/_restore']),
    );
  });

  it('restores an index that is gone, even if asked to test the repository first', async () => {
    const { fake, watch, indices } = watched();
    fake.indices.delete('orders');
    const report = await watch(
      actionOf('restore', { repository: 'r', indices: ['orders'], skip_repo_fs_check: false }),
    );
    expect([report.error, indices()]).toEqual([undefined, ['orders', 'users']]);
  });

  it('refuses to overwrite an index, as that takes a safety snapshot', async () => {
    const { watch, writes } = watched();
    const report = await watch(actionOf('restore', { repository: 'r', indices: ['orders'], on_conflict: 'close' }));
    expect(report).toMatchObject(failedWith('Restore under other names'));
    expect(writes()).toEqual([]);
  });

  it('tells of a repository that lies elsewhere than the deployment was told', async () => {
    const statedPlaces = new Map([['r', { bucket: 'theirs', base_path: 'logs' }]]);
    expect((await watched().watch(verify, { statedPlaces })).findings).toMatchObject([
      { code: 'place_differs', text: expect.stringContaining('looks for it at s3://theirs/logs') },
    ]);
  });
});

describe("a lost index in another program's repository", () => {
  /** s1 holds only `users`, s2 also `orders`, and s3 was taken after `orders` had gone. */
  async function lost() {
    const world = watched();
    const { fake, take, watch } = world;
    delete fake.snapshots.get('s1').copies.orders;
    await watch(verify);
    fake.indices.delete('orders');
    take('s3');
    return world;
  }

  it('is not said to be held, and fails nothing when its last copy expires', async () => {
    const { fake, watch } = await lost();
    const [{ text }] = (await watch(verify)).findings;
    expect(text).toContain('s2, which stays only until the program that took it deletes it');
    fake.snapshots.delete('s2');
    expect((await watch(verify)).error).toBeUndefined();
  });

  it('fails nothing if the oldest snapshots expired before anyone looked', async () => {
    const { fake, take, watch } = await lost();
    take('s4');
    for (const name of ['s1', 's2']) fake.snapshots.delete(name);
    expect((await watch(verify)).error).toBeUndefined();
  });

  it('fails nothing if a shorter retention takes its newest copy and leaves an older one', async () => {
    const { fake, take, watch } = watched();
    await watch(verify);
    fake.indices.delete('orders');
    take('s3');
    fake.snapshots.delete('s2');
    const { error, findings } = await watch(verify);
    expect([error, findings[0].text]).toEqual([undefined, expect.stringContaining('from before is s1')]);
  });

  it('fails the verify if its last copy was picked out before anyone was told', async () => {
    const { fake, watch } = await lost();
    fake.snapshots.delete('s2');
    expect(await watch(verify)).toMatchObject(failedWith('the last copy of orders'));
  });
});

it('tells of a loss although a person took the newest snapshot, as the report advises', async () => {
  const { fake, run, watch } = watched();
  await run(backupOf({ name: 'manual-20260131-020000' }));
  fake.indices.delete('orders');
  expect((await watch(verify)).findings).toMatchObject([
    { code: 'index_lost', text: expect.stringContaining('stays only until the program that took it') },
  ]);
});
