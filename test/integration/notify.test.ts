import { describe, expect, it } from 'vitest';
import { readReport } from '../../shared/runs/recent-runs.ts';
import { runIdFor } from '../../shared/store/run-id.ts';
import { deployInSandbox, giveSecret } from '../support/aws/lambda-sandbox.ts';
import { useSandbox } from '../support/cluster/sandbox.ts';
import { attachedIn, commandsIn, openingOf } from '../support/product/mail.ts';

const box = useSandbox();

const HOUR = 3600;
const idOf = ({ job, scheduled_time }) => runIdFor(job, new Date(scheduled_time));
const verdicts = async (stack) => (await stack.mail()).map(({ subject }) => subject.replace(/.*\//, ''));
const startsSnapshot = ({ method, path }) => method === 'PUT' && path.startsWith('/_snapshot/');
const awsError = (status, code) => ({
  answer: { status, headers: {}, body: `<ErrorResponse><Error><Code>${code}</Code></Error></ErrorResponse>` },
});
const sendsMail = ({ body }) => body.includes('Action=SendRawEmail');

describe('a failed run', () => {
  it('that found snapshots gone gets no all-clear when its job passes again', async () => {
    const { stack } = await deployInSandbox(box);
    const cause = '3 snapshots had vanished from r that Snapwarden did not delete.';
    const failure = { event: { job: 'hourly' }, function_name: 'verify', request_id: 'first', cause };
    await stack.invoke('notify', { kind: 'failure', ...failure });
    await stack.invoke('notify', {
      kind: 'success',
      run_id: idOf(stack.scheduled('hourly')),
      time: Date.now() + 60_000,
    });

    expect(await verdicts(stack)).toEqual(['hourly failed', 'hourly recovered']);
    expect(openingOf((await stack.mail())[1])).toMatch(/AT RISK\?\n +Possibly.*snapwarden report -c/s);
  });

  it('fails for its caller and sends one mail, through duplicates, retries and the destination', async () => {
    const { stack } = await deployInSandbox(box);
    const event = stack.scheduled('broken');

    await Promise.all([stack.deliver('snapshot', event), stack.deliver('snapshot', event)]);
    const { error } = await stack.run('snapshot', event);

    expect(error).toMatchObject({ errorType: 'RunFailed', errorMessage: expect.stringContaining(idOf(event)) });
    const [mail, ...more] = await stack.mail();
    expect(more).toEqual([]);
    expect(mail.subject).toBe(`[Snapwarden] test/${stack.settings.cluster}/broken failed`);
    expect(mail.text).toMatch(/repository_missing.*Action 1 \(snapshot\): FAILED.*ERROR.*console\.aws\.amazon\.com/s);
    expect(mail.attachments).toMatchObject([{ filename: `${idOf(event)}.log` }]);
    expect(stack.metrics('RunsFailed')).toMatchObject([{ Job: 'broken', RunsFailed: 1 }]);
  });

  it('sends one mail when it is reported several times at once', async () => {
    const { stack } = await deployInSandbox(box);
    await stack.invoke('snapshot', { job: 'broken' });
    const message = JSON.parse(stack.aws.requests.findLast(({ path }) => path.includes('notify')).body);

    const outcomes = await Promise.all([1, 2, 3].map(() => stack.invoke('notify', message)));

    expect(outcomes.map(({ result }) => result.mailed).sort()).toEqual([0, 0, 1]);
    expect(await verdicts(stack)).toEqual(['broken failed']);
  });

  it('is not silenced by an earlier bad event that named the same time', async () => {
    const { stack } = await deployInSandbox(box);
    const event = stack.scheduled('broken', stack.now() + HOUR * 1000);

    await stack.run('snapshot', event);
    stack.skip(HOUR);
    await stack.run('snapshot', event);

    expect(await stack.mail()).toMatchObject(
      ['is in the future', 'repository_missing'].map((cause) => ({ text: expect.stringContaining(cause) })),
    );
  });

  it('keeps its own cause if notify is out of reach, and is mailed by the destination', async () => {
    const { stack } = await deployInSandbox(box);
    stack.awsRule = ({ path }) => (path.includes('notify') ? { answer: 'reset' } : undefined);

    const { error } = await stack.run('snapshot', stack.scheduled('broken'));

    expect(error?.errorMessage).toContain('repository_missing');
    expect(await verdicts(stack)).toEqual(['broken failed']);
  });

  it('is mailed later if SES refuses at first, and counted once', async () => {
    const { stack } = await deployInSandbox(box);
    const refused = () => stack.invocations.filter(({ kind, error }) => kind === 'notify' && error);
    stack.awsRule = (request) =>
      sendsMail(request) && refused().length < 4 ? awsError(400, 'MessageRejected') : undefined;

    await stack.run('snapshot', stack.scheduled('broken'));

    expect(refused()).toHaveLength(4);
    expect(refused()[0].error.errorMessage).toMatch(/MessageRejected.*Verify the sender/);
    expect(await verdicts(stack)).toEqual(['broken failed']);
    expect(stack.metrics('RunsFailed')).toHaveLength(1);
  });

  it('is throttled when it repeats, counted, and followed by one notice of recovery', async () => {
    const { stack } = await deployInSandbox(box);
    const runLater = (hours) => {
      stack.skip(hours * HOUR);
      return stack.run('snapshot', stack.scheduled('broken'));
    };

    for (const hours of [0, 1, 1, 2]) await runLater(hours);
    await box.createRepository('missing');
    for (const hours of [1, 1]) await runLater(hours);

    expect(await verdicts(stack)).toEqual(['broken failed', 'broken failed (4 in a row)', 'broken recovered']);
    expect((await stack.mail())[1].text).toContain('2 since the last mail had no mail of their own');
    expect(stack.metrics('RunsFailed')).toHaveLength(4);
  });
});

describe('with the cluster down, a failure mail', () => {
  const pruneOf = (repository) => [
    { action: 'delete_snapshots', options: { repository }, filters: [{ filtertype: 'none' }] },
  ];

  it('gives the age of the last backup, and tells a failed backup from a failed prune', async () => {
    const { stack, proxy, repository, jobs } = await deployInSandbox(box, { skipSleeps: true });
    await stack.deploy({ ...jobs, prune: pruneOf(repository) });
    await stack.run('snapshot', stack.scheduled('hourly'));
    stack.skip(3 * HOUR);
    proxy.rule = () => ({ answer: 'reset' });

    await stack.run('snapshot', stack.scheduled('hourly'));
    await stack.run('prune', stack.scheduled('prune'));

    const mails = await stack.mail();
    const [backup, prune] = mails.map(openingOf);
    expect(backup).toMatch(/cannot be reached.*Yes, the newest data is.*began 3h.*cannot see.*security groups/s);
    expect(prune).toMatch(/cannot be reached.*Not from this failure.*began 3h.*cannot see/s);
    expect(mails.map(commandsIn)).toEqual(
      ['hourly', 'prune'].map((job) => [
        `npx --no-install snapwarden invoke ${job} -c env=test --cluster ${stack.settings.cluster}`,
      ]),
    );
  });

  it("knows from the watchdog of another program's backups", async () => {
    const { stack, proxy, repository, index } = await deployInSandbox(box, { skipSleeps: true });
    await stack.deploy({ report: [{ action: 'report', options: { repository } }] });
    await box.takeSnapshot(repository, 'daily-snap', index);
    stack.skip(2 * HOUR);
    await stack.invoke('watchdog', {});
    proxy.rule = () => ({ answer: 'reset' });

    await stack.run('snapshot', stack.scheduled('report'));

    expect(await verdicts(stack)).toEqual(['report failed']);
    expect(openingOf((await stack.mail())[0])).toMatch(/The report was not made.*That is not known.*began 2h/s);
  });
});

describe('a report job', () => {
  const WEEK = 7 * 24 * HOUR;
  const isReport = ({ subject }) => subject.includes('/report: ');

  async function deployReport({ thenFails = false } = {}) {
    const deployed = await deployInSandbox(box);
    const { stack, repository, jobs } = deployed;
    await stack.deploy({ report: [{ action: 'report', options: { repository } }, ...(thenFails ? jobs.broken : [])] });
    await box.takeSnapshot(repository, 'daily-snap-2026.01.31-abc', '*');
    return deployed;
  }

  it("mails the answer and the page once for each run, well or not, and only reads another program's snapshots", async () => {
    const { stack, proxy, repository, index } = await deployReport();
    const event = stack.scheduled('report');
    await Promise.all([stack.deliver('snapshot', event), stack.deliver('snapshot', event)]);
    await stack.run('snapshot', event);
    await box.request('DELETE', `/${index}`);
    for (const seconds of [HOUR, 1, WEEK]) {
      stack.skip(seconds);
      expect((await stack.run('snapshot', stack.scheduled('report'))).result.status).toBe('succeeded');
    }

    const [well, ...troubled] = await stack.mail();
    expect(well.subject).toMatch(/report: .* a recent backup$/);
    expect(well.text).toMatch(/^.* a recent backup\.\n.*NOTHING TO DO/s);
    expect(attachedIn(well)).toMatch(new RegExp(`^<!doctype html>.*${index}`, 's'));
    expect(troubled.map(({ subject }) => subject)).toEqual(Array(3).fill(expect.stringMatching(/at risk: 1 lost/)));
    expect(commandsIn(troubled[0])).toEqual([
      `npx --no-install snapwarden invoke restore -c env=test --cluster ${stack.settings.cluster} --repository ${repository} --name daily-snap-2026.01.31-abc --index ${index}`,
    ]);
    expect(proxy.requests.filter(({ method }) => method !== 'GET')).toEqual([]);
    expect(stack.metrics('RunsFailed')).toEqual([]);
    const written = (await stack.store.list('')).filter((key) => !key.startsWith('runs/'));
    expect(written).toEqual(['alerts/.reports.json', 'leases/report.json', 'successes/report.json']);
  });

  it('fails notify while SES refuses, which raises its alarm, and is mailed by the retry', async () => {
    const { stack } = await deployReport();
    const refused = () => stack.invocations.filter(({ kind, error }) => kind === 'notify' && error);
    stack.awsRule = (request) =>
      sendsMail(request) && refused().length < 2 ? awsError(400, 'MessageRejected') : undefined;

    await stack.run('snapshot', stack.scheduled('report'));

    expect(refused()).toHaveLength(2);
    expect((await stack.mail()).map(isReport)).toEqual([true]);
  });

  it('is mailed by the destination if notify is out of reach', async () => {
    const { stack } = await deployReport();
    stack.awsRule = ({ path }) => (path.includes('notify') ? awsError(403, 'AccessDenied') : undefined);

    expect((await stack.run('snapshot', stack.scheduled('report'))).error).toBeDefined();

    expect((await stack.mail()).map(isReport)).toEqual([true]);
  });

  it('is mailed though a later action fails', async () => {
    const { stack } = await deployReport({ thenFails: true });

    await stack.run('snapshot', stack.scheduled('report'));

    expect((await stack.mail()).map(isReport)).toEqual([false, true]);
  });
});

describe('a function that dies', () => {
  it.each([
    ['a schedule', (stack) => stack.scheduled('hourly')],
    ['hand', () => ({ job: 'hourly' })],
  ])('once, when started by %s, finishes the same run and sends no mail', async (_, eventFor) => {
    const { stack, proxy, repository } = await deployInSandbox(box);
    proxy.rule = async (request) => {
      if (!startsSnapshot(request)) return;
      proxy.rule = undefined;
      await stack.kill('snapshot');
    };

    const { result } = await stack.run('snapshot', eventFor(stack));

    expect(stack.invocations[0].error.errorType).toBe('Runtime.OutOfMemory');
    expect(result.status).toBe('succeeded');
    expect(await box.snapshots(repository)).toHaveLength(1);
    expect(await stack.mail()).toEqual([]);
  });

  it('every time has its run closed and its saved log mailed, and its job runs again', async () => {
    const { stack, proxy } = await deployInSandbox(box);
    proxy.rule = (request) =>
      startsSnapshot(request) ? stack.kill('snapshot').then(() => ({ answer: 'reset' })) : undefined;
    const event = stack.scheduled('hourly');

    await stack.run('snapshot', event);

    const [mail, ...more] = await stack.mail();
    expect(more).toEqual([]);
    expect(mail.text).toContain('ran out of memory');
    expect(openingOf(mail)).toMatch(/The backup did not complete.*memory_mb.*cdk deploy.*cancel.*invoke hourly/s);
    expect(mail.attachments).toHaveLength(1);
    expect((await readReport(stack.store, idOf(event))).status).toBe('failed');

    proxy.rule = undefined;
    stack.skip(HOUR);
    expect((await stack.run('snapshot', stack.scheduled('hourly'))).result.status).toBe('succeeded');
    expect(await verdicts(stack)).toEqual(['hourly failed', 'hourly recovered']);
  });

  it('of a timeout before its run begins is mailed', async () => {
    const { stack } = await deployInSandbox(box);

    await stack.run('snapshot', stack.scheduled('hourly'), { timeoutMs: 1 });

    expect(await stack.mail()).toMatchObject([{ text: expect.stringMatching(/ran out of time.*No run began/s) }]);
  });

  it('on a duplicate of a run that succeeded sends no mail', async () => {
    const { stack } = await deployInSandbox(box);
    const event = stack.scheduled('hourly');
    await stack.run('snapshot', event);

    expect((await stack.run('snapshot', event, { timeoutMs: 1 })).error?.errorType).toBe('Sandbox.Timedout');
    expect(await stack.mail()).toEqual([]);
  });
});

describe('trouble in AWS', () => {
  it.each([
    ['Secrets Manager', ({ headers }) => headers['x-amz-target']?.includes('GetSecretValue')],
    ['the runs bucket', ({ path }) => path.startsWith('/runs-')],
  ])('sends no mail if %s is back for the retry', async (_, isBroken) => {
    const { stack } = await deployInSandbox(box);
    await giveSecret(stack, '{"bearer_token": "a-token"}');
    stack.awsRule = (request) => (isBroken(request) && !stack.invocations[0] ? { answer: 'reset' } : undefined);

    const { result } = await stack.run('snapshot', stack.scheduled('hourly'));

    expect(stack.invocations[0].error.errorMessage).toContain('network route');
    expect(result.status).toBe('succeeded');
    expect(await stack.mail()).toEqual([]);
  });

  it.each([
    ['a schedule', (stack) => stack.scheduled('hourly')],
    ['hand', () => ({ job: 'hourly' })],
  ])('is mailed once if the runs bucket is gone, for a run started by %s', async (_, eventFor) => {
    const { stack } = await deployInSandbox(box);
    stack.settings.runs_bucket = `${box.prefix}gone`;

    await stack.run('snapshot', eventFor(stack));

    expect(await stack.mail()).toMatchObject([
      { text: expect.stringMatching(/last good backup is not known.*runs bucket .*gone \(NoSuchBucket.*Unknown/s) },
    ]);
  });

  it('is mailed if a schedule was not delivered, unless the run took place all the same', async () => {
    const { stack } = await deployInSandbox(box);
    const deadLetter = (event) => ({ Records: [{ messageId: 'm', body: JSON.stringify(event) }] });
    const delivered = stack.scheduled('hourly', stack.now() - HOUR * 1000);
    await stack.run('snapshot', delivered);

    expect((await stack.invoke('notify', deadLetter(delivered))).result).toEqual({ mailed: 0 });
    await stack.invoke('notify', deadLetter(stack.scheduled('hourly')));

    expect(await stack.mail()).toMatchObject([{ text: expect.stringContaining('scheduler could not invoke') }]);
    expect(openingOf((await stack.mail())[0])).toMatch(
      /never began.*Yes, the newest.*last good backup in the repository \S+ began/s,
    );
  });

  it('is mailed even if the alert history is damaged', async () => {
    const { stack } = await deployInSandbox(box);
    await stack.store.put('alerts/broken.json', '{"version": 1, "seen": ');

    await stack.run('snapshot', stack.scheduled('broken'));

    expect(await verdicts(stack)).toEqual(['broken failed']);
  });
});
