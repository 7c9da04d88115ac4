import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { globSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readAddress } from '../../../cli/init/address.ts';
import { CDK_JSON } from '../../../cli/init/files.ts';
import { PACKAGE_ROOT } from '../../../infra/common/package-files.ts';
import { readEnvironment } from '../../../shared/config/environment.ts';
import { run } from '../../support/servers/commands.ts';
import { scratchFolder } from '../config/files.ts';

const MAIN = join(PACKAGE_ROOT, 'cli/main.ts');
const DOMAIN = 'search-my-logs-abcdefghijklmnopqrstuvwxyz.eu-central-1.es.amazonaws.com';
const GIVEN = {
  url: 'https://logs.example.com:9200',
  region: 'eu-west-1',
  from: 'backups@example.com',
  to: 'ops@example.com',
};

/** Python has a terminal to lend wherever the tests run. */
const ON_A_TERMINAL = [
  'python3',
  '-c',
  'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))',
];

function newFolder(files = {}) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  async function snapwarden(words: string[], typed?: string[]) {
    const [command, ...rest] = [...(typed ? ON_A_TERMINAL : []), process.execPath, MAIN, ...words];
    const child = spawn(command, rest, { cwd: folder, env: { ...process.env, NO_COLOR: '1' } });
    let [output, stdout] = ['', ''];
    child.stderr.on('data', (chunk) => (output += chunk));
    child.stdout.on('data', (chunk) => {
      const isFirst = stdout === '';
      [output, stdout] = [output + chunk, stdout + chunk];
      if (typed && isFirst) child.stdin.write(typed.join(''));
    });
    const [code] = await once(child, 'close');
    return { code, output, json: () => JSON.parse(stdout) };
  }
  const flagsOf = (flags) =>
    Object.entries(flags).flatMap(([name, value]) => (value === undefined ? [] : `--${name}=${value}`));
  return {
    snapwarden,
    init: (flags = {}, ...more) => snapwarden(['init', ...flagsOf({ ...GIVEN, ...flags }), ...more]),
    files: () => globSync('**/*.*', { cwd: folder }).sort(),
    text: (name) => readFileSync(join(folder, name), 'utf8'),
    environment: (name = 'prod') => readEnvironment(join(folder, `environments/${name}.yml`)),
  };
}

