import { describe, expect, it } from 'vitest';
import { COMMANDS, TASKS } from '../../../cli/command-table.ts';
import { saved } from '../config/files.ts';
import { snapwarden } from './snapwarden.ts';

const NOW = '2026-03-01T12:00:00Z';
const DAY = 86_400_000;
/** Nothing listens here, so a command that should need no cluster cannot reach one by accident. */
const NOWHERE = ['--hosts', 'http://127.0.0.1:0'];

const actionFile = (...actions) => saved(JSON.stringify({ actions: { ...actions } }), 'actions.json');
const olderThan = (unit_count) => ({
  filtertype: 'age',
  source: 'creation_date',
  direction: 'older',
  unit: 'days',
  unit_count,
});
const prune = (options = {}) => actionFile({ action: 'delete_indices', options, filters: [olderThan(30)] });
const pruneSnapshots = (...filters) =>
  actionFile({ action: 'delete_snapshots', options: { repository: 'r' }, filters });
const index = (name, daysOld) => ({ name, creation_date: Date.parse(NOW) - daysOld * DAY, size_in_bytes: 1024 ** 3 });
const many = () => Array.from({ length: 5000 }, (_, n) => index(`logs-${String(n).padStart(4, '0')}`, n));

const plan = (file, indices, ...flags) =>
  snapwarden(['plan', file, '--inventory', saved(JSON.stringify({ indices })), '--now', NOW, ...flags]);

