import { cp, mkdir, mkdtemp, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { PACKAGE_ROOT } from '../../../infra/common/package-files.ts';
import { run } from '../servers/commands.ts';
import { startLocalServers } from '../servers/local-servers.ts';
import { pythonTool } from '../servers/python.ts';

const readJson = async (file: string) => JSON.parse(await readFile(join(PACKAGE_ROOT, file), 'utf8'));

/** As in a user's shell: none of the variables or the programs that npm gives to the scripts of this checkout. */
function userEnvironment(tools: string[] = []) {
  const outside = Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name),
  );
  const path = (process.env.PATH ?? '').split(delimiter).filter((folder) => !folder.endsWith('node_modules/.bin'));
  return { ...Object.fromEntries(outside), PATH: [dirname(process.execPath), ...tools, ...path].join(delimiter) };
}

/** Packing builds, so it is done in a copy. */
async function pack(work: string): Promise<string> {
  const source = join(work, 'source');
  const { include } = await readJson('tsconfig.json');
  for (const path of [...include, 'schemas', 'docs', 'package.json', 'tsconfig.json']) {
    await cp(join(PACKAGE_ROOT, path), join(source, path), { recursive: true });
  }
  await symlink(join(PACKAGE_ROOT, 'node_modules'), join(source, 'node_modules'));
  await run('npm', ['pack', '--pack-destination', work], { cwd: source, env: userEnvironment() });
  return join(work, `snapwarden-${(await readJson('package.json')).version}.tgz`);
}

/** Packs this checkout, and installs the tarball with the CDK in a new folder. One installation can serve many tests. */
export async function installPackage() {
  const work = await mkdtemp(join(tmpdir(), 'snapwarden-install-'));
  const folder = join(work, 'project');
  const tarball = await pack(work);
  await mkdir(folder);
  await writeFile(join(folder, 'package.json'), '{ "type": "module" }');
  const { devDependencies } = await readJson('package.json');
  const beside = ['aws-cdk', 'aws-cdk-lib', 'constructs', '@types/node'].map(
    (name) => `${name}@${devDependencies[name]}`,
  );
  const inFolder = (command: string, args: string[], variables = {}) =>
    run(command, args, { cwd: folder, env: { ...userEnvironment(), ...variables } });
  await inFolder('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', tarball, ...beside]);
  return { work, folder, run: inFolder, remove: () => rm(work, { recursive: true, force: true }) };
}

export type Installation = Awaited<ReturnType<typeof installPackage>>;

/**
 * What a new user has: a folder with only the installed packages, a cluster, and an AWS account in which nothing is deployed.
 * The account is an emulator of its own, whose S3 the cluster can write to.
 */
export async function startNewUser(installation: Installation | Promise<Installation>) {
  const [{ cluster, aws, stop }, awsCli] = await Promise.all([
    startLocalServers({ s3: 'emulator' }),
    pythonTool('awscli==1.45.11', 'awscli'),
  ]);
  const { work, folder: installed } = await installation;
  const folder = await mkdtemp(join(work, 'user-'));
  await symlink(join(installed, 'node_modules'), join(folder, 'node_modules'));
  await writeFile(join(folder, 'package.json'), '{}');
  const home = await mkdtemp(join(work, 'home-'));
  // Offline, so that `npx` fails for a command that is not installed, and fetches none of that name.
  const own = {
    HOME: home,
    CDK_HOME: home,
    npm_config_offline: 'true',
    npm_config_update_notifier: 'false',
    NO_COLOR: '1',
  };
  const env = { ...userEnvironment([awsCli]), ...aws.env, ...own };

  /** Runs lines as they would be pasted, and gives all that they print. The first that fails rejects, with that output. */
  const shell = (lines: string, variables = {}) =>
    run('bash', ['-ec', `exec 2>&1 </dev/null\n${lines}`], { cwd: folder, env: { ...env, ...variables } });
  return { folder, cluster, aws, shell, stop };
}

export type NewUser = Awaited<ReturnType<typeof startNewUser>>;