describe('init', () => {
  it('writes an environment with five jobs that validate accepts, and then a second one beside it', async () => {
    const { init, snapwarden, files, text, environment } = newFolder();
    expect((await init()).output).toMatch(/create-secret.*verify-email.*cdk bootstrap.*cdk deploy.*prod-main-cluster/s);
    expect(Object.keys(environment().clusters.main.jobs)).toEqual(['snapshot', 'prune', 'check', 'drill', 'report']);
    const first = text('environments/prod.yml');

    expect(await init({ region: 'us-east-1' })).toMatchObject({
      code: 1,
      output: expect.stringContaining('exists already'),
    });
    await init({ env: 'slm', watch: 'nightly', location: 's3://company/logs/' });
    expect(text('environments/prod.yml')).toBe(first);
    expect(environment('slm').clusters.main.repositories).toMatchObject([{ name: 'nightly', base_path: 'logs' }]);
    expect((await snapwarden(['validate', ...files().slice(1)])).output).toBe(
      'environments/prod.yml is valid: the cluster main with 5 jobs.\nenvironments/slm.yml is valid: the cluster main with 3 jobs (watch only).\n',
    );
  });

  it("gives the CDK the checkout's flags", () => {
    expect({ ...CDK_JSON, app: '' }).toEqual({
      ...JSON.parse(readFileSync(join(PACKAGE_ROOT, 'cdk.json'), 'utf8')),
      app: '',
    });
  });

  it('keeps values as text in the file and in the commands, and the password out of both', async () => {
    const { init, text, environment } = newFolder();
    const url = "https://logs.example.com/a'b;$(false)&c";
    const flags = {
      url: url.replace('//', '//elastic:hunter2@'),
      env: 'no',
      cluster: '1e3',
      to: "o'hara@example.com; a@example.com,",
    };
    const { output, json } = await init(flags, '--json');
    expect(environment('no')).toMatchObject({
      alerts: { to: ["o'hara@example.com", 'a@example.com'] },
      clusters: { '1e3': { url } },
    });
    expect(output + text('environments/no.yml')).not.toContain('hunter2');

    const commands = json().steps.flatMap(({ parts }) => parts.flatMap(({ commands = [] }) => commands));
    const echoes = ['aws', 'curl', 'npx'].map((name) => `${name}() { printf '%s\\n' "$@"; }`);
    const words = await run('bash', ['-ec', [...echoes, ...commands].join('\n')]);
    expect(words).toContain(`\n${url}/_security/api_key\n`);
    expect(words).toContain("\n--email-address=o'hara@example.com\n");
  });

  it("signs the requests to an Amazon domain, and names the functions' roles in place of a secret", async () => {
    const { init, environment } = newFolder();
    const { output } = await init({ url: `https://${DOMAIN}/_dashboards/` });
    const { url, domain_arn, secret } = environment().clusters.main;
    expect([url, domain_arn, secret]).toEqual([
      `https://${DOMAIN}`,
      'arn:aws:es:eu-central-1::domain/my-logs',
      undefined,
    ]);
    expect(output).toContain(':role/prod-main-register');
    expect(output).not.toMatch(/create-secret|attach-role-policy/);
  });

  it.each([
    ['vpc-a-b-abc123.cn-north-1.es.amazonaws.com.cn', { name: 'a-b', region: 'cn-north-1', isInVpc: true }],
    ['https://search-logs-abc123.aos.us-east-1.on.aws', { name: 'logs', region: 'us-east-1', isInVpc: false }],
    [`https://${DOMAIN}.example.com`, undefined],
  ])('knows whether %s is a domain', (url, domain) => expect(readAddress(url).domain).toEqual(domain));

  it.each([
    [{ region: undefined, to: undefined }, {}, 2, 'Give --region and --to'],
    [{ url: 'https://elastic:12/hunter2@logs.example.com' }, {}, 2, '--url must be a URL'],
    [{ to: 'ops@example.com, nobody' }, {}, 2, '--to must be a plain mail address'],
    [{ env: '../prod' }, {}, 2, '--env must have only lower-case letters'],
    [{ cluster: 'x'.repeat(40) }, {}, 2, 'must have 2 to 40'],
    [{}, { 'cdk.json': '{ "app": "node theirs.js" }' }, 1, 'of another app'],
    [{}, { 'environments/prod.yaml': '' }, 1, 'prod.yaml exists already'],
    [{}, { environments: 'a file' }, 1, 'Could not write environments/prod.yml'],
  ])('writes nothing for %j in a folder with %j', async (flags, present, code, message) => {
    const { init, files } = newFolder(present);
    const before = files();
    const result = await init(flags);
    expect(result).toMatchObject({ code, output: expect.stringContaining(message) });
    expect(result.output).not.toContain('hunter2');
    expect(files()).toEqual(before);
  });

  it('asks on a terminal for what the flags leave out, and again after a bad answer', async () => {
    const { snapwarden, environment } = newFolder();
    const typed = ['logs\r', `https://${DOMAIN}\r`, '\r', 'a@example.com b@example.com\r'];
    const { output } = await snapwarden(['init', '--from', GIVEN.from], typed);
    expect(output).toMatch(/That must be a URL.*region to deploy to \[eu-central-1\]/s);
    expect(environment()).toMatchObject({ region: 'eu-central-1', alerts: { to: ['a@example.com', 'b@example.com'] } });
  });

  it('writes nothing if the person leaves', async () => {
    const { snapwarden, files } = newFolder();
    expect((await snapwarden(['init'], [`${GIVEN.url}\r`, '\x03'])).code).not.toBe(0);
    expect(files()).toEqual([]);
  });
});

it("validate finds the mistakes in an environment's jobs, with no variable from the shell", async () => {
  const jobs = {
    own: { file: 'own.yml', schedule: '@daily' },
    prune: { policy: 'prune', schedule: '@daily', vars: { DAY: 1 } },
  };
  const { snapwarden } = newFolder({
    'prod.json': JSON.stringify({
      region: GIVEN.region,
      alerts: { from: GIVEN.from, to: GIVEN.to },
      clusters: { logs: { url: GIVEN.url, jobs } },
    }),
    'own.yml': 'actions:\n  1:\n    action: check\n    options:\n      repository: ${PATH}\n',
  });
  const { code, output } = await snapwarden(['validate', 'prod.json']);
  expect([code, output]).toEqual([1, expect.stringMatching(/own.yml:5: .*needs the variable PATH.*does not use DAY/s)]);
});
