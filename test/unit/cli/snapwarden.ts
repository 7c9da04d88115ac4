import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';

const MAIN = join(import.meta.dirname, '../../../cli/main.ts');

/** Starts the real command. Its home is a scratch folder, so that no client file or state of the user's is read. */
export function startSnapwarden(words: string[], variables = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(ESCLIENT_|SNAPWARDEN_STATE|FORCE_COLOR)/.test(name),
  );
  // It goes with the process, not with the test: `onTestFinished` cannot tell concurrent tests apart.
  const home = mkdtempSync(join(tmpdir(), 'snapwarden-'));
  const env = { ...Object.fromEntries(inherited), HOME: home, ...variables };
  const child = spawn(process.execPath, [MAIN, ...words], { env });
  child.once('close', () => rmSync(home, { recursive: true, force: true }));
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (chunk) => {
    stderr += chunk;
  });
  const ended = Promise.all([once(child, 'close'), text(child.stdout)]).then(([[code], stdout]) => ({
    code,
    stdout,
    stderr,
    json: () => JSON.parse(stdout),
  }));
  return { child, ended, told: () => stderr };
}

export const snapwarden = (words: string[], variables = {}) => startSnapwarden(words, variables).ended;
