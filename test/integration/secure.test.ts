import { X509Certificate } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { ROLES } from '../../shared/actions/action.ts';
import { connect } from '../../shared/cluster/cluster.ts';
import { shipLog } from '../../shared/cluster/log-shipping.ts';
import { PRIVILEGES, roleWith, WATCH_PRIVILEGES } from '../../shared/cluster/privileges.ts';
import { ensureRepository } from '../../shared/cluster/registration/ensure.ts';
import { listSnapshots } from '../../shared/cluster/snapshots.ts';
import { examine } from '../../shared/reports/doctor/index.ts';
import { advance } from '../../shared/runs/runner.ts';
import { FolderStore } from '../../shared/store/folder-store.ts';
import { useSandbox } from '../support/cluster/sandbox.ts';
import { hurriedClock, prefixed, runOf } from '../support/product/runs.ts';
import { defaultFlavor } from '../support/servers/flavors.ts';
import { startSearchServer } from '../support/servers/search-server.ts';

const PASSWORD = 'correct "horse" & battery';
let server, ca, repository, logs, folder, log;
const box = useSandbox(() => server);

beforeAll(async () => {
  const flavor = defaultFlavor().startsWith('elasticsearch') ? defaultFlavor() : 'elasticsearch-8';
  // The default hash is slow on purpose, and these tests make many users.
  const settings = { 'xpack.security.authc.password_hashing.algorithm': 'bcrypt4' };
  server = await startSearchServer({ flavor, secure: true, settings });
  ca = readFileSync(server.caFile, 'utf8');
});

afterAll(() => server?.stop());

beforeEach(async () => {
  repository = (await box.createRepository()).name;
  logs = await box.createIndex('logs', { docs: 3 });
  await box.takeSnapshot(repository, 'old', logs);
  await box.takeSnapshot(repository, 'new', logs);
  folder = mkdtempSync(join(tmpdir(), 'snapwarden-state-'));
  log = [];
  return () => rmSync(folder, { recursive: true });
});

const connection = (credentials) => ({ hosts: [server.url], ca, ...credentials });

function open(credentials) {
  const cluster = connect(connection(credentials));
  onTestFinished(() => cluster.close());
  return cluster;
}

async function userWith(privileges) {
  const username = `${box.prefix}user`;
  await box.request('PUT', `/_security/role/${username}`, roleWith(privileges));
  await box.request('PUT', `/_security/user/${username}`, { password: PASSWORD, roles: [username] });
  return { username, password: PASSWORD };
}

async function run(cluster, action, options, filters) {
  const host = { cluster, store: new FolderStore(folder), sink: (entry) => log.push(entry), clock: hurriedClock() };
  const { report } = await advance(runOf({ action, options, filters }), host);
  if (report.status !== 'succeeded') throw new Error(report.error);
  return report;
}

const ours = () => [prefixed(box.prefix)];

/** What each function adds to the one before it. */
const WORK = {
  async snapshot(cluster) {
    await run(cluster, 'snapshot', { repository, name: 'taken' }, ours());
    await run(cluster, 'clone_snapshot', { repository, name: 'taken', target: 'copy' });
    expect(await box.snapshots(repository)).toEqual(['copy', 'new', 'old', 'taken']);
  },
  async verify(cluster) {
    const { actions } = await run(cluster, 'verify', { repository, drill: true }, ours());
    expect(actions[0].details.drill).toMatchObject({ documents: 3 });
  },
  async prune(cluster) {
    await run(cluster, 'delete_snapshots', { repository, keep_min: 0 }, [prefixed('old')]);
    await run(cluster, 'delete_indices', { require_snapshot: repository }, ours());
    expect(await box.snapshots(repository)).not.toContain('old');
    expect(await box.indices()).toEqual([]);
  },
  async restore(cluster) {
    await run(cluster, 'restore', { repository, name: 'new', on_conflict: 'close' });
    await box.request('POST', `/${logs}/_doc`, { message: 'written later' });
    await run(cluster, 'restore', { repository, name: 'new', on_conflict: 'close' });
    expect(await box.documents(logs)).toHaveLength(3);
  },
  async watchdog(cluster) {
    expect(await listSnapshots(cluster, repository)).toHaveLength(2);
  },
  async register(cluster) {
    const name = `${box.prefix}second`;
    const ensured = await ensureRepository(cluster, name, { type: 'fs', settings: { location: name } });
    expect(ensured).toMatchObject({ outcome: 'created', nodes: [expect.any(String)] });
  },
};

