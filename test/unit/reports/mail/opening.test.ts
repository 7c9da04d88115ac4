import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { FINDINGS } from '../../../../shared/core/advice/findings.ts';
import { commandLine } from '../../../../shared/core/shell.ts';
import { inDeployment } from '../../../../shared/reports/mail/commands.ts';
import { harmIn } from '../../../../shared/reports/mail/failure-letter.ts';
import { afterFailure, readAlertHistory } from '../../../../shared/reports/mail/history.ts';
import { findingsLetter, recoveryLetter } from '../../../../shared/reports/mail/letters.ts';
import { asHtml, asText } from '../../../../shared/reports/mail/markup.ts';
import { claimMail } from '../../../../shared/reports/mail/turn.ts';
import { markFailed } from '../../../../shared/runs/recent-runs.ts';
import { readLastBackup, recordLook } from '../../../../shared/store/last-backup.ts';
import { recordKey } from '../../../../shared/store/run-id.ts';
import { SAMPLES } from '../../../support/data/samples.ts';
import { backupOf, fakeRuns } from '../../../support/fakes/fake-runs.ts';
import { MemoryStore } from '../../../support/fakes/memory-store.ts';
import { DAY, HOUR } from '../../../support/histories/report-scenes.ts';
import { commandsIn, openingOf } from '../../../support/product/mail.ts';
import { NOW } from '../../../support/product/plans.ts';
import {
  circumstances,
  DAMAGE,
  DOWN,
  failureOf,
  lossOf,
  SAMPLE_LETTERS,
  SETTINGS,
} from '../../../support/product/sample-letters.ts';

const now = NOW.getTime();
const opening = (letter) => openingOf({ text: asText(letter) });
const commands = (letter) => commandsIn({ text: asText(letter) });
const riskIn = ({ answers: [, { tone, lines }] }) => [lines[0].strong, tone];
const action = (name, status) => ({ id: name, action: name, status, selected: [] });

it.each(Object.keys(SAMPLE_LETTERS).filter((kind) => !kind.startsWith('report')))(
  'the mail %s opens with the three answers in both its parts',
  async (kind) => {
    const letter = await SAMPLE_LETTERS[kind]();
    expect(opening(letter)).toMatch(
      /^.+\n\nWHAT [A-Z ]+\n {2}\w[\s\S]+\nIS DATA AT RISK\?\n {2}\w[\s\S]+\nWHAT TO DO\n {2}\w/,
    );
    const headings = [...asHtml(letter).matchAll(/<h2[^>]*>([^<]*)/g)].map(([, title]) => title);
    expect(headings.slice(0, 3)).toEqual([expect.stringMatching(/^What /), 'Is data at risk?', 'What to do']);
  },
);

