import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { copyRepository, recoverRepository, repairRepository } from '../../shared/index.ts';
import { eachAtOnce } from '../../shared/repository/concurrency.ts';
import { s3Environment } from '../support/aws/aws-environment.ts';
import { flipByte, keysOf } from '../support/aws/bucket-objects.ts';
import { useSandbox } from '../support/cluster/sandbox.ts';
import { until } from '../support/cluster/scenes.ts';
import { flipBit, keysIn } from '../support/repository/generated.ts';
import { startS3Server } from '../support/servers/s3-server.ts';
import { startSnapwarden } from '../unit/cli/snapwarden.ts';
import { scratchFolder } from '../unit/config/files.ts';
import { generated, outcome, SOUND } from '../unit/repository/support.ts';

describe('a copy restores', () => {
  const box = useSandbox();

  /** Restores the newest snapshot of a copy, whose name says how many documents it has. */
  async function expectRestore(location, index) {
    const { name } = await box.createRepository('copy', { location, readonly: true });
    const newest = (await box.snapshots(name)).at(-1);
    const body = { rename_pattern: '.+', rename_replacement: `${index}-back` };
    const restore = () => box.request('POST', `/_snapshot/${name}/${newest}/_restore?wait_for_completion=true`, body);
    // The server refuses while it deletes a snapshot of the same uuid, even in another repository.
    const isInTheWay = (error) => error.message.includes('while a snapshot deletion is in-progress');
    await until(() => restore().then(Boolean, (error) => (isInTheWay(error) ? false : Promise.reject(error))));
    expect(await box.documents(`${index}-back`)).toHaveLength(Number(newest.slice(2)));
    await box.request('DELETE', `/${index}-back`);
    await box.request('DELETE', `/_snapshot/${name}`);
    expect((await outcome(location)).slice(0, 2)).toEqual(SOUND);
  }

  async function scene() {
    const index = await box.createIndex('logs', { docs: 100, settings: { number_of_shards: 2 } });
    const { name, location } = await box.createRepository('source', { chunk_size: '1kb' });
    const to = join(box.repoPath, `${box.prefix}copy`);
    onTestFinished(() => rmSync(to, { recursive: true, force: true }));
    let count = 100;
    await box.takeSnapshot(name, `n-${count}`, index);
    /** Rewrites the files, takes a snapshot, and deletes the one before. */
    async function turnOver() {
      await box.request('POST', `/${index}/_doc?refresh=true`, { message: 'late' });
      await box.request('POST', `/${index}/_forcemerge?max_num_segments=1`);
      await box.takeSnapshot(name, `n-${++count}`, index);
      await box.request('DELETE', `/_snapshot/${name}/n-${count - 1}`);
    }
    return { index, location, to, turnOver };
  }

  it('that was made beside a cluster which snapshots and deletes', async () => {
    const { index, location, to, turnOver } = await scene();
    let isBusy = true;
    const churn = (async () => {
      while (isBusy) await turnOver();
    })();
    const generations = new Set();
    try {
      while (generations.size < 4) {
        const result = await copyRepository(location, to, { prune: true });
        expect(result).toMatchObject({ status: 'ok', findings: [] });
        generations.add(result.generation);
        await expectRestore(to, index);
      }
    } finally {
      isBusy = false;
      await churn;
    }
  });

  it('after the command was killed, early or late', async () => {
    const { index, location, to, turnOver } = await scene();
    const files = () => (existsSync(to) ? readdirSync(to, { recursive: true }).length : 0);
    const signals = [];
    for (const more of [3, Number.POSITIVE_INFINITY, 1, 8, 16]) {
      const limit = files() + more;
      const { child, ended } = startSnapwarden(['repo', 'copy', location, to, '--prune']);
      const look = () => {
        try {
          if (files() >= limit) child.kill('SIGKILL');
        } catch {
          // A prune removed a folder under the listing.
        }
      };
      const watch = setInterval(look, 1);
      await ended;
      clearInterval(watch);
      signals.push(child.signalCode);
      if (keysIn(to).some((key) => /^index-\d/.test(key))) await expectRestore(to, index);
      await turnOver();
    }
    expect(signals).toContain('SIGKILL');
    await copyRepository(location, to, { prune: true });
    await expectRestore(to, index);
    expect(keysIn(to).filter((key) => key.includes('pending'))).toEqual([]);
  });
});

