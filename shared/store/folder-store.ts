import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, SnapwardenError } from '../core/errors.ts';
import type { Store, Stored, WriteCondition } from './store.ts';

/** A lock is held for one read and one rename, so one this old was left by a process that died. */
const STALE_LOCK_MS = 5000;
const WORK_FILE = /\.(lock|tmp)$/;

const etagOf = (body: string): string => createHash('sha1').update(body).digest('hex');

/** Turns these error codes into no value. */
const unless =
  (...codes: string[]) =>
  (error: NodeJS.ErrnoException): undefined => {
    if (!codes.includes(error.code ?? '')) throw error;
  };

async function withLock<Result>(file: string, work: () => Promise<Result>): Promise<Result> {
  const lock = `${file}.lock`;
  while (!(await writeFile(lock, '', { flag: 'wx' }).then(() => true, unless('EEXIST')))) {
    const held = await stat(lock).catch(unless('ENOENT'));
    if (held && Date.now() - held.mtimeMs > STALE_LOCK_MS) await rm(lock, { force: true });
    else await sleep(5);
  }
  try {
    return await work();
  } finally {
    await rm(lock, { force: true });
  }
}

/** The store of the CLI and the library. A reader sees the old file or the new one, never half of either. */
export class FolderStore implements Store {
  readonly local = true;
  readonly #root: string;

  constructor(folder: string) {
    this.#root = resolve(folder);
  }

  async get(key: string): Promise<Stored | undefined> {
    const body = await readFile(this.#fileOf(key), 'utf8').catch(unless('ENOENT', 'ENOTDIR'));
    return body === undefined ? undefined : { body, etag: etagOf(body) };
  }

  async put(key: string, body: string, condition?: WriteCondition): Promise<string | undefined> {
    const file = this.#fileOf(key);
    const draft = `${file}.${randomUUID()}.tmp`;
    try {
      await mkdir(dirname(file), { recursive: true, mode: 0o700 });
      await writeFile(draft, body, { flush: true });
      return await withLock(file, async () => {
        const expected = condition === 'absent' ? undefined : condition?.etag;
        const allowed = !condition || (await this.get(key))?.etag === expected;
        await (allowed ? rename(draft, file) : rm(draft));
        return allowed ? etagOf(body) : undefined;
      });
    } catch (error) {
      throw new SnapwardenError(
        `Cannot write to the state folder ${this.#root} (${messageOf(error)}). Choose another with SNAPWARDEN_STATE_DIR or --state-dir.`,
      );
    }
  }

  delete(key: string): Promise<void> {
    return rm(this.#fileOf(key), { force: true });
  }

  async list(prefix: string): Promise<string[]> {
    const folder = this.#fileOf(prefix.slice(0, prefix.lastIndexOf('/') + 1));
    const entries = await readdir(folder, { recursive: true, withFileTypes: true }).catch(unless('ENOENT'));
    return (entries ?? [])
      .filter((entry) => entry.isFile() && !WORK_FILE.test(entry.name))
      .map((entry) => relative(this.#root, join(entry.parentPath, entry.name)).replaceAll(sep, '/'))
      .filter((key) => key.startsWith(prefix))
      .sort();
  }

  #fileOf(key: string): string {
    if (key.split(/[/\\]/).includes('..'))
      throw new SnapwardenError(`${JSON.stringify(key)} is outside the state folder.`);
    return join(this.#root, key);
  }
}