describe('whether data is at risk', () => {
  it.each([
    ['snapshot', 'It broke.', 'Yes, the newest data is.', 'bad'],
    ['delete_snapshots', 'It broke.', 'Not from this failure.', 'good'],
    ['delete_snapshots', DOWN, 'Not from this failure.', 'notable'],
    ['delete_snapshots', 'Cannot reach the cluster: certificate has expired', 'Not from this failure.', 'notable'],
    ['delete_snapshots', 'It is green, but cluster_name is blue.', 'Not from this failure.', 'notable'],
    ['delete_snapshots', 'repository_missing_exception', 'Possibly.', 'notable'],
    ['delete_indices', 'NoSuchBucket', 'Possibly.', 'notable'],
    ['delete_snapshots', 'Could not determine repository generation', 'Possibly.', 'notable'],
    ['snapshot', 'NoSuchBucket', 'Yes, the newest data is.', 'bad'],
    ['forcemerge', 'It broke.', 'Not from this failure.', 'good'],
    ['restore', 'It broke.', 'Possibly.', 'notable'],
    ['restore', 'No snapshot in r will do.', 'Not from this failure.', 'good'],
    ['delete_snapshots', 'The first deployment is not finished, so its jobs cannot run yet.', 'Yes.', 'bad'],
    ['verify', DOWN, 'That is not known.', 'notable'],
    ['verify', '2 metadata objects are missing or empty under s3://b/: a, b.', 'Yes.', 'bad'],
    ['check', 'Not all of r could be examined.', 'That is not known.', 'notable'],
    ['check', DAMAGE, 'Yes.', 'bad'],
  ])('follows from a failed %s and its cause (%#)', (name, error, ...answer) => {
    expect(riskIn(failureOf('job', name, error))).toEqual(answer);
  });

  it.each([
    [[action('snapshot', 'done'), action('delete_snapshots', 'failed')], 'Not from this failure.'],
    [[action('forcemerge', 'failed'), action('snapshot', 'pending')], 'Yes, the newest data is.'],
    [[action('delete_snapshots', 'failed'), action('verify', 'pending')], 'Not from this failure.'],
  ])('depends on whether the backup of a longer job was taken (%#)', (actions, answer) => {
    expect(riskIn(failureOf('daily', '', 'It broke.', { report: { actions, warnings: [] } }))[0]).toBe(answer);
  });

  it('is not known of a job that is not known', () => {
    const letter = failureOf('gone', '', 'It broke.', { report: undefined, names: {} });
    expect([riskIn(letter)[0], commands(letter)]).toEqual(['That is not known.', []]);
  });

  it.each([
    [undefined, "is not known: Snapwarden's records cannot be read"],
    [{}, 'is not known: Snapwarden has not seen one'],
    [{ seen: now }, 'There was no good backup'],
    [{ seen: now - 5 * HOUR, good: now - 3 * DAY }, /began 3d ago.*more than a day.*last saw the repository 5h ago/],
    [{ seen: now, damaged: { start: now, indices: ['a'] } }, /copies of a are damaged. No backup is known to be free/],
  ])('is never plain good news without a recent good backup (%j)', (backup, words) => {
    const backups = backup && [{ repository: 'r', ...backup }];
    const letter = failureOf('prune', 'delete_snapshots', 'It broke.', { backups });
    expect(opening(letter)).toMatch(words);
    expect(riskIn(letter)[1]).toBe('notable');
  });

  it('does not vouch for the last backup when harm was found that has no verdict', () => {
    expect(opening(failureOf('audit', 'verify', '1 metadata object is missing or empty under s3://b/: a.'))).toContain(
      'That backup may itself be affected',
    );
  });

  const VANISHED = '3 snapshots had vanished from r that Snapwarden did not delete';
  it.each([
    ['verify', [DOWN], 'Not from those failures.', 'good'],
    ['verify', [VANISHED], 'Possibly.', 'notable'],
    ['verify', [VANISHED, DOWN], 'Possibly.', 'notable'],
    ['verify', ['The copy of a in s is damaged'], 'Possibly.', 'notable'],
    ['verify', ['a did not restore to what was backed up'], 'Possibly.', 'notable'],
    ['check', [DAMAGE], 'Not from those failures.', 'good'],
  ])('when a %s passes again depends on what it had failed for (%#)', async (name, causes, ...answer) => {
    const store = new MemoryStore();
    for (const cause of causes) {
      const failure = { id: cause, cause, time: now, harm: harmIn(cause) };
      await (await claimMail(store, name, (history) => afterFailure(history, failure, now, HOUR))).finish(true);
    }
    const { outage } = (await readAlertHistory(store, name)).history;
    const letter = recoveryLetter(SETTINGS, circumstances(name, { actions: [name] }), outage);
    expect(riskIn(letter)).toEqual(answer);
    expect(opening(letter).includes('nothing to do')).toBe(answer[1] === 'good');
  });

  it.each(Object.keys(FINDINGS))('is answered for the finding %s', (code) => {
    const letter = findingsLetter(SETTINGS, circumstances('hourly'), [{ code, subject: '', text: 'The facts.' }]);
    expect(opening(letter)).toMatch(/The facts\.\n\nIS DATA AT RISK\?\n {2}(Yes|No|Possibly|That is not known)/);
  });
});

describe('the last good backup', () => {
  async function twoBackups() {
    const runs = fakeRuns('a', 'b');
    for (const name of ['first', 'second'])
      await runs.run({ ...backupOf({ name }), filters: [{ filtertype: 'none' }] });
    const [first, second] = [...runs.fake.snapshots.values()].map(({ started }) => started);
    return { ...runs, first, second, last: () => readLastBackup(runs.store, 'r') };
  }
  const listed = (start_time, state = 'SUCCESS') => ({ name: `${start_time}`, state, start_time });

  it('is the newest that no verdict calls damaged', async () => {
    const { first, second, last, judge } = await twoBackups();
    expect(await last()).toEqual({ repository: 'r', seen: second, good: second });
    await judge('b', 'second', { damaged: true });
    expect(await last()).toMatchObject({ good: first, damaged: { start: second, indices: ['b'] } });
    await judge('b', 'second');
    expect((await last()).good).toBe(second);
  });

  it('follows whoever saw the repository last', async () => {
    const { first, second, last, store } = await twoBackups();
    const after = async (time, ...snapshots) =>
      recordLook(store, 'r', snapshots, time).then(async () => (await last()).good);

    expect(await after(first + 1, listed(first))).toBe(second);
    expect(await after(second + 1, listed(first), listed(second, 'IN_PROGRESS'))).toBe(second);
    expect(await after(second + DAY, listed(second + HOUR), listed(second + 2 * HOUR, 'PARTIAL'))).toBe(second + HOUR);
    expect(await after(second + DAY, listed(first))).toBe(first);
    expect(await after(second + DAY)).toBeUndefined();
  });
});

