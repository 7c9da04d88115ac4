import { Command } from 'commander';
import { describe, expect, it, vi } from 'vitest';
import { asTyped } from '../../../cli/output.ts';
import { placeFlags, STORE_FLAGS } from '../../../cli/place-flags.ts';
import { adviseOnFailure, adviseOnFinding, adviseOnUsage } from '../../../shared/core/advice/index.ts';
import { rewriteCommands, withLocalNpx } from '../../../shared/core/shell.ts';
import { withCompleteCommands } from '../../../shared/planning/report/commands.ts';
import { inDeployment } from '../../../shared/reports/mail/commands.ts';
import { reportWorld } from '../../support/histories/report-scenes.ts';
import { SETTINGS } from '../../support/product/sample-letters.ts';

describe('the name of the program', () => {
  it.each([
    ['  snapwarden restore --index snapwarden', '  NPX restore --index snapwarden'],
    ['To bring it back, run: snapwarden restore', 'To bring it back, run: NPX restore'],
    ['`snapwarden repo show` lists them.', '`NPX repo show` lists them.'],
    ['snapwarden vanished, and nothing explains it.', 'snapwarden vanished, and nothing explains it.'],
    ['npx snapwarden doctor', 'npx snapwarden doctor'],
  ])('gets npx only in a command: %s', (text, expected) => {
    expect(withLocalNpx(text)).toBe(expected.replace('NPX', 'npx --no-install snapwarden'));
  });

  it.each([
    ['npx', '"snapwarden"', 'npx snapwarden doctor'],
    ['npx', '"vitest"', 'snapwarden doctor'],
    [undefined, undefined, 'snapwarden doctor'],
  ])('is as it was typed, when %s started %s', (event, script, expected) => {
    vi.stubEnv('npm_lifecycle_event', event);
    vi.stubEnv('npm_lifecycle_script', script);
    expect(asTyped('snapwarden doctor')).toBe(expected);
    vi.unstubAllEnvs();
  });
});

describe('the way to the cluster', () => {
  it('is added to whole commands only', () => {
    const text = "Run: snapwarden restore --index 'a b'\nsnapwarden vanished.\nSee `snapwarden repo show`.";
    expect(rewriteCommands(text, (line) => `${line} -x`)).toBe(text.replace("'a b'", "'a b' -x"));
  });

  it('holds no password', () => {
    const words = ['--hosts', 'https://me:p@s/s@search:9200', '--password', 'p', '--state-dir', '/a@b'];
    const command = new Command().option('--hosts <u>').option('--password <p>').option('--state-dir <f>');
    command.parse(words, { from: 'user' });
    expect(placeFlags(command)).toEqual(['--hosts', 'https://search:9200', '--state-dir', '/a@b']);
    expect(placeFlags(command, STORE_FLAGS)).toEqual(['--state-dir', '/a@b']);
  });

  it("is in every command of a deployment's report, those of its notes too", async () => {
    const { fake, drop, report } = reportWorld('kept', 'gone');
    fake.addSnapshot('s');
    drop('gone');
    const { indices, notes } = withCompleteCommands(await report(), (line) => inDeployment(line, SETTINGS));
    expect(indices[0].command).toMatch(/^snapwarden invoke restore -c env=prod --cluster logs .* --index gone$/);
    expect(notes.flatMap((note) => note.split(': snapwarden ').slice(1))).toEqual([
      expect.stringMatching(/^holds release -c env=prod --cluster logs .* SNAPSHOT$/),
      expect.stringMatching(/^verify .* --drill --hosts \S+ --runs-bucket \S+$/),
    ]);
  });
});

describe('the advice', () => {
  const full = { environment: 'prod', cluster: 'main', prefix: 'prod-main' };
  const watching = { ...full, watchOnly: true };

  it.each([full, watching])('for damage is never to delete snapshots', (deployed) => {
    for (const { next } of [
      adviseOnFinding('damage_remains', deployed),
      adviseOnFailure('New damage in r', deployed),
    ]) {
      expect(next).toContain('keep this repository');
      expect(next).not.toMatch(/delete/i);
    }
  });

  it('leads from restore to invoke, and back', () => {
    expect(adviseOnUsage("unknown option '-c'").join()).toContain('invoke restore -c');
    expect(adviseOnUsage("unknown option '--list'").join()).toContain('restore --list');
  });
});
