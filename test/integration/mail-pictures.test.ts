import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { findingsLetter } from '../../shared/reports/mail/letters.ts';
import { asHtml } from '../../shared/reports/mail/markup.ts';
import { reportLetter } from '../../shared/reports/mail/report-letter.ts';
import { reportWorld } from '../support/histories/report-scenes.ts';
import { circumstances, failureOf, lossOf, SAMPLE_LETTERS, SETTINGS } from '../support/product/sample-letters.ts';
import { startBrowser } from '../support/servers/browser.ts';

const WIDTHS = { narrow: 360, wide: 800 };
const PICTURES = process.env.SNAPWARDEN_TEST_SCREENSHOTS;

const folder = mkdtempSync(join(tmpdir(), 'snapwarden-mail-'));
let browser;
beforeAll(async () => {
  browser = await startBrowser();
});
afterAll(async () => {
  await browser?.stop();
  rmSync(folder, { recursive: true });
});

async function show(letter, width) {
  const file = join(folder, 'mail.html');
  writeFileSync(file, asHtml(letter));
  await browser.open(file, { width });
  expect(await browser.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
  expect(browser.seen).toEqual({ requests: [expect.stringContaining('mail.html')], errors: [] });
}

it.each(Object.keys(SAMPLE_LETTERS))('the mail %s fits a phone, and loads nothing', async (kind) => {
  const letter = await SAMPLE_LETTERS[kind]();
  for (const [view, width] of Object.entries(PICTURES ? WIDTHS : { narrow: WIDTHS.narrow })) {
    await show(letter, width);
    if (PICTURES) writeFileSync(join(PICTURES, `mail-${kind}-${view}.png`), await browser.screenshot());
  }
});

it('shows a long and hostile name as text in each kind of mail', async () => {
  const name = `<img/src=x>'&amp;${'w'.repeat(200)}`;
  const letters = [
    failureOf(name, name, name),
    findingsLetter(SETTINGS, circumstances(name), await lossOf(name)),
    reportLetter(SETTINGS, circumstances(name), await reportWorld(name).report()),
  ];
  for (const letter of letters) {
    await show(letter, WIDTHS.narrow);
    expect(await browser.evaluate(() => [document.images.length, document.body.textContent])).toEqual([
      0,
      expect.stringContaining(name),
    ]);
  }
});
