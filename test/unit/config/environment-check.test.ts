import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readEnvironment } from '../../../shared/config/environment.ts';
import { checkEnvironment } from '../../../shared/config/environment-check.ts';
import { saved, scratchFolder } from './files.ts';

const alerts = { from: 'backups@example.com', to: 'ops@example.com' };

function check(cluster, environment = {}, files = {}) {
  const folder = scratchFolder();
  const logs = { url: 'https://logs.example.com', ...cluster };
  const all = { 'prod.yml': { region: 'eu-west-1', alerts, clusters: { logs }, ...environment }, ...files };
  for (const [name, content] of Object.entries(all)) writeFileSync(join(folder, name), JSON.stringify(content));
  const warnings: string[] = [];
  const read = readEnvironment(join(folder, 'prod.yml'));
  const [{ jobs }] = checkEnvironment(read, ({ message }) => warnings.push(message));
  return { read, warnings, optionsOf: (job) => jobs.find(({ name }) => name === job).actions[0].options };
}

const job = (policy, schedule, vars = {}, more = {}) => ({ policy, schedule, vars, ...more });
const daily = job('daily', '0 2 * * *');
const weekly = job('snapshot', '0 2 * * 0');
const READ_ONLY = [{ settings: { readonly: true } }];

describe('jobs that can never pass together', () => {
  it.each([
    [
      { jobs: { daily, late: job('verify', '0 6 * * *', { MAX_AGE: '4h' }) } },
      /late .*younger than 4h.*whenever.*to 36h/,
    ],
    [{ jobs: { daily, early: job('drill', '0 1 * * 1', { MAX_AGE: '12h' }) } }, /early .*younger than 12h/],
    [
      { jobs: { daily, drill: job('drill', '0 3 * * *', { SNAPSHOTS: 'snapwarden-hourly-*' }) } },
      /no job takes any.*to snapwarden-daily-\*/,
    ],
    [{ repositories: READ_ONLY, jobs: { daily } }, /runs snapshot on prod-logs-snapshots, which is read-only/],
    [{ repositories: READ_ONLY, jobs: { prune: job('prune', '@daily') } }, /runs delete_snapshots on/],
    [{ jobs: { check: job('check', '@daily', { REPOSITORY: 'slm' }) } }, /checks slm, whose bucket is not known/],
  ])('are refused: %j', (cluster, message) => {
    expect(() => check(cluster)).toThrow(message);
    expect(() => check(cluster)).toThrow('of cluster logs can never pass');
  });

  it.each([
    [{ daily, often: job('verify', '30 */6 * * *', { MAX_AGE: '12h' }) }, 'may be older than that'],
    [{ daily, atOnce: job('verify', '0 2 * * *', { MAX_AGE: '3h' }) }, 'may be older than that'],
    [{ daily: job('daily', '0 2 * * 1-5'), verify: job('verify', '0 3 * * *', { MAX_AGE: '26h' }) }, 'may be older'],
    [{ daily, inSummer: job('verify', '30 6 * * *', { MAX_AGE: '3h' }, { timezone: 'Europe/Paris' }) }, 'may be older'],
    [{ daily: job('daily', 'rate(1 day)'), verify: job('verify', '0 6 * * *', { MAX_AGE: '3h' }) }, 'may be older'],
    [{ daily, anyones: job('verify', '0 6 * * *', { MAX_AGE: '3h', SNAPSHOTS: '*' }) }, 'whenever it runs'],
    [
      { daily, byHand: { ...daily, enabled: false }, verify: job('verify', '0 6 * * *', { MAX_AGE: '3h' }) },
      'whenever it runs',
    ],
    [{ daily, slm: job('verify', '0 3 * * *', { SNAPSHOTS: 'nightly-*' }) }, 'no job takes any'],
    [
      { daily, off: job('verify', '0 3 * * *', { SNAPSHOTS: 'snapwarden-x*' }, { enabled: false }) },
      'no job takes any',
    ],
    [{ alone: job('drill', '0 3 * * *') }, 'Add a job that does'],
    [{ daily: job('daily', '0 2 * * *', { REPOSITORY: 'by-hand' }) }, "by-hand, which is not one of this deployment's"],
    [
      { daily: job('daily', '0 2 * * *', { INDICES: 'logs-*' }), drill: job('drill', '0 3 * * *') },
      'takes only logs-*',
    ],
    [{ daily, twin: job('daily', '0 3 * * 1', {}, { timezone: 'Europe/Paris' }) }, 'same names as the job daily'],
    [{ daily, prune: job('prune', '0 3 * * *') }, 'deletes only snapshots named snapwarden-hourly-*'],
    [{ weekly, prune: job('prune', '0 3 * * *', { DAYS: 3, KEEP_MIN: 0 }) }, 'may delete every snapshot'],
    [{ check: job('check', '@daily') }, 'no job takes a snapshot'],
    [{ report: job('report', '@weekly') }, 'with "type: existing"'],
    [{ daily, check: job('check', '@daily', { LOCATION: '/mnt/es' }) }, 'checks a folder'],
  ])('are only warned of where they may yet pass: %j', (jobs, warning) => {
    expect(check({ jobs }).warnings).toContainEqual(expect.stringContaining(warning));
  });

  it.each([
    [{ jobs: { daily, soon: job('verify', '0 3 * * *', { MAX_AGE: '2h' }) } }],
    [{ jobs: { daily, noon: job('daily', '0 12 * * *'), verify: job('verify', '0 13 * * *', { MAX_AGE: '2h' }) } }],
    [{ jobs: { daily, drill: job('drill', '0 9 * * *') } }],
    [{ jobs: { daily, weekly, later: job('daily', '1 2 * * *'), report: job('report', '@weekly') } }],
    [{ jobs: { weekly, prune: job('prune', '0 3 * * *', { DAYS: 3 }) } }],
    [{ jobs: { weekly, prune: job('prune', '0 3 * * *', { DAYS: 8, KEEP_MIN: 0 }) } }],
    [{ repositories: READ_ONLY, jobs: { drill: job('drill', '0 9 * * *'), check: job('check', '@daily') } }],
  ])('are not seen in %j', (cluster) => expect(check(cluster).warnings).toEqual([]));

  it('are not seen in a job that verifies its own snapshot', () => {
    const snapshot = {
      action: 'snapshot',
      options: { repository: '${REPOSITORY}', name: 'own-%Y%m%d' },
      filters: [{ filtertype: 'none' }],
    };
    const verify = {
      action: 'verify',
      options: { repository: '${REPOSITORY}', snapshot_pattern: 'own-*', max_age: '1h' },
    };
    const files = { 'both.json': { actions: { 1: snapshot, 2: verify } } };
    expect(check({ jobs: { both: { file: 'both.json', schedule: '@daily' } } }, {}, files).warnings).toEqual([]);
  });

  it('are fitted, if a ready drill follows hourly snapshots that are taken less often', () => {
    const ageWith = (schedule) =>
      check({ jobs: { snapshot: job('snapshot', schedule), drill: job('drill', '30 5 * * *') } }).optionsOf('drill')
        .max_age;
    expect(['0 * * * *', '0 */6 * * *', '0 4 * * *'].map(ageWith)).toEqual(['3h', '9h', '3h']);
  });
});

