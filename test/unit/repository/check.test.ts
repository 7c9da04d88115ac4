import { appendFileSync, cpSync, readFileSync, renameSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkRepository, listRepository } from '../../../shared/index.ts';
import { entryOf, segmentInfo } from '../../support/repository/encode.ts';
import { flipBit, generateRepository, keysIn } from '../../support/repository/generated.ts';
import { run } from '../../support/servers/commands.ts';
import { snapwarden } from '../cli/snapwarden.ts';
import { scratchFolder } from '../config/files.ts';
import { altering, generated, outcome, SOUND } from './support.ts';

const SHARD = 'indices/id0/0';

describe('a check', () => {
  it.each(['plain', 'deflate', 'zstd'])('passes %s metadata, and reads each shared file once', async (compression) => {
    const { checked, ...rest } = await checkRepository(generated({ compression, snapshots: 3 }), { readData: true });

    expect(rest).toMatchObject({ status: 'ok', findings: [] });
    expect(checked).toMatchObject({ generation: 7, snapshots: 3, copies: 6, files: 12, bytes: 1200, bytes_read: 1200 });
  });

  it.each([
    [`${SHARD}/__s0-1`, 's0/i0 s1/i0'],
    [`${SHARD}/__s1-1`, 's1/i0'],
    [`${SHARD}/snap-u0.dat`, 's0/i0'],
    [`${SHARD}/index-g7`, ''],
    ['indices/id1/meta-m1.dat', 's0/i1 s1/i1'],
    ['snap-u1.dat', 's1/i0 s1/i1'],
    ['meta-u1.dat', ''],
    ['index-7', 's0/i0 s1/i0 s0/i1 s1/i1'],
  ])('blames any harm to %s on "%s"', async (key, copies) => {
    const resized = key.includes('__') ? 'wrong_size' : 'corrupt';
    const harms = [
      ['missing', (file) => rmSync(file)],
      [resized, (file) => truncateSync(file, 30)],
      [resized, (file) => truncateSync(file, 0)],
      [resized, (file) => appendFileSync(file, 'x')],
      ['corrupt', (file) => flipBit(file, 0)],
    ];
    for (const [code, harm] of harms) {
      const root = generated();
      harm(join(root, key));
      expect(await outcome(root)).toEqual(['damaged', copies, `${code} ${key}`]);
    }
  });

  it('finds a flip in every byte of a file whose checksum straddles two parts, but only by reading', async () => {
    const root = generated({ indices: 1, snapshots: 1, files: 1, fileBytes: 43, partSize: 20 });
    for (let at = 0; at < 43; at++) {
      const flip = () => flipBit(join(root, `${SHARD}/__s0-0.part${Math.floor(at / 20)}`), at % 20);
      flip();
      expect(await outcome(root)).toEqual(['damaged', 's0/i0', `corrupt ${SHARD}/__s0-0`]);
      expect(await outcome(root, { readData: false })).toEqual(SOUND);
      flip();
    }
  });

  it('goes on past each fault, and names the newest sound snapshot of each index', async () => {
    const root = generated({ snapshots: 4, indices: 3 });
    rmSync(join(root, `${SHARD}/__s2-0`));
    flipBit(join(root, 'indices/id1/meta-m1.dat'));
    flipBit(join(root, 'indices/id1/0/__s0-0'));

    const { indices, findings } = await checkRepository(root, { readData: true });
    const { code, stdout } = await snapwarden(['repo', 'check', root]);

    expect(findings).toHaveLength(3);
    expect(indices).toEqual([
      { name: 'i0', damaged: 2, newest_sound: 's1' },
      { name: 'i1', damaged: 4, newest_sound: null },
    ]);
    expect(code).toBe(1);
    expect(stdout).toMatch(/i0 +s1 +s2, s3\n.*What to do:.*DAMAGED: 6 copies of 2 indices cannot be restored/s);
  });

  it('keeps to the patterns, and does not pass when they match nothing', async () => {
    const root = generated();
    rmSync(join(root, `${SHARD}/__s0-0`));

    expect(await outcome(root, { index: '*1' })).toEqual(SOUND);
    expect(await outcome(root, { index: '-i0' })).toEqual(SOUND);
    expect(await outcome(root, { snapshot: ['s1', 'other'] })).toEqual(['damaged', 's1/i0', `missing ${SHARD}/__s0-0`]);
    expect(await outcome(root, { snapshot: 'typo' })).toEqual(['incomplete', '', 'nothing_selected ']);
    expect(await outcome(root, { index: 'typo' })).toEqual(['incomplete', '', 'nothing_selected ']);
  });

  it('checks the files that lie within the metadata', async () => {
    const wrong = { ...entryOf('v__x', '_9.si', segmentInfo(1)), meta_hash: segmentInfo(2) };
    const root = generated(altering(`${SHARD}/snap-u1.dat`, ({ files }) => files.push(wrong)));

    expect(await outcome(root)).toEqual(['damaged', 's1/i0', `corrupt ${SHARD}/snap-u1.dat`]);
  });

  it('is incomplete when it is stopped, and calls no snapshot sound', async () => {
    const root = generated({ indices: 30 });
    rmSync(join(root, `${SHARD}/__s1-0`));
    const stoppedAfter = (shards) => {
      const stop = new AbortController();
      return {
        readData: true,
        signal: stop.signal,
        onProgress: (progress) => progress.shards.done > shards && stop.abort(),
      };
    };

    expect(await outcome(root, { ...stoppedAfter(2), index: '-i0' })).toEqual(['incomplete', '', 'stopped ']);
    expect(await checkRepository(root, stoppedAfter(2))).toMatchObject({
      status: 'damaged',
      indices: [{ newest_sound: null }],
    });
  });

  it('keeps 10,000 findings, and still names every copy', async () => {
    const root = generated({
      indices: 2,
      snapshots: 1,
      files: 1,
      alter(key, { files }) {
        if (key.endsWith('0/snap-u0.dat'))
          for (let n = 0; n < 10_001; n++) files.push({ ...files[0], name: `__lost${n}` });
      },
    });

    const { findings, findings_left_out, damaged } = await checkRepository(root);

    expect([findings.length, findings_left_out, damaged.length]).toEqual([10_000, 10_002, 2]);
  });
});

