import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readFirstDeployment, writeFirstDeployment } from '../../shared/store/first-deployment.ts';
import { recordSuccess } from '../../shared/store/last-success.ts';
import { deployInSandbox, giveSecret } from '../support/aws/lambda-sandbox.ts';
import { useSandbox } from '../support/cluster/sandbox.ts';

const box = useSandbox();

async function deployWithRepository() {
  const name = `${box.prefix}new`;
  const repository = { name, fs: { location: join(box.repoPath, name) } };
  return { ...(await deployInSandbox(box, { settings: { repositories: [repository] } })), name };
}

/** Sends a custom resource event, and gives the answers that its URL received. */
async function answersTo(stack, RequestType, { more, options } = {}) {
  const ids = { StackId: 'stack', RequestId: 'request', LogicalResourceId: 'Repository' };
  const path = `/${stack.settings.runs_bucket}/answer`;
  await stack.invoke('register', { RequestType, ResponseURL: stack.aws.url + path, ...ids, ...more }, options);
  const answers = stack.aws.requests.splice(0).filter((request) => request.path === path);
  return answers.map(({ body, headers }) => {
    expect(headers['content-type']).toBeUndefined();
    expect(JSON.parse(body)).toMatchObject(ids);
    return JSON.parse(body);
  });
}

describe('register', () => {
  it('registers and verifies, again and again, and only verifies what others registered', async () => {
    const { stack, name, repository } = await deployWithRepository();
    stack.settings.repositories.push({ name: repository });

    const first = await stack.invoke('register', {});
    const second = await stack.invoke('register', {});

    const nodes = expect.arrayContaining([expect.any(String)]);
    expect(first.result.repositories).toMatchObject([
      { name, outcome: 'created', nodes },
      { name: repository, outcome: 'verified', nodes },
    ]);
    expect(second.result.repositories[0].outcome).toBe('unchanged');
    expect(await box.snapshots(name)).toEqual([]);
  });

  it('writes where snapshots already lie only when told to take over', async () => {
    const { stack, name, index } = await deployWithRepository();
    await box.createRepository('new');
    await box.takeSnapshot(name, 'earlier', index);
    await box.request('DELETE', `/_snapshot/${name}`);

    expect((await stack.invoke('register', {})).error?.errorMessage).toContain('take_over: true');
    stack.settings.repositories[0].take_over = true;
    await stack.deploy();
    expect((await stack.invoke('register', {})).result.repositories[0].outcome).toBe('created');
    expect(await box.snapshots(name)).toEqual(['earlier']);
  });

  it("takes over a rebuilt cluster's repository once, if its event says so", async () => {
    const { stack, name, index } = await deployWithRepository();
    await box.createRepository('new');
    await box.takeSnapshot(name, 'earlier', index);
    const registerAnew = async (event) => {
      await box.request('DELETE', `/_snapshot/${name}`);
      return stack.invoke('register', event);
    };

    expect((await registerAnew({ take_over: true })).result.repositories[0].outcome).toBe('created');
    expect(await box.snapshots(name)).toEqual(['earlier']);
    expect((await registerAnew({})).error?.errorMessage).toContain("take_over: true in the register function's event");
  });

  it('keeps its physical id through an update, and touches nothing on delete', async () => {
    const { stack, proxy, name, index } = await deployWithRepository();
    const [{ Status, PhysicalResourceId }] = await answersTo(stack, 'Create');
    await box.takeSnapshot(name, 'precious', index);
    const more = { PhysicalResourceId };

    expect(Status).toBe('SUCCESS');
    expect(await answersTo(stack, 'Update', { more })).toMatchObject([{ Status, PhysicalResourceId }]);
    proxy.requests.length = 0;
    expect(await answersTo(stack, 'Delete', { more })).toMatchObject([{ Status, PhysicalResourceId }]);
    expect(proxy.requests).toEqual([]);
    expect(await box.snapshots(name)).toEqual(['precious']);
  });

  it.each([
    ['a repository type that the cluster lacks', { repositories: [{ name: 'b', s3: { bucket: 'b' } }] }, /\[s3\]/],
    ['another cluster', { cluster_name: 'elsewhere' }, /elsewhere/],
    ['damaged settings', { version: 2 }, /deploy the stack again/],
  ])('tells CloudFormation of %s, and lets it roll back', async (_, settings, reason) => {
    const { stack, name } = await deployWithRepository();
    Object.assign(stack.settings, settings).repositories[0].name = name;

    expect(await answersTo(stack, 'Create')).toMatchObject([
      { Status: 'FAILED', Reason: expect.stringMatching(reason) },
    ]);
    expect(await answersTo(stack, 'Delete')).toMatchObject([{ Status: 'SUCCESS' }]);
  });

  it('answers before its time is up if the cluster hangs, and again if the answer is lost', async () => {
    const { stack, proxy } = await deployWithRepository();
    proxy.rule = () => ({ answer: 'hang' });
    stack.awsRule = () => (stack.aws.requests.length === 1 ? { answer: 'reset' } : undefined);

    const failed = { Status: 'FAILED', Reason: expect.stringContaining('did not finish in time') };
    expect(await answersTo(stack, 'Create', { options: { timeoutMs: 21_000 } })).toMatchObject([failed, failed]);
  });
});

