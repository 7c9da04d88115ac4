import { existsSync } from 'node:fs';
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { PACKAGE_ROOT } from '../../infra/common/package-files.ts';
import { FUNCTIONS } from '../../shared/config/environment-names.ts';
import { useSandbox } from '../support/cluster/sandbox.ts';
import { type Installation, installPackage, type NewUser, startNewUser } from '../support/product/installed.ts';
import { commandsIn } from '../support/product/mail.ts';
import { sentMail } from '../support/servers/aws-emulator.ts';
import { request } from '../support/servers/http.ts';

const box = useSandbox();
let installed: Installation;
let user: NewUser;

async function typeCheckAndRun(file: string, code: string, more = {}): Promise<string> {
  await writeFile(join(installed.folder, file), code);
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node'];
  await installed.run(join(PACKAGE_ROOT, 'node_modules/.bin/tsc'), [...flags, file]);
  return installed.run(process.execPath, [file], more);
}

/** The first TypeScript example under a heading of a docs page. */
async function example(page: string, heading: string): Promise<string> {
  const text = await readFile(join(PACKAGE_ROOT, 'docs', page), 'utf8');
  return /```ts\n(.*?)```/s.exec(text.slice(text.indexOf(heading)))?.[1] ?? '';
}

beforeAll(async () => {
  const installing = installPackage();
  [installed, user] = await Promise.all([installing, startNewUser(installing)]);
});

afterAll(async () => {
  await user?.stop();
  await installed?.remove();
});

describe('the packed package, installed in another project', () => {
  it('runs a ready policy with its command', async () => {
    const index = await box.createIndex('orders', { docs: 3 });
    const { name } = await box.createRepository();
    const args = ['run', 'node_modules/snapwarden/infra/policies/snapshot.yml', '--hosts', box.url, '--json'];
    const variables = {
      REPOSITORY: name,
      INDICES: `${box.prefix}*`,
      SNAPWARDEN_STATE_DIR: join(installed.work, 'state'),
    };
    const report = JSON.parse(await installed.run('node_modules/.bin/snapwarden', args, variables));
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
    const assets = (await readdir(join(installed.folder, 'cdk.out'))).filter((name) => name.startsWith('asset.'));
    const entries = assets.map((asset) => join(installed.folder, 'cdk.out', asset, 'index.mjs')).filter(existsSync);
    expect(entries).toHaveLength(FUNCTIONS.length);
    const script = 'for (const entry of process.argv.slice(1)) console.log(typeof (await import(entry)).handler)';
    const loaded = await installed.run(process.execPath, ['--input-type=module', '--eval', script, ...entries]);
    expect(loaded).toBe('function\n'.repeat(FUNCTIONS.length));
  });
});

// In order: each test goes on where the one before it stopped.
describe('a new user, with only the installed package', () => {
  let printed: string[];
  const command = (words: string) =>
    printed.find((line) => line.includes(words)) ?? `echo init printed no ${words}; false`;
  const repositories = async () => Object.keys(await request(user.cluster, 'GET', '/_snapshot'));

  it('deploys what init wrote, before the cluster lets anybody in', { timeout: 400_000 }, async () => {
    await request(user.cluster, 'PUT', '/orders/_doc/1?refresh', { total: 7 });
    const flags = `--url ${user.cluster.url} --region eu-west-1 --from snapwarden@example.com --to ops@example.com`;
    printed = (await user.shell(`npx snapwarden init ${flags}`)).split('\n').filter((line) => line.startsWith('     '));
    // The emulator really fires schedules, so these wait for a leap day.
    const file = join(user.folder, 'environments/prod.yml');
    await writeFile(file, (await readFile(file, 'utf8')).replace(/schedule: ".*?"/g, 'schedule: "0 0 29 2 *"'));
    await user.shell(command('--email-address=snapwarden@'));
    await user.shell(command('cdk bootstrap'));
    const output = await user.shell(`${command('cdk deploy')} --require-approval never --method direct`);
    expect(output).toMatch(
      /Setup = The first deployment is not finished.*invoke register.*secret snapwarden\/prod\/main/,
    );
    expect(await repositories()).toEqual([]);
  });

  it('is told what is left to do, by the command and by mail', async () => {
    await expect(user.shell(command('invoke snapshot'))).rejects.toThrow(/not finished.*Could not read the secret/s);
    const mail = await vi.waitUntil(async () => (await sentMail(user.aws.url))[0], { timeout: 60_000, interval: 300 });
    expect(mail.text).toMatch(/not finished.*snapwarden\/prod\/main/s);
    const pasted = commandsIn(mail).filter((line) => line.includes('invoke snapshot'));
    await expect(user.shell(pasted.join())).rejects.toThrow(/Could not read the secret/);
  });

  it('pastes the other steps, and has a backup that each job accepts', { timeout: 300_000 }, async () => {
    await user.shell(command('"username"'));
    await user.shell(['ACCOUNT=', 'create-user', 'attach-user-policy'].map(command).join('\n'));
    expect(await user.shell(command('invoke register'))).toContain('prod-main-snapshots is ready on 1 node');
    await user.shell(command('invoke snapshot'));
    const { snapshots } = await request(user.cluster, 'GET', '/_snapshot/prod-main-snapshots/_all');
    expect(snapshots).toMatchObject([{ state: 'SUCCESS', indices: expect.arrayContaining(['orders']) }]);
    const jobs = ['prune', 'check', 'drill', 'report'];
    const runs = await Promise.all(
      jobs.map((job) => user.shell(`node_modules/.bin/snapwarden invoke ${job} -c env=prod`)),
    );
    expect(runs).toEqual(jobs.map(() => expect.stringContaining('Succeeded.')));
  });
});