describe('on S3', () => {
  const Bucket = 'versioned';
  const FILE = 'indices/id0/0/__s0-0';
  let s3;
  beforeAll(async () => {
    s3 = await startS3Server();
    for (const [name, value] of Object.entries(s3Environment(s3))) vi.stubEnv(name, value);
    await s3.client.createBucket({ Bucket });
    await s3.client.putBucketVersioning({ Bucket, VersioningConfiguration: { Status: 'Enabled' } });
  });
  afterAll(async () => {
    vi.unstubAllEnvs();
    await s3?.stop();
  });

  const versionsOf = async (Prefix) => (await s3.client.listObjectVersions({ Bucket, Prefix })).Versions ?? [];

  it('a large object goes in parts, and a damaged one leaves nothing behind', async () => {
    const [from, back] = [generated({ indices: 1, snapshots: 1, fileBytes: 12 * 2 ** 20 }), scratchFolder()];
    flipBit(join(from, FILE));
    expect(await copyRepository(from, `s3://${Bucket}/large`)).toMatchObject({ findings: [{ key: FILE }] });
    expect(await versionsOf(`large/${FILE}`)).toEqual([]);
    expect((await s3.client.listMultipartUploads({ Bucket, Prefix: `large/${FILE}` })).Uploads).toBeUndefined();

    flipBit(join(from, FILE));
    await copyRepository(from, `s3://${Bucket}/large`);
    expect((await versionsOf(`large/${FILE}`))[0].ETag).toMatch(/-3"$/);
    await copyRepository(`s3://${Bucket}/large`, back);
    expect(readFileSync(join(back, FILE)).equals(readFileSync(join(from, FILE)))).toBe(true);
  });

  it('hashed keys follow each base path, and a prune leaves those of a neighbour', async () => {
    const [one, two] = [`s3://${Bucket}/one`, `s3://${Bucket}/two`];
    await copyRepository(generated({ pathType: 1 }), one);
    await copyRepository(one, two);
    const later = generated({ pathType: 1, indices: 1, snapshots: 3, pruned: 2, generation: 8 });
    await copyRepository(later, one, { prune: true });

    const left = await keysOf(s3.client, Bucket, /(^|\/)one\/(?!snapwarden)/);
    expect(left.map((key) => key.replace('one/', '')).sort()).toEqual(keysIn(later));
    expect([await outcome(one), await outcome(two)]).toEqual([SOUND, SOUND]);
  });

  it('a recovery sees through pages of delete markers and a bad version, and names what has expired', async () => {
    const location = `s3://${Bucket}/past`;
    await copyRepository(generated({ pathType: 1 }), location);
    await sleep(10);
    const asOf = new Date();
    await copyRepository(generated({ pathType: 1, snapshots: 4, pruned: 3, generation: 8 }), location, { prune: true });
    await eachAtOnce(Array(1001).keys(), 16, (n) => s3.client.putObject({ Bucket, Key: `past/a-${n}`, Body: 'x' }));
    await s3.client.putObject({ Bucket, Key: 'past/snap-u0.dat', Body: 'ransom' });
    const before = await keysOf(s3.client, Bucket, /past/);

    const to = scratchFolder();
    const { code, json } = await startSnapwarden([
      'repo',
      'recover',
      location,
      '--as-of',
      asOf.toISOString(),
      '--to',
      to,
      '--json',
    ]).ended;
    expect([code, json()]).toMatchObject([0, { generation: 7, snapshots: 2, expired: [] }]);
    expect(await outcome(to)).toEqual(SOUND);
    expect(await keysOf(s3.client, Bucket, /past/)).toEqual(before);
    await expect(recoverRepository(location, { asOf: new Date(), to })).rejects.toThrow('is not empty');
    await expect(recoverRepository(location, { asOf, to: location })).rejects.toThrow('is the source');

    const [{ Key, VersionId }] = await versionsOf('past/meta-u0.dat');
    await s3.client.deleteObject({ Bucket, Key, VersionId });
    const result = await recoverRepository(location, { asOf, to: `s3://${Bucket}/again` });
    expect(result).toMatchObject({ status: 'damaged', expired: ['meta-u0.dat'], damaged: [] });
  });

  it('a repair takes the newest version that is sound', async () => {
    const location = `s3://${Bucket}/hurt`;
    await copyRepository(generated(), location);
    await flipByte(s3.client, Bucket, `hurt/${FILE}`);
    await s3.client.putObject({ Bucket, Key: `hurt/${FILE}`, Body: Buffer.alloc(100) });
    await s3.client.deleteObject({ Bucket, Key: 'hurt/indices/id0/0/snap-u0.dat' });

    const { status, repaired } = await repairRepository(location, { readData: true });
    expect([status, repaired.length, await outcome(location)]).toEqual(['ok', 2, SOUND]);
  });
});