const without = ({ cluster, indices }, privilege, where) => {
  const keep = (names, here) => names.filter((name) => name !== privilege || here !== where);
  const kept = Object.entries(indices).map(([pattern, names]) => [pattern, keep(names, pattern)]);
  return { cluster: keep(cluster, 'the cluster'), indices: Object.fromEntries(kept) };
};

const doctor = (credentials, functions) =>
  examine({ logins: [{ functions, connection: async () => connection(credentials) }], repositories: [repository] });

describe('the listed privileges', () => {
  it.each(Object.keys(PRIVILEGES))('are enough for %s, and satisfy the doctor', async (kind) => {
    const user = await userWith(PRIVILEGES[kind]);
    const inherited = ROLES.slice(0, Math.max(0, ROLES.indexOf(kind)));

    for (const work of [...inherited, kind]) await WORK[work](open(user));

    expect((await doctor(user, [kind])).filter(({ status }) => status === 'problem')).toEqual([]);
  });

  const listed = (kind) =>
    Object.entries({ 'the cluster': PRIVILEGES[kind].cluster, ...PRIVILEGES[kind].indices }).flatMap(([where, names]) =>
      names.map((privilege) => ({ kind, privilege, where })),
    );
  const added = (kind, before) =>
    listed(kind).filter(
      (one) => !listed(before).some((had) => had.privilege === one.privilege && had.where === one.where),
    );

  it.each([
    ...['snapshot', 'watchdog', 'register'].flatMap(listed),
    ...added('verify', 'snapshot'),
    ...added('prune', 'verify'),
    ...added('restore', 'prune'),
  ])('are all needed: $kind fails without $privilege on $where', async ({ kind, privilege, where }) => {
    const user = await userWith(without(PRIVILEGES[kind], privilege, where));

    await expect(WORK[kind](open(user))).rejects.toThrow(/403|Nothing is selected/);

    const findings = (await doctor(user, [kind])).filter(({ status }) => status !== 'ok');
    const words =
      privilege === 'monitor' && where === 'the cluster' ? 'Grant the privileges' : `lacks ${privilege} on ${where}`;
    expect(findings[0].message).toContain(words);
  });

  it.each(['snapshot', 'verify'])('let %s delete no snapshot, index or repository', async (kind) => {
    const cluster = open(await userWith(PRIVILEGES[kind]));

    await expect(run(cluster, 'delete_snapshots', { repository, keep_min: 0 }, [prefixed('old')])).rejects.toThrow(
      /403.*privileges/,
    );
    await expect(run(cluster, 'delete_indices', {}, ours())).rejects.toThrow(/403.*privileges/);
    await expect(cluster.request({ method: 'DELETE', path: `/_snapshot/${repository}` })).rejects.toThrow('403');
    expect([await box.snapshots(repository), await box.indices()]).toEqual([['new', 'old'], [logs]]);
  });
});