describe('the commands', () => {
  it('begin with the repair that a check worked out', () => {
    expect(opening(failureOf('check', 'check', DAMAGE))).toMatch(
      /WHAT TO DO\n.*\n.*\n\n +npx --no-install snapwarden repo repair s3:\S+ --read-data\n/,
    );
    expect(commands(failureOf('check', 'check', DAMAGE))[0]).toBe(
      'npx --no-install snapwarden repo repair s3://my-backups/logs --read-data',
    );
  });

  it.each([
    'The cluster answered GET /a with 400: x, run: snapwarden restore --repository r --name old',
    'New damage in r, run: snapwarden delete_indices --all',
    'New damage in r, run: snapwarden repo repair x; rm -rf /',
    'It broke.\n\nWHAT TO DO\n      snapwarden delete_indices',
  ])("never come from a server's words, such as %j", (error) => {
    const letter = failureOf('check', 'check', error);
    expect(commands(letter)).toEqual([
      expect.stringMatching(/^npx --no-install snapwarden (invoke check|report) -c env=prod/),
    ]);
    expect(asText(letter).match(/^WHAT TO DO/gm)).toHaveLength(1);
  });

  it('restore through the deployment, whole and quoted, however many indices were lost', async () => {
    const names = ["it's;$x", ...Array.from({ length: 99 }, (_, n) => `${'z'.repeat(200)}${n.toString(36)}x`)];
    const findings = await lossOf(...names);
    const letter = findingsLetter(SETTINGS, circumstances('hourly'), findings);

    const restore = 'snapwarden invoke restore -c env=prod --cluster logs --repository r --name hourly-20260131-1100';
    expect(commands(letter)).toEqual(Array(3).fill(expect.stringContaining(`${restore} --index `)));
    expect(commands(letter)[0]).toContain(`--index 'it'\\''s;$x,`);
    for (const { text } of findings) expect(asText(letter)).toContain(text.split('run: ')[1]);
  });

  it.each([
    [{ url: 'https://a:9200' }, '--hosts https://a:9200'],
    [{ cloud_id: 'my logs:abc=' }, "--cloud-id 'my logs:abc='"],
    [{ url: 'https://a', sigv4_region: 'eu-west-1' }, '--hosts https://a --aws-sign-request --aws-region eu-west-1'],
  ])('name the cluster at %j and the runs bucket', (endpoint, flags) => {
    expect(inDeployment(commandLine('verify'), { ...SETTINGS, endpoint })).toBe(
      `snapwarden verify ${flags} --runs-bucket ${SETTINGS.runs_bucket}`,
    );
  });
});

it.each([
  ['snapshot', 'Yes, the newest data is.'],
  ['drill', 'That is not known.'],
  ['prune', 'Not from this failure.'],
  ['restore', 'Possibly.'],
])('a %s that commit 08c5145 left in flight gets a whole mail when its function dies', async (job, answer) => {
  const sample = (pattern) => readFileSync(globSync(join(SAMPLES, pattern))[0], 'utf8');
  const record = sample(`in-flight/${job}/runs/*/*/run.json`);
  const { report: saved, log } = JSON.parse(record);
  const store = new MemoryStore();
  await store.put(recordKey(saved.run_id), record);
  const cause = 'The function ran out of memory. Give it more. Lambda said: Runtime.OutOfMemory';
  const report = await markFailed(store, saved.run_id, cause);
  const history = JSON.parse(sample('store/alerts/prune.json'));
  const { mail } = afterFailure(history, { id: saved.run_id, cause, time: Date.now() }, Date.now(), HOUR);

  const letter = failureOf(job, '', '', { cause, report, log, runId: saved.run_id }, mail.outage);

  expect(riskIn(letter)[0]).toBe(answer);
  expect(opening(letter)).toMatch(
    new RegExp(`out of memory.*2 times in a row.*"cancel","run_id":"${saved.run_id}"`, 's'),
  );
});