it('has a ready report go by backups that are taken less often than daily', () => {
  const ageWith = (snapshot, vars = {}) =>
    check({ jobs: { snapshot, report: job('report', '30 7 * * 3', vars) } }).optionsOf('report').max_age;
  expect([ageWith(daily), ageWith(weekly), ageWith(weekly, { MAX_AGE: '25h' })]).toEqual(['25h', '252h', '25h']);
});

it('says why a cluster whose jobs only watch is not watch-only', () => {
  const cluster = { repositories: [{ type: 'existing', name: 'slm' }], jobs: { report: job('report', '@weekly') } };
  expect(check(cluster).warnings).toEqual([]);
  expect(check({ ...cluster, bucket: { name: 'theirs' } }).warnings).toEqual([expect.stringMatching('existing: true')]);
});

describe('alerts.to', () => {
  it.each([
    'a@example.com,b@example.com',
    ' a@example.com ; b@example.com, ',
    'a@example.com\u00a0b@example.com\n',
    ['a@example.com, b@example.com'],
  ])('may be %j', (to) => {
    expect(check({}, { alerts: { ...alerts, to } }).read.alerts.to).toEqual(['a@example.com', 'b@example.com']);
  });

  it.each(['r&d@example.com', "o'neil+a=b@example.com", 'ops@example.xn--p1ai'])('may be the address %s', (to) =>
    expect(check({}, { alerts: { ...alerts, to } }).read.alerts.to).toEqual([to]),
  );

  it.each([
    [' , ', 'alerts.to: must not be empty'],
    ['a@example.com, b', 'alerts.to[1]: must be a plain mail address such as ops@example.com, not "a@example.com, b"'],
    ['Ops <ops@example.com>', 'not "Ops <ops@example.com>"'],
  ])('may not be %j', (to, message) => expect(() => check({}, { alerts: { ...alerts, to } })).toThrow(message));
});

it.each([
  'alerts: { to: a@example.com, b@example.com }',
  'clusters: { a: { jobs: { b: { schedule: 0 3 * * 1,4 } } } }',
])('a value that YAML cuts at its comma is refused: %s', (text) =>
  expect(() => readEnvironment(saved(text))).toThrow('quote a value that holds a comma'),
);
