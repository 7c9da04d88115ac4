import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { inOrder } from '../../../shared/repository/concurrency.ts';
import { emptySum, joinSums, judgeSum, readDataFile } from '../../../shared/repository/data-file.ts';
import { FolderStorage } from '../../../shared/repository/storage/folder.ts';
import { FolderCalls } from '../../../shared/repository/storage/folder-calls.ts';
import { Survey } from '../../../shared/repository/survey/index.ts';
import { openRepository } from '../../../shared/repository/survey/repository.ts';
import { flipBit } from '../../support/repository/generated.ts';
import { generated } from './support.ts';

const saved = (value) => JSON.parse(JSON.stringify(value));

async function stepsOf(root, after?) {
  const { repository } = await openRepository(new FolderStorage(root));
  return Array.fromAsync((await Survey.begin(repository)).steps(after));
}

it('goes on with a survey from any of its steps', async () => {
  const root = generated({ indices: 11, shards: 2 });
  rmSync(join(root, 'indices/id1/meta-m1.dat'));
  const places = (await stepsOf(root)).map(({ place }) => place);
  expect(places).toHaveLength(23);

  for (const [at, place] of places.entries()) {
    expect((await stepsOf(root, saved(place))).map((step) => step.place)).toEqual(places.slice(at + 1));
  }
});

describe.each([
  ['sound', () => {}, undefined],
  ['flipped', (file) => flipBit(file), 'corrupt'],
])('a %s file', (_, harm, code) => {
  async function fileOf(shape, suffix = '') {
    const root = generated({ indices: 1, snapshots: 1, files: 1, ...shape });
    const [{ shard }] = await stepsOf(root);
    harm(join(root, shard.files[0].key + suffix));
    return { root, file: saved(shard.files[0]) };
  }

  it('is judged alike when its reading is stopped and resumed', async () => {
    const { root, file } = await fileOf({ fileBytes: 20 * 2 ** 20 });
    let [reading, rounds] = [{ sum: emptySum() }, 0];
    for (; reading.sum.end < file.length; rounds++) {
      const stop = new AbortController();
      const { signal } = stop;
      let bytes = 0;
      const onBytes = (count) => {
        bytes += count;
        if (bytes > 6 * 2 ** 20) stop.abort();
      };
      reading = await readDataFile(new FolderStorage(root, { signal }), file, {
        from: saved(reading.sum),
        signal,
        onBytes,
      });
    }

    expect([rounds > 2, reading.fault?.code]).toEqual([true, code]);
  });

  it('is judged alike from two ranges, wherever they meet', async () => {
    const { root, file } = await fileOf({ fileBytes: 45, partSize: 20 }, '.part2');
    const storage = new FolderStorage(root);
    for (let cut = 0; cut <= file.length; cut++) {
      const first = await readDataFile(storage, file, { end: cut });
      const second = await readDataFile(storage, file, { from: emptySum(cut) });
      expect(judgeSum(file, joinSums(file, saved(first.sum), saved(second.sum)))?.code).toBe(code);
    }
  });
});

it('does not pass a file of which the storage gave too little', async () => {
  const silent = { parallelism: 1, scan: async () => {} };
  const file = { key: 'k', length: 20, partSize: 20, checksum: 0, copies: [] };

  expect((await readDataFile(silent, file)).fault).toMatchObject({ code: 'unreadable' });
});

it('lets only the oldest task go on while the tasks hold too much', async () => {
  let [running, most] = [0, 0];
  const work = async (item, claim) => {
    await claim(60);
    most = Math.max(most, ++running);
    await setImmediate();
    running--;
    return item;
  };

  expect([await Array.fromAsync(inOrder([1, 2, 3, 4], 4, work, 100)), most]).toEqual([[1, 2, 3, 4], 1]);
  expect([await Array.fromAsync(inOrder([1, 2, 3, 4], 3, work, 1000)), most]).toEqual([[1, 2, 3, 4], 3]);
});

it('hands calls to threads once they have to wait, and lets timers run while they do not', async () => {
  const pause = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
  const [slow, ways] = [new FolderCalls(), []];
  for (let call = 0; call < 12; call++)
    ways.push(
      await slow.either(
        () => pause(1) && 'direct',
        async () => 'thread',
      ),
    );
  expect([ways[0], ways[11]]).toEqual(['direct', 'thread']);

  const [quick, deadline, start] = [new FolderCalls(), AbortSignal.timeout(1), Date.now()];
  while (!deadline.aborted && Date.now() - start < 10_000) await quick.either(Date.now, async () => 0);
  expect(deadline.aborted).toBe(true);
});
