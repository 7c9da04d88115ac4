import { describe, expect, it } from 'vitest';
import { renderBackups } from '../../../cli/render/backups.ts';
import { MARKS } from '../../../shared/copies/timeline.ts';
import { asReportQuestion } from '../../../shared/library/report.ts';
import { withVaultLag } from '../../../shared/planning/report/vault.ts';
import { repairCommand } from '../../../shared/planning/report/wording.ts';
import { reportAsHtml } from '../../../shared/reports/page/index.ts';
import { VAULT_STATE_KEY } from '../../../shared/store/vault-state.ts';
import { actionOf, backupOf, taggedAs } from '../../support/fakes/fake-runs.ts';
import { DAY, HOUR, monthOfBackups, reportWorld } from '../../support/histories/report-scenes.ts';
import { prefixed } from '../../support/product/runs.ts';

const iso = (time) => new Date(time).toISOString();
const textOf = (lines) => lines.map((line) => line.text ?? line).join('\n');

describe("an index's status", () => {
  it('is protected until its newest good copy reaches the limit, and nothing is written', async () => {
    const { fake, skip, report, statuses, writes, store } = reportWorld('a');
    fake.addSnapshot('first');
    const { started } = fake.addSnapshot('second');
    skip(24 * HOUR);
    expect(await report()).toMatchObject({
      status: 'ok',
      indices: [{ name: 'a', status: 'protected', newest_backup: iso(started), restore_points: 2, last_proven: null }],
    });
    expect(await statuses({ maxAge: '2h' })).toEqual({ a: 'stale' });
    expect(await report({ now: new Date(started + 25 * HOUR) })).toMatchObject({ status: 'at_risk' });
    expect([writes(), await store.list('')]).toEqual([[], []]);
  });

  it.each([
    ['a partial snapshot', { state: 'PARTIAL' }],
    ['a running one', { state: 'IN_PROGRESS' }],
    ['a safety snapshot', { metadata: taggedAs('safety') }],
    ['a clone', { metadata: taggedAs('clone') }],
  ])('owes nothing to %s', async (_, facts) => {
    const { fake, statuses } = reportWorld('a');
    fake.addSnapshot('s', facts);
    fake.addIndex('b');
    expect(await statuses()).toEqual({ a: 'unprotected', b: 'unprotected' });
  });

  it('is new only if it is younger than a snapshot and than the limit', async () => {
    const { fake, skip, statuses } = reportWorld('a', 'missed');
    expect(await statuses()).toEqual({ a: 'unprotected', missed: 'unprotected' });
    fake.addSnapshot('s', { indices: ['a'] });
    fake.addIndex('failed');
    fake.addSnapshot('t', { state: 'PARTIAL' });
    fake.addIndex('young');
    expect(await statuses()).toEqual({ a: 'protected', missed: 'unprotected', failed: 'unprotected', young: 'new' });
    skip(26 * HOUR);
    expect(await statuses()).toMatchObject({ young: 'unprotected' });
  });

  it('owes nothing to an earlier index of its name, and one that Snapwarden deleted is not listed', async () => {
    const { fake, run, judge, skip, report } = reportWorld('a', 'keep');
    await run([backupOf()], 'backup');
    await judge('a', 'backup');
    await run([actionOf('delete_indices', {}, [prefixed('a')])], 'delete');
    expect((await report()).indices).toMatchObject([{ name: 'keep' }]);
    fake.addIndex('a');
    skip(2 * DAY);
    const none = { newest_backup: null, restore_points: 0, last_proven: null };
    expect((await report()).indices[0]).toMatchObject({ name: 'a', status: 'unprotected', ...none });
  });

  it('is lost if it vanished, collapsed or was created anew, for 90 days', async () => {
    const { fake, run, write, drop, empty, skip, report, statuses } = reportWorld('fine');
    for (const name of ['gone', 'emptied', 'anew']) write(name, 500);
    await run([backupOf()], 'backup');
    drop('gone');
    empty('emptied');
    fake.addIndex('anew');
    await run([backupOf({ name: 'later' })], 'backup');
    const restore = 'snapwarden restore --repository r --name backup --index';
    const renamed = expect.stringMatching(`^${restore} (anew,emptied|emptied,anew) --rename-pattern`);
    expect((await report()).indices).toMatchObject([
      { name: 'anew', status: 'lost', command: renamed },
      { name: 'emptied', status: 'lost', restore_points: 1, command: renamed },
      { name: 'gone', status: 'lost', restore_points: 1, command: `${restore} gone` },
      { name: 'fine', status: 'protected' },
    ]);
    skip(91 * DAY);
    expect(await statuses()).not.toHaveProperty('gone');
  });

  it('is not given for what retention took, nor for system and scratch indices', async () => {
    const days = [1, 2, 3, 4].map((day) => `logs-2026.03.0${day}`);
    const { fake, drop, report } = reportWorld(...days, '.security-7', 'snapwarden-drill-x');
    fake.addSnapshot('s');
    drop(days[0]);
    const { indices, left_out, notes } = await report();
    expect(indices.map(({ name }) => name)).toEqual(days.slice(1));
    expect(left_out).toEqual(['.security-7', 'snapwarden-drill-x']);
    expect(notes.at(-1)).toContain('left out: .security-7');
  });

  it('is damaged until a newer copy has passed', async () => {
    const { fake, judge, report, statuses, now } = reportWorld('a');
    const { started } = fake.addSnapshot('old');
    fake.addSnapshot('bad');
    await judge('a', 'bad', { damaged: true });
    const [index] = (await report()).indices;
    expect(index).toMatchObject({ status: 'damaged', restore_points: 1, newest_backup: iso(started) });
    expect(index.reason).toContain('The newest copy, in bad,');
    fake.addSnapshot('next');
    expect(await statuses()).toEqual({ a: 'damaged' });
    const time = now();
    await judge('a', 'next', { time });
    expect((await report()).indices).toMatchObject([{ status: 'protected', last_proven: iso(time) }]);
  });

  it('is that of the snapshot behind it if it is mounted', async () => {
    const { fake, judge, skip, statuses } = reportWorld('source');
    fake.addSnapshot('behind');
    const { settings } = fake.addMount('mount', 'behind', 'source');
    skip(9 * DAY);
    fake.addSnapshot('pointers');
    expect(await statuses()).toMatchObject({ mount: 'protected' });
    await judge('source', 'behind', { damaged: true });
    expect(await statuses()).toMatchObject({ mount: 'damaged' });
    fake.snapshots.delete('behind');
    expect(await statuses()).toMatchObject({ mount: 'unprotected' });
    settings['index.store.snapshot.repository_name'] = 'other';
    expect(await statuses()).toMatchObject({ mount: 'unprotected' });
  });
});

