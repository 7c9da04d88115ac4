import PostalMime from 'postal-mime';
import { describe, expect, it } from 'vitest';
import { failureLetter } from '../../../../shared/reports/mail/failure-letter.ts';
import { logsUrl } from '../../../../shared/reports/mail/logs-url.ts';
import { composeMime } from '../../../../shared/reports/mail/mime.ts';

const alerts = { from: 'backups@example.com', to: ['ops@example.com', 'dba@example.com'], throttle_hours: 4 };
const outage = { since: 0, latest: 0, failures: 1, unmailed: 1, mailed: [] };
const action = (id, name, status, rest) => ({ id, action: name, status, selected: [], kept: [], notes: [], ...rest });
const logOf = (length, text = '') =>
  Array.from({ length }, (_, n) => ({ time: '2026-01-01T00:00:00Z', level: 'info', message: `line ${n + 1}.${text}` }));

async function mailOf(story, settings = {}) {
  const whole = { job: 'nightly', cause: 'The disk is full.', runId: 'nightly_20260101T000000Z', log: [], ...story };
  const letter = failureLetter({ environment: 'prod', cluster: 'logs', alerts, ...settings }, whole, outage);
  const raw = await composeMime(alerts, letter);
  return { ...(await PostalMime.parse(raw)), bytes: raw.length };
}

describe('the failure mail', () => {
  it('gives the cause, the work done, the last 20 log lines and a link in both bodies, and attaches the log', async () => {
    const actions = [
      action('1', 'snapshot', 'done', { summary: 'Took s1.' }),
      action('2', 'delete_indices', 'failed', { selected: ['logs-1'] }),
      action('3', 'delete_snapshots', 'pending'),
    ];
    const mail = await mailOf({ report: { actions, warnings: [] }, log: logOf(30), logsUrl: 'https://example.com/l' });

    expect(mail.subject).toBe('[Snapwarden] prod/logs/nightly failed');
    expect(mail.to.map(({ address }) => address)).toEqual(alerts.to);
    for (const body of [mail.text, mail.html]) {
      expect(body).toContain('The disk is full.');
      expect(body).toContain('Action 1 (snapshot): done. Took s1.');
      expect(body).toContain('Action 2 (delete_indices): FAILED. It had selected logs-1.');
      expect(body).toContain('Action 3 (delete_snapshots): not started.');
      expect(body.match(/line \d+\./g)).toEqual(
        logOf(30)
          .slice(10)
          .map(({ message }) => message),
      );
      expect(body).toContain('https://example.com/l');
    }
    expect(Buffer.from(mail.attachments[0].content).toString().trim().split('\n')).toHaveLength(30);
  });

  it.each([
    [{}, 'No run began'],
    [{ recordUnreadable: true }, 'Unknown'],
  ])('claims that nothing was done only if that is known (%j)', async (story, words) => {
    expect((await mailOf(story)).text).toContain(words);
  });

  it('keeps names as text in HTML and in headers', async () => {
    const name = '<b class="x">é&\r\nBcc: other@example.com';
    const report = { actions: [action(name, 'snapshot', 'failed', { selected: [name] })], warnings: [name] };
    const mail = await mailOf({ job: name, cause: name, runId: name, report, log: logOf(1, name) }, { cluster: name });

    expect(mail.html).not.toContain('<b class');
    expect(mail.html).toContain('&#60;b class=&#34;x&#34;&#62;é&#38;');
    expect(mail.subject).toContain('<b class="x">é&');
    expect(mail.bcc).toBeUndefined();
    expect(mail.attachments).toHaveLength(1);
  });

  it("stays under SES's 10 MB, and keeps the end of the log", async () => {
    const long = '語<'.repeat(5000);
    const actions = Array.from({ length: 300 }, () => action('1', 'snapshot', 'failed', { summary: long }));
    const report = { actions, warnings: Array(300).fill(long) };
    const mail = await mailOf({ cause: long.repeat(100), report, log: logOf(700, long) });

    expect(mail.bytes).toBeLessThan(10_000_000);
    const attached = Buffer.from(mail.attachments[0].content).toString();
    expect(attached).toMatch(/^\[The start is left out/);
    expect(attached).toContain('line 700.');
  });

  it("links to the run's lines in the log group", () => {
    expect(logsUrl('eu-west-1', '/aws/lambda/prod-logs-prune', 'prune_1')).toBe(
      'https://eu-west-1.console.aws.amazon.com/cloudwatch/home?region=eu-west-1#logsV2:log-groups/log-group/$252Faws$252Flambda$252Fprod-logs-prune/log-events$3FfilterPattern$3D$2522prune_1$2522',
    );
  });
});