describe('plan', () => {
  it('shows what goes and what stays, with sizes, ages, the cut-off and the reason', async () => {
    const { code, stdout } = await plan(prune(), [index('old', 40), index('new', 2)]);
    expect(code).toBe(0);
    expect(stdout).toContain('2026-01-30T12:00:00Z');
    expect(stdout).toMatch(/To delete: 1 index, 1 GB\n.*\n +old +1 GB +40d\n/);
    expect(stdout).toMatch(/Left alone by filter 1 \(age\): 1 index, 1 GB\n.*\n +new +1 GB +2d +\w/);
  });

  it('stays short at 5,000 indices, and still shows the one that does not belong', async () => {
    const { stdout } = await plan(prune(), many().toSpliced(2500, 0, index('logs-2500-invoices', 99)));
    expect(stdout.split('\n').length).toBeLessThan(25);
    expect(stdout).toMatch(/logs-2500-invoices +1 /);
    expect(stdout).toMatch(/logs-0031 … logs-4999 +4969 +4.9 TB/);
  });

  it('sends all of a large JSON document through a pipe', async () => {
    const report = (
      await plan(prune(), [...many(), ...many().map(({ name }) => index(`new-${name}`, 1))], '--json')
    ).json();
    expect(report.status).toBe('planned');
    expect([report.actions[0].selected.length, report.actions[0].kept.length]).toEqual([4969, 5031]);
  });

  it('traces one name', async () => {
    const { stdout } = await plan(prune(), [index('old', 40), index('new', 2)], '--explain', 'old');
    expect(stdout).toMatch(/filter 1 \(age\) passes it.*old is selected/s);
    expect(stdout).not.toContain('new');
  });

  it('exits 0 and warns when nothing is selected', async () => {
    const { code, stderr } = await plan(prune(), [index('new', 2)]);
    expect([code, stderr]).toEqual([0, expect.stringContaining('Nothing is selected')]);
  });

  it('exits 1, and still shows the selection, when a guard refuses it', async () => {
    const { code, stdout, stderr } = await plan(prune({ max_deletes: 1 }), [index('a', 40), index('b', 40)]);
    expect([code, stdout, stderr]).toEqual([
      1,
      expect.stringContaining('2 indices'),
      expect.stringContaining('max_deletes'),
    ]);
  });

  it.each([[[]], [['--json']]])('lets no control character of a name through, with flags %j', async (flags) => {
    const name = 'a\x1b[2J\x9b\r\n\u202eb';
    const result = await plan(prune(), [index(name, 40), { name: `undated${name}` }], ...flags);
    expect((result.stdout + result.stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(result.stdout).toContain('a\\u001b[2J\\u009b');
  });
});

describe('validate', () => {
  it('checks several files, with variables from the shell', async () => {
    const [good, bad] = [
      actionFile({ action: 'delete_indices', filters: [olderThan('${DAYS}')] }),
      prune({ max_delete: 1 }),
    ];
    const { code, stdout, stderr } = await snapwarden(['validate', good, bad], { DAYS: '3' });
    expect([code, stdout]).toEqual([1, `${good} is valid: 1 action.\n`]);
    expect(stderr).toBe(
      `${bad}:1: actions.0.options.max_delete: is not a setting here; did you mean \`max_deletes\`?\n`,
    );
  });
});

describe('failures', () => {
  it.each([
    [1, ['plan', 'missing.yml'], 'missing.yml: no such file'],
    [1, ['--dry-run', 'missing.yml'], 'missing.yml: no such file'],
    [1, ['show', 'indices'], 'Cannot reach the cluster'],
    [2, ['plan'], 'missing required argument'],
    [2, ['plna', 'x.yml'], 'did you mean `plan`?'],
    [2, ['plan', 'x.yml', '--now', '2026-02-30'], 'must be a time'],
    [2, ['plan', 'x.yml', '--pasword=hunter2'], "unknown option '--pasword'"],
    [2, ['--pasword', 'hunter2', 'x.yml'], "unknown option '--pasword'"],
    [2, ['verify', '--audit'], '--repository: is required'],
  ])('exits %i with one JSON document for %j', async (code, words, message) => {
    const result = await snapwarden([...words, ...NOWHERE, '--json']);
    expect(result.code).toBe(code);
    expect(result.json()).toMatchObject({
      status: 'failed',
      actions: [],
      warnings: [],
      error: expect.stringContaining(message),
    });
    expect(result.stderr).toContain(message);
    expect(result.stdout + result.stderr).not.toContain('hunter2');
  });
});

describe('a mistake', () => {
  it.concurrent.each([
    [2, ['drill'], /did you mean `snapwarden verify --drill`/],
    [2, ['snapshot'], /Next: .*repo show.*\n.*--filter-list '\{.*\n.*`snapwarden snapshot --help`/],
    [2, ['repo', 'check'], /argument 'location'\n +Next: +`snapwarden repo check --help`/],
    [2, ['holds', 'lst', '--repository', 'r'], /did you mean `list`/],
    [2, ['report', 'backups'], /A repository goes after --repository/],
    [2, ['report', '-c', 'env=prod'], /cannot be used with option '--hosts/],
    [1, ['report', '--username', 'me'], /^Error: username needs password too\n +Next: .*ESCLIENT_PASSWORD/],
    [1, ['report'], /^Error: .*nothing listens .*\n +Cause: .*ECONNREFUSED.*\n +Next: +Check the URL and its port/],
    [1, ['repo', 'ls', 'backups'], /Next: .*not the repository's name/],
  ])('exits %i with its next step for %j', async (code, words, expected) => {
    expect(await snapwarden([...words, ...NOWHERE])).toMatchObject({ code, stderr: expect.stringMatching(expected) });
  });

  it('has its advice in the JSON document too, beside the whole message', async () => {
    const { json } = await snapwarden(['report', '--url', NOWHERE[1], '--json']);
    expect(json()).toMatchObject({
      error: expect.stringMatching(/^Cannot reach the cluster.*Check the URL/),
      advice: { code: 'port_closed', next: expect.stringContaining('its port') },
    });
  });
});

describe('help', () => {
  it('lists every command under its task', async () => {
    const sections = (await snapwarden(['--help'])).stdout.split('\n\n');
    for (const [name, { task }] of Object.entries(COMMANDS))
      expect(sections.find((section) => section.startsWith(TASKS[task]))).toContain(`\n  ${name} `);
  });

  it.each([[['--help']], [['help', 'restore']], [['show', 'indices', '-h']]])('has examples for %j', async (words) => {
    expect(await snapwarden(words)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Examples:\n  snapwarden '),
    });
  });
});

describe('simulate', () => {
  const simulate = (file, ...flags) => snapwarden(['simulate', file, '--now', '2026-01-01', ...flags]);

  it('keeps 14 days of hourly snapshots for a year', async () => {
    const { json } = await simulate(pruneSnapshots(olderThan(14)), '--json');
    // A snapshot exactly at the cut-off is not older than it.
    expect(json()).toMatchObject({ taken: 8760, count: 14 * 24 + 1, longest_gap: { seconds: 3600 }, warnings: [] });
  });

  it('draws what thinning leaves', async () => {
    const { stdout } = await simulate(pruneSnapshots({ filtertype: 'retain', monthly: 3 }), '--schedule', '0 6 * * *');
    expect(stdout).toMatch(/last 365 days +·+│·+│·+│ +3\n/);
    expect(stdout).toMatch(/Longest gap +31d, from 2026-11-30T06:00:00Z/);
  });

  it('warns when the policy does not match the names', async () => {
    const file = pruneSnapshots({ filtertype: 'pattern', kind: 'prefix', value: 'nightly-' }, olderThan(1));
    expect((await simulate(file, '--days', '5')).stderr).toContain('The policy deleted nothing');
  });
});