describe("the vault's lag", () => {
  async function reportWith({ behind, name = 'r', body }) {
    const { store, report } = reportWorld();
    const now = Date.now();
    const state = { version: 1, overdue_hours: 3, current: { [name]: behind && now - behind } };
    await store.put(VAULT_STATE_KEY, body ?? JSON.stringify(state));
    return withVaultLag(await report({ now: new Date(now) }), '<vault>', store);
  }

  it('is in the document, on the terminal and on the page', async () => {
    const report = await reportWith({ behind: 3 * HOUR });
    expect(report).toMatchObject({ vault: { lag_seconds: 10_800, overdue: false }, warnings: [] });
    expect(textOf(renderBackups(report))).toContain(
      'The vault s3://<vault>/r has all that the repository held 3h ago.',
    );
    expect(reportAsHtml(report)).toMatch(/<p>The vault s3:\/\/&[^<]*\/r has all that the repository held 3h ago/);
  });

  it.each([
    [{ behind: 3 * HOUR + 1000 }, 'behind its schedule'],
    [{ behind: undefined }, 'no whole copy'],
    [{ behind: HOUR, name: 'other' }, 'no whole copy'],
  ])('is a warning with %j, and puts no index at risk', async (state, words) => {
    expect(await reportWith(state)).toMatchObject({
      status: 'ok',
      vault: { overdue: true },
      warnings: [expect.stringContaining(words)],
    });
  });

  it('is asked of a bucket, however that is written', () => {
    for (const vault of ['kept', 's3://kept', 's3://kept/']) expect(asReportQuestion({ vault }).vault).toBe('kept');
    expect(() => asReportQuestion({ vault: 's3://kept/r' })).toThrow('with no path');
  });

  it('is unknown with no vault, and if its file is damaged', async () => {
    expect(await reportWorld().report()).toMatchObject({ vault: null, warnings: [] });
    expect(await reportWith({ body: '{' })).toMatchObject({
      vault: null,
      warnings: [expect.stringContaining('lag is not known')],
    });
  });
});

describe('the report', () => {
  it('shows what is at risk first, folds what is well, and marks the timeline', async () => {
    const { report, fake, now } = await monthOfBackups(true);
    fake.addIndex('metrics-000009', { created: now() - 2 * DAY });
    const result = await report();
    const text = textOf(renderBackups(result));
    expect(text).toMatch(/^5 of 43 indices are at risk: 1 lost, 1 damaged, 2 unprotected, 1 stale\./);
    expect(text).toMatch(
      /LOST {2}invoices\n.*vanished.*\n {2}snapwarden restore .* --index invoices\n\nDAMAGED {2}orders/,
    );
    expect(text).toMatch(/protected +logs-\* \(30 indices\)/);
    expect(text).toMatch(/unprotected +metrics-000009.*metrics-\* \(the other 5\)/s);
    expect(text).not.toContain('logs-2026');
    expect(textOf(renderBackups(result, true))).toContain('logs-2026.04.02');

    const cellsOf = (name) => result.timeline.cells[result.indices.findIndex((one) => one.name === name)];
    const marked = (name, kind) => cellsOf(name).flatMap((bits, at) => (bits & MARKS[kind] ? at : []));
    expect(marked('customers', 'gap')).toEqual([21, 22, 23, 24, 25, 26, 27]);
    expect(marked('customers', 'hold')).toEqual([8]);
    expect(marked('customers', 'proof')).toEqual([1, 15, 29, 43, 57]);
    expect(marked('orders', 'damage')).toEqual([57, 58, 59]);
    expect(marked('sessions', 'gap').at(-1)).toBe(59);
  });

  it.each([
    [{ type: 's3', settings: { bucket: 'b', base_path: '/logs/' } }, 'repo repair s3://b/logs --read-data'],
    [{ type: 's3', settings: { bucket: 'b' } }, 'repo repair s3://b --read-data'],
    [{ type: 'fs', settings: { location: '/my backups' } }, "repo repair '/my backups' --read-data"],
    [{ type: 'fs', settings: {} }, 'verify --repository r --drill'],
    [{ type: 'gcs', settings: {} }, 'verify --repository r --drill'],
  ])('mends damage in %j', (definition, command) => {
    expect(repairCommand('r', definition)).toContain(command);
  });

  it.each([{ maxAge: 'soon' }, { repository: '*' }, { repository: '' }, { now: new Date('never') }])(
    'refuses %j before any request',
    async (options) => {
      const { report, fake } = reportWorld();
      await expect(report(options)).rejects.toThrow(Object.keys(options)[0]);
      expect(fake.requests).toEqual([]);
    },
  );
});
