import { describe, expect, it } from 'vitest';
import { deployInSandbox } from '../support/aws/lambda-sandbox.ts';
import { useSandbox } from '../support/cluster/sandbox.ts';

const box = useSandbox();

async function loseAnIndex() {
  const deployed = await deployInSandbox(box);
  const { repository, index } = deployed;
  const documents = await box.documents(index);
  await box.takeSnapshot(repository, 'with', index);
  await box.takeSnapshot(repository, 'without', await box.createIndex('other'));
  await box.request('DELETE', `/${index}`);
  return { ...deployed, documents };
}

describe('the restore function', () => {
  it('shows the plan, then restores a lost index from the newest snapshot that holds it', async () => {
    const { stack, index, documents } = await loseAnIndex();

    const plan = await stack.run('restore', { indices: index, dry_run: true });
    expect(plan.result).toMatchObject({ status: 'planned' });
    expect(JSON.stringify(plan.result.actions)).toContain(index);
    expect(await box.indices()).not.toContain(index);

    const { result } = await stack.run('restore', { indices: index });
    expect(result).toMatchObject({ job: 'restore', status: 'succeeded' });
    expect(await box.documents(index)).toEqual(documents);
    expect((await stack.invoke('restore', { operation: 'status', run_id: result.run_id })).result).toEqual(result);
  });

  it('makes the report, and mails no fault of it', async () => {
    const { stack, repository, index } = await loseAnIndex();
    await stack.deploy({ weekly: [{ action: 'report', options: { repository, max_age: '8d' } }] });
    const { result } = await stack.run('restore', { operation: 'report' });
    expect(result).toMatchObject({ repository, max_age: '8d', status: 'at_risk' });
    expect(result.indices).toContainEqual(expect.objectContaining({ name: index, status: 'lost' }));
    const { error } = await stack.run('restore', { operation: 'report', repository: 'absent' });
    expect([error.errorMessage, await stack.mail()]).toEqual([expect.stringContaining('absent'), []]);
  });

  it('runs a deployed job that restores', async () => {
    const { stack, repository, index, documents } = await loseAnIndex();
    const options = { repository, name: 'with', rename_pattern: '(.+)', rename_replacement: '$1-copy' };
    await stack.deploy({ refresh: [{ action: 'restore', options }] });

    await stack.run('restore', stack.scheduled('refresh'));

    expect(await box.documents(`${index}-copy`)).toEqual(documents);
  });

  it('fails, with one mail, rather than touch an index that exists', async () => {
    const { stack } = await loseAnIndex();

    const { error } = await stack.run('restore', { name: 'without' });

    expect(error).toMatchObject({
      errorType: 'RunFailed',
      errorMessage: expect.stringContaining(`${box.prefix}other`),
    });
    expect(await stack.mail()).toMatchObject([{ subject: expect.stringContaining('/restore failed') }]);
  });

  it.each([
    [{}, ['without', 'with']],
    [{ limit: 1 }, ['without']],
    [{ index: '*-logs' }, ['with']],
  ])('lists restore points for %j, newest first', async (options, names) => {
    const { stack } = await loseAnIndex();

    const { result } = await stack.invoke('restore', { operation: 'list', ...options });

    expect(result.snapshots).toMatchObject(names.map((name) => ({ name, state: 'SUCCESS', index_count: 1 })));
    expect(result.more).toBe('limit' in options);
  });

  it('explains bad requests, and mails only those that were meant to change something', async () => {
    const { stack, proxy } = await deployInSandbox(box);
    const refusal = async (event) => (await stack.run('restore', event)).error?.errorMessage;

    expect(await refusal({ operation: 'status', run_id: 'hourly_20260101T000000Z' })).toContain('There is no run');
    expect(await refusal({ operation: 'status', run_id: '../x' })).toContain('must be a run id');
    expect(await refusal({ name: 'a', renamepattern: 'b', dry_run: true })).toContain('did you mean `rename_pattern`?');
    expect(await stack.mail()).toEqual([]);
    expect(await refusal({})).toContain('must say what to restore');
    expect(await refusal({ operation: 'lst' })).toContain('did you mean `list`?');
    expect(await stack.mail()).toHaveLength(2);
    expect(proxy.requests).toEqual([]);
  });
});
