import { randomBytes } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import PostalMime from 'postal-mime';
import { describe, expect, it } from 'vitest';
import { summarize } from '../../../../lambdas/jobs/result.ts';
import { roleFor } from '../../../../shared/actions/index.ts';
import { loadActionFile } from '../../../../shared/config/action-file.ts';
import { readyPolicy } from '../../../../shared/config/ready-policies.ts';
import { readBackupReport } from '../../../../shared/planning/report/stored.ts';
import { asText } from '../../../../shared/reports/mail/markup.ts';
import { composeMime } from '../../../../shared/reports/mail/mime.ts';
import { reportLetter } from '../../../../shared/reports/mail/report-letter.ts';
import { afterReport } from '../../../../shared/reports/mail/reports.ts';
import { recordKey } from '../../../../shared/store/run-id.ts';
import { actionOf, failedWith, fakeRuns } from '../../../support/fakes/fake-runs.ts';
import { DAY, HOUR, reportWorld } from '../../../support/histories/report-scenes.ts';
import { commandsIn } from '../../../support/product/mail.ts';
import { circumstances, SAMPLE_LETTERS, SETTINGS } from '../../../support/product/sample-letters.ts';

const REPORT = actionOf('report', { repository: 'r' });
const MAILING = { host: { canMail: true } };
const letterOf = (report) => reportLetter(SETTINGS, circumstances('report'), report);

describe('the report action', () => {
  it('runs in the weakest function, from its ready policy', () => {
    expect(roleFor(loadActionFile(readyPolicy('report'), { REPOSITORY: 'r' }))).toBe('snapshot');
  });

  it('succeeds with what is at risk by the verdicts and max_age, and leaves no report where none is mailed', async () => {
    const { fake, run, judge, clock, writes, store } = fakeRuns('orders', 'users');
    fake.addSnapshot('slm-1');
    await judge('orders', 'slm-1', { damaged: true });
    clock.skip(3 * HOUR);

    const { status, actions } = await run(actionOf('report', { repository: 'r', max_age: '2h' }));

    expect([status, writes()]).toEqual(['succeeded', []]);
    expect(actions[0].details).toEqual({ repository: 'r', status: 'at_risk', indices: 2, at_risk: 2 });
    expect(actions[0].summary).toMatch(/^2 of 2.*DAMAGED {2}orders.*STALE {2}users.*--max-age 2h --html report.html$/s);
    expect(await store.list('runs/')).toEqual([expect.stringMatching(/run\.json$/)]);
  });

  it('fails if it cannot look', async () => {
    const { fake, run } = fakeRuns('orders');
    fake.on('GET /_snapshot/:', () => ({}));
    expect(await run(REPORT, MAILING)).toMatchObject(failedWith('repository'));
  });

  it('keeps its record, its result and its mail small with 5,000 indices that are each at risk in their own way', async () => {
    const names = Array.from({ length: 5000 }, (_, n) => `${n.toString(36)}-${'x'.repeat(60)}`);
    const { fake, run, store } = fakeRuns(...names);
    fake.addSnapshot('slm-1');
    for (const name of names) fake.indices.delete(name);

    const report = await run(REPORT, MAILING);

    expect((await store.get(recordKey(report.run_id))).body.length).toBeLessThan(50_000);
    expect(JSON.stringify(summarize(report)).length).toBeLessThan(2000);
    const stored = await readBackupReport(store, report.run_id, '1');
    const letter = letterOf(stored);
    expect(stored.indices).toHaveLength(5000);
    expect(asText(letter)).toMatch(/^5000 of 5000 indices are at risk.*lists 194 more problems \(lost\)/s);
    expect(asText(letter).length).toBeLessThan(30_000);
    expect(letter.attachment.contentType).toContain('text/html');
  });
});

describe("a report's mail", () => {
  it('gives the answer in its subject and its first line, then each command once', async () => {
    const letter = await SAMPLE_LETTERS['report-troubled']();
    const answer = '4 of 42 indices are at risk: 1 lost, 1 damaged, 1 unprotected, 1 stale';
    expect([letter.subject, asText(letter).split('\n')[0]]).toEqual([
      `[Snapwarden] prod/logs/report: ${answer}`,
      `${answer}.`,
    ]);
    const commands = commandsIn({ text: asText(letter) });
    expect(commands).toEqual([
      expect.stringMatching(
        /^npx --no-install snapwarden invoke restore -c env=prod --cluster logs .* --index invoices$/,
      ),
      expect.stringMatching(/^npx --no-install snapwarden repo repair s3:.* --runs-bucket prod-logs-runs-\d+$/),
      expect.stringMatching(
        /^npx --no-install snapwarden snapshot .* --hosts https:\S+ --runs-bucket prod-logs-runs-\d+$/,
      ),
    ]);
    expect(String(letter.attachment.content)).toContain(commands[0]);
  });

  it('says that there is nothing to do only if there are indices, and no warning', async () => {
    const world = reportWorld('a');
    world.fake.addSnapshot('s');
    const well = await world.report();
    const reports = [well, { ...well, warnings: ['A snapshot cannot be read.'] }, await reportWorld().report()];
    expect(reports.map((report) => asText(letterOf(report)).includes('NOTHING TO DO'))).toEqual([true, false, false]);
  });

  it("stays under SES's 10 MB: a large page is compressed, and a huge one is left to a command", async () => {
    const report = await reportWorld('a').report();
    const padded = (note) => letterOf({ ...report, notes: [note] });

    const raw = await composeMime(SETTINGS.alerts, padded('x'.repeat(5.9 * 2 ** 20)));
    expect(raw.length).toSatisfy((bytes) => bytes > 8_000_000 && bytes < 10_000_000);
    const [zipped] = (await PostalMime.parse(await composeMime(SETTINGS.alerts, padded('x'.repeat(7e6))))).attachments;
    expect(zipped.filename).toMatch(/^snapwarden-prod-logs-[\d-]+\.html\.gz$/);
    expect(gunzipSync(zipped.content).toString()).toMatch(/^<!doctype html>/);
    const huge = padded(randomBytes(6.5e6).toString('base64'));
    expect(huge.attachment).toBeUndefined();
    expect(asText(huge)).toMatch(
      /too large to mail.*snapwarden report -c env=prod --cluster logs --repository r .*--html/s,
    );
  });

  it('is remembered for each action of each run, and not for ever', () => {
    const { afterwards } = afterReport({ version: 1, seen: [] }, 'run', '1', 0).mail;
    expect(afterReport(afterwards, 'run', '1', DAY).mail).toBeUndefined();
    expect(afterReport(afterwards, 'run', '2', DAY).mail.afterwards.seen).toHaveLength(2);
    expect(afterReport(afterwards, 'later', '1', 91 * DAY).mail.afterwards.seen).toHaveLength(1);
  });
});