describe('the privileges for watching', () => {
  const WATCHING = {
    watchdog: WORK.watchdog,
    drill: WORK.verify,
    async report(cluster) {
      const { actions } = await run(cluster, 'report', { repository });
      expect(actions[0].details.indices).toBeGreaterThan(0);
    },
    async restore(cluster) {
      await run(cluster, 'restore', { repository, name: 'new', rename_pattern: '$', rename_replacement: '-back' });
      expect(await box.documents(`${logs}-back`)).toHaveLength(3);
    },
  };
  const watchDoctor = async (user, watching) => {
    const logins = [{ functions: ['verify'], watching, connection: async () => connection(user) }];
    const checks = await examine({ logins, repositories: [repository] });
    return checks.filter(({ status }) => status === 'problem' || status === 'warning').map(({ message }) => message);
  };

  it.each(Object.keys(WATCH_PRIVILEGES))('are enough for %s, and can change no repository', async (work) => {
    const user = await userWith(WATCH_PRIVILEGES[work]);

    await WATCHING[work](open(user).watchOnly());

    expect(await watchDoctor(user, [work])).toEqual([]);
    for (const request of ['DELETE /old', 'PUT /more', 'POST /_verify', 'POST /_cleanup', 'DELETE ']) {
      const [method, rest] = request.split(' ');
      await expect(open(user).request({ method, path: `/_snapshot/${repository}${rest}` })).rejects.toThrow('403');
    }
  });

  it.each([
    ['monitor_snapshot', 'the cluster'],
    ['cluster:admin/snapshot/restore', 'the cluster'],
    ['delete_index', 'snapwarden-drill-*'],
  ])('include %s on %s, without which a drill fails', async (privilege, where) => {
    const user = await userWith(without(WATCH_PRIVILEGES.drill, privilege, where));
    await expect(WATCHING.drill(open(user).watchOnly())).rejects.toThrow('403');
    expect((await watchDoctor(user, ['drill']))[0]).toContain(`lacks ${privilege} on ${where}`);
  });

  it.each([
    [PRIVILEGES.prune.cluster, 'delete snapshots, take snapshots'],
    [['manage_slm'], "change SLM's policies"],
  ])('are exceeded by %j, as the doctor says', async (more, harms) => {
    const { cluster, indices } = WATCH_PRIVILEGES.drill;
    expect(await watchDoctor(await userWith({ cluster: [...cluster, ...more], indices }), ['drill'])).toEqual([
      expect.stringContaining(`may also ${harms}, which`),
    ]);
  });
});

describe('the privileges that a feature adds', () => {
  const adding = async (kind, privileges, onCluster = []) => {
    const { cluster, indices } = PRIVILEGES[kind];
    return open(
      await userWith({ cluster: [...cluster, ...onCluster], indices: { ...indices, [`${box.prefix}*`]: privileges } }),
    );
  };

  it('are enough for field_stats', async () => {
    const age = {
      filtertype: 'age',
      source: 'field_stats',
      field: '@timestamp',
      direction: 'older',
      unit: 'days',
      unit_count: 1,
    };

    await run(await adding('snapshot', ['read']), 'snapshot', { repository, name: 'aged' }, [...ours(), age]);

    expect(await box.snapshots(repository)).toContain('aged');
  });

  it('are enough for housekeeping', async () => {
    const cluster = await adding('prune', ['manage', 'read'], ['cluster:admin/settings/update']);
    const [first, alias] = [`${box.prefix}roll-000001`, `${box.prefix}alias`];
    const settings = { number_of_shards: 2, number_of_replicas: 0 };
    const onFirst = (action, options = {}) => run(cluster, action, options, [prefixed(first)]);

    await run(cluster, 'create_index', { name: first, extra_settings: { settings, aliases: { [alias]: {} } } });
    await run(cluster, 'rollover', { name: alias, conditions: { max_age: '0ms' } });
    await run(cluster, 'cluster_routing', { routing_type: 'allocation', setting: 'enable', value: 'all' });
    await onFirst('index_settings', { index_settings: { index: { refresh_interval: '7s' } } });
    await onFirst('allocation', { key: '_name', value: 'local' });
    await onFirst('close');
    await onFirst('open');
    await onFirst('shrink', { shrink_node: 'local', number_of_replicas: 0, node_filters: { permit_masters: true } });

    expect(await box.indices()).toEqual([logs, `${first}-shrink`, `${box.prefix}roll-000002`]);
    const shrunk = await box.request('GET', `/${first}-shrink/_settings`);
    expect(shrunk[`${first}-shrink`].settings.index).toMatchObject({ number_of_shards: '1', refresh_interval: '7s' });
  });

  it('are enough to ship a log', async () => {
    const entry = { time: '2026-01-01T00:00:00Z', run_id: 'run', message: 'shipped' };

    await shipLog(await adding('snapshot', ['auto_configure', 'index']), `${box.prefix}runs`, [entry], {});

    expect(await box.documents(`${box.prefix}runs-2026.01.01`)).toMatchObject([{ message: 'shipped' }]);
  });
});

