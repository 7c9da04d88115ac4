import { execFileSync, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readdir, rm, statfs } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { run } from './commands.ts';

const START_TIMEOUT_MS = 240_000;
const KEPT_OUTPUT_CHARACTERS = 6_000;

// The shell leads a process group and kills it when the server ends or its own input closes. The system closes that
// input when this process dies, even by SIGKILL, so no server is ever left behind.
const LIFELINE = '("$@" </dev/null; kill -9 0) & read _; kill -9 0';

export const isRoot = process.getuid?.() === 0;

export interface Launch {
  name: string;
  command: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  user?: { uid?: number; gid?: number };
  /** Rejects until the server is ready. */
  probe: () => Promise<unknown>;
}

/** Starts a server and waits until it answers. Returns the function that kills it, with all its children. */
export async function launch({ name, command, cwd, env, user, probe }: Launch): Promise<() => Promise<void>> {
  const child = spawn('/bin/sh', ['-c', LIFELINE, name, ...command], { cwd, env, detached: true, ...user });
  await once(child, 'spawn');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      output = (output + chunk).slice(-KEPT_OUTPUT_CHARACTERS);
    });
  }
  let ended = false;
  const closed = once(child, 'close').then(() => {
    ended = true;
  });
  const kill = () => {
    child.stdin.destroy();
    return closed;
  };

  const deadline = Date.now() + START_TIMEOUT_MS;
  for (;;) {
    try {
      await probe();
      return kill;
    } catch (cause) {
      if (ended || Date.now() > deadline) {
        await kill();
        throw new Error(`${name} did not start. Its last output:\n${output}`, { cause });
      }
      await sleep(200);
    }
  }
}

/** The search servers refuse to run as root, so root runs them as `nobody`. */
export function unprivilegedUser(): Launch['user'] {
  if (!isRoot) return {};
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

export async function giveToUnprivilegedUser(folder: string): Promise<void> {
  const { uid, gid } = unprivilegedUser() ?? {};
  if (isRoot) await run('chown', ['-R', `${uid}:${gid}`, folder]);
}

/**
 * From below the range that the system hands out. A server takes seconds to bind, and meanwhile the system would give
 * one of its own ports to any test that asked.
 */
export async function freePort(): Promise<number> {
  const port = randomInt(15_000, 32_000);
  const server = createServer().listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch (error) {
    if (Object(error).code === 'EADDRINUSE') return freePort();
    throw error;
  }
  await once(server.close(), 'close');
  return port;
}

export function removeFolder(folder: string): Promise<void> {
  return rm(folder, { recursive: true, force: true, maxRetries: 3 });
}

const MEMORY = '/dev/shm';
const ROOMY_BYTES = 8 * 2 ** 30;

/** A new folder for a server's files. Those of processes that were killed before they could tidy up go now. */
export async function workFolder(parent = isRoot ? '/tmp' : tmpdir()): Promise<string> {
  const prefix = `snapwarden-server-${process.getuid?.()}-`;
  for (const name of await readdir(parent)) {
    const owner = name.startsWith(prefix) && Number.parseInt(name.slice(prefix.length), 10);
    if (owner && !isAlive(owner)) await removeFolder(join(parent, name));
  }
  return mkdtemp(join(parent, `${prefix}${process.pid}-`));
}

/** The tests spend much of their time on a server's syncs, which cost nothing in memory. Benchmarks keep to the disk. */
export async function dataFolder(): Promise<string> {
  const { bavail, bsize } = await statfs(MEMORY).catch(() => ({ bavail: 0, bsize: 0 }));
  return workFolder(process.env.VITEST && bavail * bsize > ROOMY_BYTES ? MEMORY : undefined);
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}
