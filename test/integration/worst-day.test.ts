import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { PACKAGE_ROOT } from '../../infra/common/package-files.ts';
import { readyPolicy } from '../../infra/index.ts';
import { newFolder } from '../infra/synthesis.ts';
import { AWS_REGION, awsEnvironment, s3Environment } from '../support/aws/aws-environment.ts';
import { flipByte, keysOf } from '../support/aws/bucket-objects.ts';
import { deployVault, destroyBucket, REPOSITORY, SOURCE, synthesizeVault } from '../support/aws/vault-deployment.ts';
import { Sandbox } from '../support/cluster/sandbox.ts';
import { run } from '../support/servers/commands.ts';
import { startS3Cluster } from '../support/servers/local-servers.ts';
import { startSearchServer } from '../support/servers/search-server.ts';

// The tests of a flavor run in order, and each makes the day worse.

const PAGE = readFileSync(join(PACKAGE_ROOT, 'docs/how-to/worst-day.md'), 'utf8');
const INDICES = ['orders', 'users'];
const TEMPLATE = { index_patterns: ['orders-*'], template: { settings: { index: { number_of_shards: '3' } } } };

function commandsUnder(heading: string): string {
  const section = PAGE.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`)) ?? '';
  const blocks = [...section.matchAll(/```sh\n(.*?)```/gs)].map(([, commands]) => commands);
  if (blocks.length === 0) throw new Error(`The runbook has no commands under "${heading}".`);
  return blocks.join('');
}

let synthesized;
beforeAll(() => {
  synthesized = synthesizeVault();
});

describe.each([
  ['elasticsearch-8', 'Elasticsearch'],
  ['opensearch-3', 'OpenSearch'],
] as const)('the runbook on %s', (flavor, kind) => {
  let s3;
  let cluster;
  let vault;
  let saved;
  let snapshots;
  const box = new Sandbox(() => cluster);

  /** Runs commands as an operator's shell would. Only the address of S3 is another than on the page. */
  function shell(commands: string, variables = {}) {
    const script = `snapwarden() { "$NODE" "$MAIN" "$@"; }\n${commandsUnder(kind)}${commands}`;
    const env = {
      ...{ PATH: process.env.PATH, HOME: newFolder(), NODE: process.execPath, MAIN: join(PACKAGE_ROOT, 'cli/main.ts') },
      ...{ ...awsEnvironment(), ...s3Environment(s3), ESCLIENT_HOSTS: cluster.url },
      ...{ REPO: REPOSITORY, BUCKET: SOURCE.bucket, RUNS: SOURCE.runs, REGION: AWS_REGION },
      ...{ VAULT: vault.bucket, VAULT_REGION: AWS_REGION, ...variables },
    };
    return run('/bin/sh', ['-ec', script.replaceAll(/s3\.\S+\.amazonaws\.com/g, s3.url)], { env });
  }

  async function contents() {
    const { index_templates } = await box.request('GET', '/_index_template/orders');
    return {
      documents: await Promise.all(INDICES.map((index) => box.documents(index))),
      aliases: await box.request('GET', '/_alias/shop'),
      template: index_templates[0].index_template,
    };
  }

  async function emptyCluster() {
    for (const index of await box.indices()) await box.request('DELETE', `/${index}`);
    await box.request('DELETE', '/_index_template/orders');
  }

  beforeAll(async () => {
    ({ s3, cluster } = await startS3Cluster({ flavor, heap: '512m' }));
    vault = await deployVault(synthesized, s3);
    const settings = { bucket: SOURCE.bucket, base_path: REPOSITORY };
    await box.request('PUT', `/_snapshot/${REPOSITORY}`, { type: 's3', settings });
    await box.request('PUT', '/_index_template/orders', TEMPLATE);
    await box.createIndex('orders', { docs: 300, settings: { number_of_shards: 2 }, aliases: { shop: {} } });
    await box.createIndex('invoices', { docs: 40 });
    await box.takeSnapshot(REPOSITORY, 'earlier', ['orders', 'invoices']);
    await box.request('DELETE', '/invoices');
    await box.createIndex('users', { docs: 50 });
    await box.request('POST', '/orders/_doc?refresh=true', { message: 'late' });
    await shell('snapwarden run "$POLICY" --runs-bucket $RUNS', { POLICY: readyPolicy('snapshot'), REPOSITORY });
    snapshots = await box.snapshots(REPOSITORY);
    saved = await contents();
    expect(await vault.invoke()).toEqual({ status: 'succeeded' });
  });

  afterAll(async () => {
    await vault?.stop();
    await cluster?.stop();
    await s3?.stop();
  });

  it('mends a damaged file from the vault, when no old version is left', async () => {
    const { bucket: Bucket } = SOURCE;
    const [Key] = await keysOf(s3.client, Bucket, /\/__/);
    const { VersionId } = await s3.client.headObject({ Bucket, Key });
    await flipByte(s3.client, Bucket, Key);
    await s3.client.deleteObject({ Bucket, Key, VersionId });

    expect(await shell(commandsUnder('A file is damaged'))).toMatch(/Put back 1 object.*OK: every checksum matches/s);
  });

  it('brings back a snapshot that was deleted by mistake', async () => {
    const AS_OF = new Date().toISOString();
    await box.request('DELETE', `/_snapshot/${REPOSITORY}/earlier`);
    await s3.client.createBucket({ Bucket: 'rescue' });

    const variables = { AS_OF, RESCUE: 'rescue', INDEX: 'invoices' };
    expect(await shell(commandsUnder('Snapshots were deleted by mistake'), variables)).toContain('holds 2 snapshots');
    expect(await box.documents('invoices')).toHaveLength(40);
    await box.request('DELETE', '/invoices');
  });

  it('restores an emptied cluster from the bucket', async () => {
    await emptyCluster();
    await shell(commandsUnder('The cluster is gone'), { SNAPSHOT: snapshots[1] });
    expect(await contents()).toEqual(saved);
  });

  it('restores everything into a new cluster from the vault, when all else is gone', { timeout: 300_000 }, async () => {
    expect(await vault.invoke()).toEqual({ status: 'succeeded' });
    await emptyCluster();
    await cluster.stop();
    const starting = s3
      .limitedTo(synthesized.readerStatements)
      .then((reader) => startSearchServer({ flavor, heap: '512m', s3: reader }));
    try {
      for (const bucket of Object.values(SOURCE)) await destroyBucket(s3.client, bucket);
      expect((await vault.invoke()).status).toBe('failed');
    } finally {
      cluster = await starting;
    }
    expect(await vault.newMail()).toMatchObject([{ subject: expect.stringContaining('has lost its history') }]);

    await shell(commandsUnder('The bucket is gone too'), { SNAPSHOT: snapshots[1] });
    expect(await contents()).toEqual(saved);
    expect(saved).toMatchObject({ documents: [{ length: 301 }, { length: 50 }], template: TEMPLATE });
    expect(await keysOf(s3.client, vault.bucket, /^manifests\//)).toHaveLength(1);
  });
});
