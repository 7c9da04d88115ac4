import { existsSync } from 'node:fs';
import { cp, mkdir, mkdtemp, readdir, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { PACKAGE_ROOT } from '../../infra/common/package-files.ts';
import { FUNCTIONS } from '../../shared/config/environment-names.ts';
import { useSandbox } from '../support/cluster/sandbox.ts';
import { run } from '../support/servers/commands.ts';

const box = useSandbox();
const work = await mkdtemp(join(tmpdir(), 'snapwarden-install-'));
const [source, project] = [join(work, 'source'), join(work, 'project')];

// As in a user's shell: none of the variables that npm sets for the scripts of this checkout.
const outside = Object.entries(process.env).filter(
  ([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name),
);
const env = { ...Object.fromEntries(outside), PATH: dirname(process.execPath) + delimiter + process.env.PATH };

const inProject = (command: string, args: string[], more = {}) =>
  run(command, args, { cwd: project, env: { ...env, ...more } });

async function typeCheckAndRun(file: string, code: string, more = {}): Promise<string> {
  await writeFile(join(project, file), code);
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node'];
  await inProject(join(PACKAGE_ROOT, 'node_modules/.bin/tsc'), [...flags, file]);
  return inProject(process.execPath, [file], more);
}

/** The first TypeScript example under a heading of a docs page. */
async function example(page: string, heading: string): Promise<string> {
  const text = await readFile(join(PACKAGE_ROOT, 'docs', page), 'utf8');
  return /```ts\n(.*?)```/s.exec(text.slice(text.indexOf(heading)))?.[1] ?? '';
}

beforeAll(async () => {
  // Packing builds, so it is done in a copy.
  const manifest = JSON.parse(await readFile(join(PACKAGE_ROOT, 'package.json'), 'utf8'));
  const { include } = JSON.parse(await readFile(join(PACKAGE_ROOT, 'tsconfig.json'), 'utf8'));
  for (const path of [...include, 'schemas', 'docs', 'package.json', 'tsconfig.json']) {
    await cp(join(PACKAGE_ROOT, path), join(source, path), { recursive: true });
  }
  await symlink(join(PACKAGE_ROOT, 'node_modules'), join(source, 'node_modules'));
  await run('npm', ['pack', '--pack-destination', work], { cwd: source, env });

  await mkdir(project);
  await writeFile(join(project, 'package.json'), '{ "type": "module" }');
  const beside = ['aws-cdk-lib', 'constructs', '@types/node'].map(
    (name) => `${name}@${manifest.devDependencies[name]}`,
  );
  const tarball = join(work, `snapwarden-${manifest.version}.tgz`);
  await inProject('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', tarball, ...beside]);
});

afterAll(() => rm(work, { recursive: true, force: true }));

describe('the packed package, installed in another project', () => {
  it('runs a ready policy with its command', async () => {
    const index = await box.createIndex('orders', { docs: 3 });
    const { name } = await box.createRepository();
    const args = ['run', 'node_modules/snapwarden/infra/policies/snapshot.yml', '--hosts', box.url, '--json'];
    const variables = { REPOSITORY: name, INDICES: `${box.prefix}*`, SNAPWARDEN_STATE_DIR: join(work, 'state') };
    const report = JSON.parse(await inProject('node_modules/.bin/snapwarden', args, variables));
    expect(report).toMatchObject({ status: 'succeeded', actions: [{ selected: [index] }] });
    expect(await box.snapshots(name)).toEqual([expect.stringMatching(/^snapwarden-hourly-\d{8}-\d{6}$/)]);
  });

  it('imports as a library, with types', async () => {
    const code = `import { selectIndices } from 'snapwarden';
      const filters = [{ filtertype: 'pattern', kind: 'prefix', value: 'logs-' }] as const;
      const { selected } = selectIndices([{ name: 'logs-1' }, { name: 'orders' }], [...filters], { now: new Date() });
      // @ts-expect-error: names are text
      selected satisfies number[];
      console.log(selected.join());`;
    expect(await typeCheckAndRun('library.ts', code)).toBe('logs-1\n');
  });

  it("synthesizes the manual's CDK app, with no Docker", async () => {
    const code = await example('reference/deployment.md', '## The construct');
    await typeCheckAndRun('app.ts', code, { CDK_OUTDIR: 'cdk.out', CDK_DOCKER: 'false' });
    const assets = (await readdir(join(project, 'cdk.out'))).filter((name) => name.startsWith('asset.'));
    const entries = assets.map((asset) => join(project, 'cdk.out', asset, 'index.mjs')).filter(existsSync);
    expect(entries).toHaveLength(FUNCTIONS.length);
    const script = 'for (const entry of process.argv.slice(1)) console.log(typeof (await import(entry)).handler)';
    const loaded = await inProject(process.execPath, ['--input-type=module', '--eval', script, ...entries]);
    expect(loaded).toBe('function\n'.repeat(FUNCTIONS.length));
  });
});
