import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { whenAwake } from '../../../cli/waking.ts';
import { connect } from '../../../shared/cluster/cluster.ts';
import { isUnsupported, refusal } from '../../../shared/cluster/errors.ts';
import { pauseStreamLifecycle } from '../../../shared/cluster/lifecycle.ts';
import { ultraWarmIndices } from '../../../shared/cluster/ultrawarm.ts';
import { readSecret } from '../../../shared/core/aws/secrets-manager.ts';
import { logsUrl } from '../../../shared/reports/mail/logs-url.ts';
import { actionOf, backupOf, fakeRuns } from '../../support/fakes/fake-runs.ts';

// What no local server does. The replies are written from the vendors' documents.

/** Answers with JSON, or never if `reply` gives nothing. */
async function serve(reply) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ method: request.method, headers: request.headers, body: await text(request) });
    const body = reply(request.url);
    if (body) response.writeHead(body.status ?? 200, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;
  return { url, requests, cluster: connect({ hosts: [url], timeoutSeconds: 1 }) };
}

describe("Amazon's 401", () => {
  it.each([
    ["Your request: '/_xpack' is not allowed.", 'does not offer this API', true],
    ["Your request: '/_cluster/settings' payload is not allowed.", 'does not offer this setting', false],
    ['Unauthorized', 'Check the user name', false],
  ])('"%s" says: %s', (Message, fix, unsupported) => {
    const error = refusal('GET /', 401, { Message });
    expect([error.message, isUnsupported(error)]).toEqual([expect.stringContaining(fix), unsupported]);
  });
});

it('a timeout names the setting that its caller has', async () => {
  const { cluster } = await serve(() => undefined);
  await Promise.all([
    expect(cluster.info()).rejects.toThrow(/raise request_timeout .*timeout_seconds/),
    expect(cluster.withTiming({ overrideSeconds: undefined }).info()).rejects.toThrow('raise timeout_override'),
  ]);
});

it("pausing a stream's lifecycle sends back every term, and nothing computed", async () => {
  const downsampling = [{ after: '1d', fixed_interval: '1h' }];
  const terms = { data_retention: '9d', downsampling, downsampling_method: 'last_value', frozen_after: '3d' };
  const lifecycle = { ...terms, enabled: true, effective_retention: '9d', retention_determined_by: 'default' };
  const { cluster, requests } = await serve(() => ({ version: { number: '9.5.0' }, data_streams: [{ lifecycle }] }));

  await pauseStreamLifecycle(cluster, 'metrics');

  expect(JSON.parse(requests.at(-1).body)).toEqual({ ...terms, enabled: false });
});

describe('UltraWarm', () => {
  it.each([
    ['2.19.0', [{ index: 'old' }], ['old']],
    ['7.10.0', [{ index: 'old' }], ['old']],
    ['8.19.0', [{ index: 'old' }], []],
    ['2.19.0', { status: 400, error: { type: 'invalid_index_name_exception' } }, []],
  ])('on %s, which answers %j, has %j', async (number, reply, warm) => {
    const { cluster } = await serve((path) =>
      path.startsWith('/_cat/indices/_warm') ? reply : { version: { number } },
    );
    expect(await ultraWarmIndices(cluster)).toEqual(warm);
  });

  it('indices stay out of a snapshot with a finding, are not missed by verify, and can be taken singly', async () => {
    const { fake, run } = fakeRuns('hot', 'warm-1', 'warm-2');
    const { request } = Object.getPrototypeOf(fake.cluster);
    vi.spyOn(Object.getPrototypeOf(fake.cluster), 'request').mockImplementation(async function (sent) {
      if (sent.path === '/') return { version: { number: '2.19.0' } };
      if (sent.path === '/_plugins/_ism/policies') return { policies: [] };
      return sent.path.endsWith('/_warm') ? [{ index: 'warm-1' }, { index: 'warm-2' }] : request.call(this, sent);
    });
    onTestFinished(() => void vi.restoreAllMocks());
    const backUp = (options) => run({ ...backupOf(options), filters: [{ filtertype: 'none' }] });

    expect(await backUp()).toMatchObject({
      status: 'succeeded',
      actions: [{ selected: ['hot'] }],
      findings: [{ code: 'not_backed_up', text: expect.stringContaining('warm-1, warm-2') }],
    });
    expect((await run(actionOf('verify', { repository: 'r' }))).error).toBeUndefined();
    const single = await backUp({ name: 'single', search_pattern: 'warm-1' });
    expect(single).toMatchObject({ actions: [{ selected: ['warm-1'] }], findings: [] });
  });
});

it("a secret is asked for in its ARN's region", async () => {
  const { url, requests } = await serve(() => ({ SecretString: '{}' }));
  const variables = {
    AWS_ENDPOINT_URL: url,
    AWS_REGION: 'eu-west-1',
    AWS_ACCESS_KEY_ID: 'a',
    AWS_SECRET_ACCESS_KEY: 'b',
  };
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());

  await readSecret('arn:aws:secretsmanager:us-east-2:111122223333:secret:logs-AbCdEf');
  await readSecret('logs');

  expect(requests.map(({ headers }) => headers.authorization.split('/')[2])).toEqual(['us-east-2', 'eu-west-1']);
});

it('an invocation is sent again while its function wakes, and after no other fault', async () => {
  const failing = (name) =>
    vi
      .fn()
      .mockRejectedValueOnce(Object.assign(new Error(name), { name }))
      .mockResolvedValue('done');
  expect(await whenAwake('restore', failing('ResourceNotReadyException'))).toBe('done');
  await expect(whenAwake('restore', failing('TimeoutError'))).rejects.toThrow('TimeoutError');
});

it.each([
  ['cn-north-1', 'cn-north-1.console.amazonaws.cn'],
  ['us-gov-west-1', 'us-gov-west-1.console.amazonaws-us-gov.com'],
])('mail from %s links to %s', (region, host) => {
  expect(new URL(logsUrl(region, 'group', 'run')).host).toBe(host);
});

it("the privileges for OpenSearch include ISM's on the scratch indices", () => {
  expect(readFileSync('docs/reference/privileges.md', 'utf8')).toContain('`indices:admin/opensearch/ism/managedindex`');
});
