import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Client } from '@elastic/elasticsearch';
import { afterAll, describe, expect, it } from 'vitest';
import { ConfigError, IndexList, Job, SnapshotList } from '../../shared/index.ts';
import { useSandbox } from '../support/cluster/sandbox.ts';
import { prefixed, useRuns } from '../support/product/runs.ts';
import { run } from '../support/servers/commands.ts';

const box = useSandbox();
const runs = useRuns(box);

// Inside the checkout, so that the examples find its packages.
mkdirSync('.snapwarden', { recursive: true });
const folder = resolve(mkdtempSync('.snapwarden/examples-'));
afterAll(() => rmSync(folder, { recursive: true }));

const examples = [...readFileSync('docs/reference/library.md', 'utf8').matchAll(/```ts\n(.*?)```/gs)].map(
  ([, code]) => code,
);

function save(name, code) {
  const file = join(folder, `${name}.ts`);
  const local = code
    .replace("'snapwarden'", "'../../shared/index.ts'")
    .replace('http://localhost:9200', box.url)
    .replaceAll("'logs-'", `'${box.prefix}logs-'`)
    .replaceAll("'backups'", `'${box.prefix}repository'`);
  writeFileSync(file, local);
  return file;
}

const runExample = (at) =>
  run(process.execPath, [save('example', examples[at])], { env: { ...process.env, SNAPWARDEN_STATE_DIR: folder } });

describe("the library's examples", () => {
  it('archive, delete and restore', async () => {
    await box.createRepository();
    const old = await box.createIndex('logs-2020.01.01', { docs: 3 });
    const fresh = await box.createIndex('logs-2999.01.01');
    const output = await runExample(0);
    expect(output).toContain(`${old} has 3 documents`);
    expect(output).toContain('Restored 1 index');
    expect(await box.indices()).toEqual([`${old}-copy`, fresh]);
  });

  it('catch a failure', async () => {
    await box.createRepository();
    expect(await runExample(1)).toMatch(/^failed .*no good snapshot that matches nightly-\*/);
  });

  it('select without a cluster', async () => {
    expect(await runExample(2)).toMatch(/^\[ 'web-2026.01.01' \] .*age/);
  });

  it('compile, where mistakes do not', async () => {
    const mistakes = `import { connect, IndexList, SnapshotList } from 'snapwarden';
      const indices = new IndexList(connect({}));
      indices.action('close');
      indices.action('snapshot');
      indices.action('delete_snapshots', { repository: 'r' });
      indices.action('delete_indices', { max_deletes: 'many' });
      indices.filter({ filtertype: 'state' });
      new SnapshotList(connect({}), 'r').action('delete_snapshots', { keep_mim: 2 });`;
    const files = [...examples.map((code, at) => save(`example-${at}`, code)), save('mistakes', mistakes)];
    const config = { extends: '../../tsconfig.json', compilerOptions: { noEmit: true }, files, include: [] };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));

    const { stdout } = spawnSync('node_modules/.bin/tsc', ['-p', folder], { encoding: 'utf8' });

    const faults = [...stdout.matchAll(/([\w-]+)\.ts\((\d+),/g)].map(([, file, line]) => `${file}:${line}`);
    expect(faults).toEqual([4, 5, 6, 7, 8].map((line) => `mistakes:${line}`));
  });
});

describe('lists', () => {
  it('do not change when they are narrowed', async () => {
    const [a, b] = [await box.createIndex('a'), await box.createIndex('b')];
    const both = new IndexList(runs.cluster).filter(prefixed(box.prefix));
    expect((await both.filter(prefixed(a)).load()).selected).toEqual([a]);
    expect((await both.load()).selected).toEqual([a, b]);
  });

  it("keep an action's guards", async () => {
    const { name } = await box.createRepository();
    await box.takeSnapshot(name, 'only', await box.createIndex('a'));
    const list = new SnapshotList(runs.cluster, name);
    expect((await list.load()).selected).toEqual(['only']);
    await expect(list.action('delete_snapshots').run({ store: runs.store })).rejects.toThrow('1 by keep_min');
  });

  it('refuse a bad filter or option before any request', () => {
    expect(() => new IndexList(runs.cluster).filter({ filtertype: 'age' })).toThrow(ConfigError);
    expect(() => Job.of(runs.cluster, { action: 'delete_indices' })).toThrow(/filters/);
    expect(runs.proxy.requests).toEqual([]);
  });

  it("work through the caller's own client", async () => {
    const index = await box.createIndex('a');
    // The stock client accepts only replies that name Elasticsearch, which the proxy's own do.
    runs.proxy.rule = async ({ method, path }) => ({ answer: { body: await box.request(method, path) } });
    const client = new Client({ node: runs.proxy.url });
    expect((await new IndexList(client).filter(prefixed(box.prefix)).load()).selected).toEqual([index]);
    expect(runs.proxy.requests.map(({ headers }) => headers.accept)).not.toContainEqual(
      expect.stringContaining('compatible-with'),
    );
    await client.close();
  });
});

describe("a list's action", () => {
  it('reaches no further than the list', async () => {
    const logs = await box.createIndex('logs');
    await box.createIndex('orders');
    const list = new IndexList(runs.cluster, { search_pattern: logs }).filter(prefixed(box.prefix));
    const report = await list.action('delete_indices', { search_pattern: undefined }).dryRun();
    expect(report.actions[0].selected).toEqual([logs]);
    expect(() => list.action('delete_indices', { search_pattern: '*' })).toThrow('already set by the list');
  });
});