describe('logging in', () => {
  const newApiKey = () =>
    box.request('POST', '/_security/api_key', {
      name: box.prefix,
      role_descriptors: { it: roleWith(PRIVILEGES.snapshot) },
    });
  const fingerprint = () => new X509Certificate(ca).fingerprint256;

  async function newToken() {
    const grant = { grant_type: 'password', ...(await userWith(PRIVILEGES.snapshot)) };
    return { bearerToken: (await box.request('POST', '/_security/oauth2/token', grant)).access_token };
  }

  async function mappedCertificate() {
    const { username: role } = await userWith(PRIVILEGES.snapshot);
    const rules = { field: { username: 'snapwarden-client' } };
    await box.request('PUT', '/_security/role_mapping/client', { enabled: true, roles: [role], rules });
    return {
      clientCert: readFileSync(server.clientCertFile, 'utf8'),
      clientKey: readFileSync(server.clientKeyFile, 'utf8'),
    };
  }

  async function pinned() {
    // The server sends its own certificate alone.
    const own = new X509Certificate(readFileSync(server.caFile.replace(/ca\.crt$/, 'server.crt')));
    return { ...server.admin, ca: undefined, fingerprint: own.fingerprint256 };
  }

  it.each([
    ['an encoded API key', async () => ({ apiKey: (await newApiKey()).encoded })],
    ["an API key's two parts", async () => ({ apiKey: await newApiKey() })],
    ['a bearer token', newToken],
    ['a client certificate', mappedCertificate],
    ["the server's fingerprint in place of a CA", pinned],
    ['a CA and its fingerprint', async () => ({ ...server.admin, fingerprint: fingerprint() })],
    ['the certificate check turned off', async () => ({ ...server.admin, ca: undefined, verifyCertificates: false })],
  ])('works with %s', async (_, credentials) => {
    await WORK.watchdog(open(await credentials()));
  });

  it.each([
    ['no credentials', {}, /401.*Check the user name and password/],
    ['a wrong password', { username: 'admin', password: 'wrong-secret' }, /401.*Check the user name and password/],
    ['a wrong API key', { apiKey: { id: 'id', api_key: 'wrong-secret' } }, /401.*API key/],
    ['a wrong token', { bearerToken: 'wrong-secret' }, /401.*token/],
    ['an unknown CA', { username: 'admin', password: 'wrong-secret', ca: undefined }, /certificate.*Give the CA/],
  ])('with %s fails with the cause and the fix, and shows no secret', async (_, credentials, words) => {
    const cluster = open(credentials);
    const error = await cluster.info().catch((failure) => failure);
    await expect(WORK.snapshot(cluster)).rejects.toThrow(words);

    const shown = inspect([error, log, await doctor(credentials, ['snapshot'])], { depth: null, showHidden: true });
    const encoded = ['admin', 'id'].map((name) => btoa(`${name}:wrong-secret`));
    expect(shown).not.toMatch(new RegExp(['wrong-secret', ...encoded].join('|')));
    expect(log).not.toEqual([]);
  });
});

it('backs up beside an index with a metadata block and an alias, with the least privileges', async () => {
  const sealed = await box.createIndex('sealed', { aliases: { [`${box.prefix}alias`]: {} } });
  const seal = (value) => box.request('PUT', `/${sealed}/_settings`, { 'index.blocks.metadata': value });
  await seal(true);
  try {
    const cluster = open(await userWith(PRIVILEGES.snapshot));
    const report = await run(cluster, 'snapshot', { repository, name: 'taken' }, ours());
    expect(report).toMatchObject({ warnings: [], actions: [{ selected: [logs, sealed] }] });
  } finally {
    await seal(false);
  }
});