describe('a first deployment', () => {
  const AS_DEPLOYED = { more: { ResourceProperties: { CatchesUp: 'true' } } };
  const deploy = async (stack) => (await answersTo(stack, 'Create', AS_DEPLOYED))[0];
  const unfinished = (cause) => ({
    Status: 'SUCCESS',
    Data: {
      Status: expect.stringMatching(new RegExp(`not finished.*snapwarden invoke register -c env=test.*${cause}`)),
    },
  });
  const refuseAll = (status) => () => ({ answer: { status, body: { error: { type: 'security_exception' } } } });

  async function withJob() {
    const deployed = await deployWithRepository();
    const [snapshot] = deployed.jobs.hourly;
    await deployed.stack.deploy({
      hourly: [{ ...snapshot, options: { ...snapshot.options, repository: deployed.name } }],
    });
    return deployed;
  }

  it('says what is left at each lack of access, mails it, and catches up once there is none', async () => {
    const { stack, proxy, name } = await withJob();
    const rotate = await giveSecret(stack, '{}');
    expect(await deploy(stack)).toMatchObject(unfinished('must be a JSON object'));
    await rotate('{"username": "backups", "password": "never-in-a-mail"}');
    for (const [rule, cause] of [
      [() => ({ answer: 'reset' }), 'Cannot reach'],
      [refuseAll(401), 'with 401'],
      [({ path }) => (path.includes('_verify') ? refuseAll(403)() : undefined), '_verify with 403'],
    ]) {
      proxy.rule = rule;
      expect(await deploy(stack)).toMatchObject(unfinished(cause));
    }

    expect(await stack.invoke('register', { catch_up: true })).toMatchObject({ result: { repositories: [] } });
    expect((await stack.invoke('register', {})).error?.errorMessage).toContain('with 403');
    await stack.run('snapshot', stack.scheduled('hourly'));
    expect(await stack.mail()).toMatchObject([{ text: expect.stringMatching(/not finished.*with 403/s) }]);
    expect((await stack.invoke('watchdog', {})).result?.jobs.hourly.RunSuccessAgeSeconds).toBeUndefined();

    proxy.rule = undefined;
    await stack.invoke('register', { catch_up: true });
    expect((await stack.run('snapshot', stack.scheduled('hourly'))).result.status).toBe('succeeded');
    expect(await box.snapshots(name)).toHaveLength(1);
    proxy.requests.length = 0;
    await stack.invoke('register', { catch_up: true });
    expect(proxy.requests).toEqual([]);

    proxy.rule = refuseAll(401);
    expect(await deploy(stack)).toMatchObject({ Status: 'FAILED' });
  });

  it('does not fail when the cluster hangs, unless an earlier release had it working', async () => {
    const { stack, proxy } = await deployWithRepository();
    proxy.rule = refuseAll(401);
    await recordSuccess(stack.store, 'hourly', Date.now());
    expect(await deploy(stack)).toMatchObject({ Status: 'FAILED' });

    await stack.store.delete('successes/hourly.json');
    proxy.rule = () => ({ answer: 'hang' });
    const answers = await answersTo(stack, 'Create', { ...AS_DEPLOYED, options: { timeoutMs: 21_000 } });
    expect(answers).toMatchObject([unfinished('did not finish in time')]);
  });

  it('neither holds back nor registers again a repository that is ready, while another is not', async () => {
    const { stack, proxy, name } = await withJob();
    stack.settings.repositories.push({ name: `${box.prefix}missing` });
    stack.settings.repositories[0].take_over = true;
    expect(await deploy(stack)).toMatchObject(unfinished('missing'));

    proxy.rule = refuseAll(401);
    await stack.invoke('register', { catch_up: true });
    proxy.rule = undefined;
    expect((await stack.run('snapshot', stack.scheduled('hourly'))).result?.status).toBe('succeeded');

    await box.request('DELETE', `/_snapshot/${name}`);
    await stack.invoke('register', { catch_up: true });
    expect(await box.request('GET', '/_snapshot')).not.toHaveProperty(name);
  });

  it('stays finished when an attempt that began earlier fails', async () => {
    const { stack, proxy, name } = await deployWithRepository();
    await writeFirstDeployment(stack.store, { ready: [], obstacle: 'No route.' });
    proxy.rule = async () => {
      await writeFirstDeployment(stack.store, { ready: [name] });
      return refuseAll(401)();
    };
    await stack.invoke('register', { catch_up: true });
    expect(await readFirstDeployment(stack.store)).toEqual({ version: 1, ready: [name] });
  });

  it('is not seen in an upgrade, which leaves the cluster alone even if no job has succeeded yet', async () => {
    const { stack, proxy } = await deployWithRepository();
    proxy.rule = refuseAll(401);
    const upgrade = (Inputs) => ({
      more: { OldResourceProperties: { Inputs: 'same' }, ResourceProperties: { Inputs, CatchesUp: 'true' } },
    });
    const [answer] = await answersTo(stack, 'Update', upgrade('same'));
    expect(answer).toMatchObject({
      Status: 'SUCCESS',
      Data: { Status: expect.stringMatching(/^Finished before this upgrade/) },
    });
    expect([proxy.requests, await readFirstDeployment(stack.store)]).toEqual([[], undefined]);

    await answersTo(stack, 'Update', upgrade('other'));
    expect(proxy.requests).not.toEqual([]);
  });

  it('fails for a repository of that name that lies elsewhere, and keeps jobs out of one that shows only later', async () => {
    const { stack, proxy, name } = await withJob();
    await box.request('PUT', `/_snapshot/${name}`, {
      type: 'fs',
      settings: { location: join(box.repoPath, `${name}-theirs`) },
    });
    stack.settings.repositories.unshift({ name: `${box.prefix}missing` });
    expect(await deploy(stack)).toMatchObject({ Status: 'FAILED', Reason: expect.stringContaining('would hide') });

    proxy.rule = refuseAll(401);
    expect(await deploy(stack)).toMatchObject(unfinished('with 401'));
    proxy.rule = undefined;
    expect((await stack.invoke('snapshot', { job: 'hourly' })).error?.errorMessage).toContain('not finished');
    await stack.invoke('register', { catch_up: true });
    expect((await stack.invoke('snapshot', { job: 'hourly' })).error?.errorMessage).toContain('would hide');
    expect(await box.snapshots(name)).toEqual([]);
  });
});