describe('the root index, which has no checksum,', () => {
  it.each([
    ["a snapshot's name", (root) => Object.assign(root.snapshots[0], { name: 'r0' }), 's0/i0 s0/i1'],
    ["an index's snapshots", (root) => root.indices.i1.snapshots.pop(), 's1/i1'],
    ["a snapshot's uuid", (root) => Object.assign(root.snapshots[0], { uuid: 't0' }), 's0/i0 s1/i0 s0/i1 s1/i1'],
    ['a version', (root) => Object.assign(root.snapshots[0], { version: '8.11,0' }), 's0/i0 s1/i0 s0/i1 s1/i1'],
    [
      "an index's key",
      ({ indices }) => Object.assign(indices.i0, { shard_generations: undefined, share_generations: [] }),
      's0/i0 s1/i0 s0/i1 s1/i1',
    ],
    ['a key', (root) => Object.assign(root, { uuid: undefined, tuid: 'x' }), 's0/i0 s1/i0 s0/i1 s1/i1'],
  ])('is corrupt when %s changed', async (_, change, copies) => {
    expect(await outcome(generated(altering('index-7', change)))).toEqual(['damaged', copies, 'corrupt index-7']);
  });

  it('may have keys that are not known', async () => {
    expect(await outcome(generated(altering('index-7', (root) => Object.assign(root, { future: [1] }))))).toEqual(
      SOUND,
    );
  });

  it("may go on after its JSON if it is OpenSearch's", async () => {
    const root = generated(altering('index-7', (document) => Object.assign(document, { uuid: undefined })));
    appendFileSync(join(root, 'index-7'), '\n');
    expect(await outcome(root)).toEqual(SOUND);

    appendFileSync(join(root, 'index-7'), 'x');
    expect(await outcome(root)).toEqual([...SOUND, 'trailing_bytes index-7']);
  });

  it('is missed when only an older one is left', async () => {
    const root = generated({ snapshots: 2 });
    generateRepository(root, { snapshots: 3, generation: 8 });
    rmSync(join(root, 'index-8'));

    expect(await outcome(root)).toEqual(['damaged', 's2/i0 s2/i1', 'missing index-8']);
  });

  it.each([rmSync, flipBit, truncateSync])('needs no index.latest (%#)', async (harm) => {
    const root = generated();
    harm(join(root, 'index.latest'));

    expect(await outcome(root)).toEqual([...SOUND, 'stale_pointer index.latest']);
  });

  it('may be of the form before Elasticsearch 7.6', async () => {
    const root = generated({
      snapshots: 1,
      indices: 1,
      ...altering('index-7', (document) => {
        delete document.index_metadata_identifiers;
        delete document.snapshots[0].index_metadata_lookup;
        delete document.indices.i0.shard_generations;
      }),
    });
    renameSync(join(root, 'indices/id0/meta-m0.dat'), join(root, 'indices/id0/meta-u0.dat'));
    renameSync(join(root, `${SHARD}/index-g7`), join(root, `${SHARD}/index-10`));
    writeFileSync(join(root, `${SHARD}/index-9`), 'replaced');
    expect(await outcome(root)).toEqual(SOUND);
    expect((await listRepository(root)).snapshots).toMatchObject([{ indices: [{ documents: 99 }], unique_bytes: 200 }]);

    flipBit(join(root, `${SHARD}/index-10`));
    expect(await outcome(root)).toEqual(['damaged', '', `corrupt ${SHARD}/index-10`]);
  });
});

