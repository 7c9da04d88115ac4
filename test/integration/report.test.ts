import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { reportAsHtml, reportBackups } from '../../shared/index.ts';
import { useSandbox } from '../support/cluster/sandbox.ts';
import { monthOfBackups, reportWorld } from '../support/histories/report-scenes.ts';
import { snapwarden } from '../support/product/run-cli.ts';
import { useRuns } from '../support/product/runs.ts';
import { startBrowser } from '../support/servers/browser.ts';

const folder = mkdtempSync(join(tmpdir(), 'snapwarden-report-'));
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => vi.unstubAllEnvs());

describe("on another tool's snapshots", () => {
  const box = useSandbox();
  const runs = useRuns(box);
  const own = ({ indices }) => indices.filter(({ name }) => name.startsWith(box.prefix));

  it('the report only reads, needs no home, and gives commands that mend what it finds', async () => {
    const { name: repository } = await box.createRepository();
    const [kept, dropped, missed] = await Promise.all(
      ['kept', 'dropped', 'missed'].map((name) => box.createIndex(name, { docs: 3 })),
    );
    const { start_time } = await box.takeSnapshot(repository, 'daily-snap-2026.01.31-abc', [kept, dropped]);
    await box.request('DELETE', `/${dropped}`);
    const young = await box.createIndex('young');

    const [page, temporary] = [join(folder, 'real.html'), join(folder, 'tmp')];
    mkdirSync(temporary);
    vi.stubEnv('TMPDIR', temporary);
    vi.stubEnv('SNAPWARDEN_STATE_DIR', undefined);
    const words = ['report', '--repository', repository, '--hosts', runs.proxy.url];
    const { code, stdout } = await snapwarden([...words, '--json', '--html', page]);
    const report = JSON.parse(stdout);
    expect([code, report.status]).toEqual([1, 'at_risk']);
    expect(own(report)).toMatchObject([
      { name: dropped, status: 'lost', newest_backup: start_time, restore_points: 1 },
      { name: missed, status: 'unprotected', newest_backup: null, restore_points: 0 },
      { name: young, status: 'new' },
      { name: kept, status: 'protected', newest_backup: start_time, restore_points: 1, last_proven: null },
    ]);
    expect(readFileSync(page, 'utf8')).toContain(report.summary);
    expect(runs.writes()).toEqual([]);
    expect(readdirSync(temporary).filter((name) => name.startsWith('snapwarden'))).toEqual([]);

    const [restore, backUp] = own(report).map(({ command }) => command?.replaceAll("'", '').split(' ').slice(1));
    const url = runs.proxy.url;
    const shown = await snapwarden(['report', url.replace('//', '//me:p%40ss@'), '--repository', repository, '--all']);
    expect(shown.stdout).toContain(`  snapwarden ${restore.join(' ')} --hosts ${url}\n`);
    expect(shown.stdout).toContain(`--drill --hosts ${url}\n`);
    const flags = ['--hosts', box.url, '--state-dir', join(folder, 'state')];
    expect(await snapwarden([...restore, ...flags])).toMatchObject({ code: 0 });
    expect(await snapwarden([...backUp, ...flags, '--search-pattern', `${box.prefix}*`])).toMatchObject({ code: 0 });
    vi.stubEnv('SNAPWARDEN_STATE_DIR', join(folder, 'state'));
    const after = await reportBackups(runs.cluster, { repository });
    expect(own(after).map(({ status }) => status)).toEqual(Array(4).fill('protected'));
    expect(after.newest_snapshots).toMatchObject([{ bytes: expect.any(Number) }, { bytes: null }]);
  });

  it('the report needs only a URL: it takes the only repository, or the one with the newest backup', async () => {
    const index = await box.createIndex('orders');
    const names = [];
    for (const suffix of ['a', 'c', 'b']) {
      names.push((await box.createRepository(suffix)).name);
      await box.takeSnapshot(names.at(-1), 'nightly', [index]);
    }
    async function reportAmong(...shown) {
      const body = Object.fromEntries(shown.map((name) => [name, { type: 'fs' }]));
      runs.proxy.rule = ({ path }) => (path === '/_snapshot' ? { answer: { body } } : undefined);
      return JSON.parse((await snapwarden(['report', runs.proxy.url, '--json'])).stdout);
    }

    expect(await reportAmong()).toMatchObject({ status: 'failed', error: expect.stringContaining('no snapshot repo') });
    expect(await reportAmong(names[0])).toMatchObject({ repository: names[0], warnings: [] });
    expect(await reportAmong(...names, 'absent')).toMatchObject({
      repository: names[2],
      warnings: [expect.stringMatching(`no copy in .*${names[0]}.*--repository`), expect.stringContaining('absent')],
    });
  });

  it.each([
    [[], 1, 'absent'],
    [['--max-age', 'soon'], 2, '--max-age: must be a duration'],
  ])('a missing repository with %j is an error that names the cause', async (flags, exit, text) => {
    const { code, stdout } = await snapwarden([
      'report',
      '--repository',
      'absent',
      '--hosts',
      box.url,
      '--json',
      ...flags,
    ]);
    expect([code, JSON.parse(stdout)]).toMatchObject([
      exit,
      { status: 'failed', error: expect.stringContaining(text) },
    ]);
  });
});

