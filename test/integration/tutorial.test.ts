import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { PACKAGE_ROOT } from '../../infra/common/package-files.ts';
import { newFolder } from '../infra/synthesis.ts';
import { awsEnvironment } from '../support/aws/aws-environment.ts';
import { run } from '../support/servers/commands.ts';
import { startSearchServer } from '../support/servers/search-server.ts';

const PAGE = readFileSync(join(PACKAGE_ROOT, 'docs/tutorial.md'), 'utf8');
/** Each block of commands, and the block that follows it at once with what they print. */
const STEPS = [...PAGE.matchAll(/```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?/gs)].map(([, commands, shown = '']) => ({
  commands,
  shown,
}));
/** These answers are bad news, and exit with 1. Every other command must succeed. */
const BAD_NEWS = /at risk|DAMAGED/;

const asPattern = (shown: string) =>
  new RegExp(
    shown
      .trim()
      .split(/\s*[…\n]\s*/)
      .map(RegExp.escape)
      .join('.*'),
  );

let cluster;
beforeAll(async () => {
  cluster = await startSearchServer({ heap: '512m' });
});
afterAll(() => cluster?.stop());

it('prints what the tutorial shows, command by command, in one shell', { timeout: 300_000 }, async () => {
  const script = STEPS.map(({ commands }) => `${commands}echo '<<step>>'`).join('\n');
  const env = { ...process.env, ...awsEnvironment(), HOME: newFolder(), URL: cluster.url, FOLDER: cluster.repoPath };
  const setUp = `exec 2>&1 </dev/null; trap 'echo "<<failed>>"' ERR`;
  const output = await run('bash', ['-c', `${setUp}\n${script}`], { cwd: PACKAGE_ROOT, env });

  const printed = output.replace(/\s+/g, ' ').split('<<step>>');
  expect(STEPS.length).toBeGreaterThan(5);
  for (const [at, { commands, shown }] of STEPS.entries()) {
    expect(printed[at], commands).toMatch(asPattern(shown));
    expect(printed[at].includes('<<failed>>'), printed[at]).toBe(BAD_NEWS.test(shown));
  }
  expect(existsSync(join(cluster.repoPath, 'report.html'))).toBe(true);
});