describe('a snapshot that is not whole', () => {
  it.each([
    [{ state: 'PARTIAL', failures: [{ index: 'i0', shard_id: 0 }] }, 'ok', 'failed_shard'],
    [{ state: 'FAILED' }, 'ok', 'failed_snapshot'],
    [{ remote_store_index_shallow_copy: true }, 'incomplete', 'shallow_snapshot'],
  ])('as it says %j leaves the check %s', async (facts, status, code) => {
    const root = generated(altering('snap-u1.dat', ({ snapshot }) => Object.assign(snapshot, facts)));
    rmSync(join(root, `${SHARD}/snap-u1.dat`));

    expect(await outcome(root)).toEqual([status, '', `${code} snap-u1.dat`]);
  });
});

describe('hashed shards', () => {
  it.each([
    [1, '', ''],
    [1, 'a/b', ''],
    [2, 'a/b', ''],
    [1, 'a/b', 'hot-'],
    [1, 'a', 'hot/'],
    [2, 'a', 'hot-'],
  ])('of type %i are followed under the base path "%s" and the prefix "%s"', async (pathType, basePath, hashPrefix) => {
    const top = scratchFolder();
    const root = generateRepository(top, { pathType, basePath, hashPrefix, shards: 2 });
    expect(await outcome(root, { basePath })).toEqual(SOUND);

    const key = keysIn(top).find((one) => one.endsWith('id1/1/__s1-0'));
    rmSync(join(top, key));
    const reported = pathType === 2 ? key.slice(basePath.length + 1) : key;
    expect(await outcome(root, { basePath })).toEqual(['damaged', 's1/i1', `missing ${reported}`]);
  });

  it("are found under a node's prefix without OpenSearch's note of it", async () => {
    const root = generated({ pathType: 1, hashPrefix: 'hot-' });
    rmSync(join(root, 'snapshot_shard_paths'), { recursive: true });

    expect(await outcome(root)).toEqual(SOUND);
  });

  it('are not called lost when the base path was left out, but are when they are gone', async () => {
    const top = scratchFolder();
    const root = generateRepository(top, { pathType: 1, basePath: 'a/b', indices: 1 });
    const { status, findings } = await checkRepository(root);
    expect([status, findings[0].text]).toEqual(['incomplete', expect.stringContaining('base path "a/b"')]);
    await expect(checkRepository(root, { basePath: 'c' })).rejects.toThrow('does not end in c/');

    for (const key of keysIn(top)) if (!key.startsWith('a/')) rmSync(join(top, key));
    expect((await outcome(root, { basePath: 'a/b' })).slice(0, 2)).toEqual(['damaged', 's0/i0 s1/i0']);
  });
});

describe('a location with no repository', () => {
  it('says what it holds', async () => {
    const top = scratchFolder();
    const said = async () => (await checkRepository(top)).findings[0].text;
    expect(await outcome(join(top, 'absent'))).toEqual(['incomplete', '', 'no_repository ']);
    expect(await said()).toContain('It is empty');

    writeFileSync(join(top, 'notes.txt'), '');
    expect(await said()).toContain('It holds notes.txt');

    for (const name of ['prod/eu', 'qa']) cpSync(generated(), join(top, name), { recursive: true });
    expect(await said()).toContain(`There are 2 below it; give one of them: ${top}/prod/eu/, ${top}/qa/`);
    await expect(listRepository(top)).rejects.toThrow(`${top}/qa/`);
  });

  it('is refused if it is some other URL', async () => {
    await expect(checkRepository('gs://bucket/path')).rejects.toThrow('a folder or s3://BUCKET/PATH');
    expect((await snapwarden(['repo', 'check', 's3://'])).code).toBe(2);
  });
});

it("runs the library's example", async () => {
  const root = generated();
  flipBit(join(root, `${SHARD}/__s1-0`));
  const [, example] = /```ts\n(import { checkRepository.*?)```/s.exec(
    readFileSync('docs/reference/library.md', 'utf8'),
  );
  const code = example
    .replace('snapwarden', import.meta.resolve('../../../shared/index.ts'))
    .replace('/mnt/backups', root);

  expect(await run(process.execPath, ['--input-type=module', '-e', code])).toContain(
    's1 frees 400 bytes\ndamaged\ni0 cannot be restored from s1\n',
  );
});

describe('a listing', () => {
  const figures = async (root) =>
    (await listRepository(root)).snapshots.map(({ indices, unique_bytes }) => [
      ...indices.map(({ documents }) => documents),
      unique_bytes,
    ]);

  it("does without a shard's catalog", async () => {
    const root = generated({ shards: 2 });
    rmSync(join(root, `${SHARD}/index-g7`));

    expect(await figures(root)).toEqual([
      [198, 198, 0],
      [196, 196, 800],
    ]);
    expect((await snapwarden(['repo', 'ls', root])).code).toBe(0);
  });

  it('gives no figure that it could not work out, and then fails', async () => {
    const root = generated({ shards: 2 });
    for (const name of ['index-g7', 'snap-u0.dat']) rmSync(join(root, SHARD, name));

    expect(await figures(root)).toEqual([
      [null, 198, null],
      [196, 196, null],
    ]);
    expect(await snapwarden(['repo', 'ls', root])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/i0 +\? +\?/),
    });
  });
});