describe('the page, in a browser', () => {
  let browser;
  beforeAll(async () => {
    browser = await startBrowser();
  });
  afterAll(() => browser?.stop());

  async function save(world) {
    const file = join(folder, 'page.html');
    writeFileSync(file, reportAsHtml(await world.report()));
    return file;
  }
  const visible = (selector) =>
    browser.evaluate(
      (query) =>
        [...document.querySelectorAll(query)].filter((one) => one.checkVisibility()).map((one) => one.textContent),
      selector,
    );

  const VIEWS = {
    desk: {},
    phone: { width: 360, scheme: 'dark' },
    print: { width: 720, media: 'print', scheme: 'dark', vision: 'achromatopsia' },
  };

  it.each([
    ['healthy', () => monthOfBackups(false), /^✓ Nothing is at risk: 40 indices are backed up, and 1 is newer/],
    ['troubled', () => monthOfBackups(true), /^✕ 4 of 42 indices are at risk/],
    ['empty', reportWorld, /^The cluster has no index to protect/],
  ])('of a %s cluster opens with the answer, loads nothing, and fits each view', async (scene, build, answer) => {
    const file = await save(await build());
    for (const [name, view] of Object.entries(VIEWS)) {
      await browser.open(file, view);
      const pictures = process.env.SNAPWARDEN_TEST_SCREENSHOTS;
      if (pictures) writeFileSync(join(pictures, `${scene}-${name}.png`), await browser.screenshot());
      expect(await visible('h1')).toEqual([expect.stringMatching(answer)]);
      expect(browser.seen).toEqual({ requests: [expect.stringMatching(/^file:.*page\.html$/)], errors: [] });
      const looks = await browser.evaluate(() => ({
        overflow: document.documentElement.scrollWidth - innerWidth,
        isDark: getComputedStyle(document.body).backgroundColor !== 'rgb(255, 255, 255)',
      }));
      expect(looks, name).toEqual({ overflow: 0, isDark: name === 'phone' });
    }
  });

  it('searches, also inside a folded series, and sorts', async () => {
    await browser.open(await save(await monthOfBackups(true)));
    const labels = () => visible('#indices tbody bdi');
    const search = (value) =>
      browser.evaluate((typed) => {
        Object.assign(document.querySelector('input'), { value: typed }).dispatchEvent(new Event('input'));
      }, value);
    const sortByPoints = () => browser.evaluate(() => document.querySelectorAll('button')[3].click());
    expect((await labels()).slice(0, 4)).toEqual(['invoices', 'orders', 'payments', 'sessions']);
    await search('LOGS-2026.04.07');
    expect(await labels()).toEqual(['logs-*']);
    await search('nothing-like-it');
    expect([await labels(), await visible('#none')]).toEqual([[], ['No index matches.']]);
    await search('');
    await sortByPoints();
    expect((await labels())[0]).toBe('payments');
    await sortByPoints();
    expect((await labels())[0]).toBe('customers');
  });

  it('shows names as text', async () => {
    const name = `"'><i>&amp;</i><!--`;
    const world = reportWorld(name, `${name}-000001`, `${name}-000002`);
    world.fake.addSnapshot('<i>s</i>');
    world.drop(name);
    await browser.open(await save(world));
    expect(await visible('#indices tbody bdi')).toEqual([name, `${name}-*`]);
    expect(await visible('#snapshots tbody th')).toEqual(['<i>s</i>']);
    expect([await visible('i'), browser.seen.errors]).toEqual([[], []]);
  });
});
