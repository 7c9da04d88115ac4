import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { loadEnvironment } from '../../../shared/config/environment.ts';
import { loadEnvironmentJobs } from '../../../shared/config/environment-jobs.ts';
import { readyPolicy } from '../../../shared/config/ready-policies.ts';
import { setupsOf } from '../../../shared/reports/doctor/environment.ts';

const folder = mkdtempSync(join(tmpdir(), 'snapwarden-watching-'));
afterAll(() => rmSync(folder, { recursive: true }));

const job = (policy, vars = {}, more = {}) => ({ policy, schedule: '0 2 * * *', vars, ...more });
const [check, drill, report] = ['check', 'drill', 'report'].map((policy) => job(policy));
/** As the first release had to name it. */
const drillFile = { file: readyPolicy('drill'), schedule: 'cron(0 2 * * ? *)' };
const nightly = (more = {}) => ({ type: 'existing', name: 'nightly', ...more });
const bucket = { name: 'theirs', existing: true };

function environmentWith(cluster) {
  const logs = { url: 'https://logs.example.com', bucket, repositories: [nightly()], ...cluster };
  const alerts = { from: 'a@example.com', to: 'b@example.com' };
  writeFileSync(join(folder, 'prod.yml'), JSON.stringify({ region: 'eu-west-1', alerts, clusters: { logs } }));
  return loadEnvironment('prod', folder);
}

function load(cluster) {
  const environment = environmentWith(cluster);
  const { jobs, ...watching } = loadEnvironmentJobs(environment, 'logs', environment.clusters.logs);
  return { ...watching, options: Object.fromEntries(jobs.map(({ name, actions }) => [name, actions[0].options])) };
}

describe('a deployment', () => {
  it.each([
    ['a drill alone', { jobs: { drill } }],
    ['a check alone', { jobs: { check } }],
    ['a report alone, with no bucket', { bucket: {}, jobs: { report } }],
    ['a drill and a report that is switched off', { jobs: { drill, report: job('report', {}, { enabled: false }) } }],
    ['a check with a location', { bucket: {}, jobs: { check: job('check', { LOCATION: 's3://theirs/logs' }) } }],
  ])('with %s is watch-only', (_, cluster) => expect(load(cluster).isWatchOnly).toBe(true));

  it.each([
    ['no job', {}],
    ['only what the first release had', { jobs: { drillFile } }],
    ['a prune that is switched off', { jobs: { check, prune: job('prune', {}, { enabled: false }) } }],
    ['a repository to register', { repositories: [nightly(), {}], jobs: { report } }],
    ['a bucket of its own', { bucket: { name: 'ours' }, jobs: { report } }],
    [
      'a repository in its own bucket',
      { bucket: {}, jobs: { check: job('check', { LOCATION: 's3://prod-logs-snapshots-111122223333/x' }) } },
    ],
  ])('with %s is not', (_, cluster) => expect(load(cluster).isWatchOnly).toBe(false));
});

describe("an existing repository's place", () => {
  it.each([
    ['its base path', { repositories: [nightly({ base_path: '/es/logs/' })], jobs: { drill } }, 'es/logs'],
    ['the root', { jobs: { drill, report } }, ''],
    ['the root, also once it takes snapshots', { jobs: { check, drill, daily: job('daily') } }, ''],
    ["a check's location", { jobs: { drill, check: job('check', { LOCATION: 's3://theirs/es' }) } }, 'es'],
    ['unknown beside a check elsewhere', { jobs: { drill, check: job('check', { LOCATION: 's3://copy/es' }) } }],
    ['not guessed for what the first release deployed', { jobs: { drill: drillFile } }],
  ])('is %s', (_, cluster, base_path?) => {
    const { repositories, options } = load(cluster);
    expect(repositories[0].place?.base_path).toBe(base_path);
    expect(options.drill.audit).toBe(base_path !== undefined);
  });

  it.each([
    [{ repositories: [nightly(), nightly({ name: 'weekly' })], jobs: { check } }, 'give the repository its base_path'],
    [{ bucket: {}, repositories: [nightly({ base_path: 'es' })], jobs: { report } }, 'a base_path, but no bucket'],
    [{ repositories: [{ max_age: '3h' }] }, 'is only for "type: existing"'],
    [{ repositories: [nightly({ max_age: 'daily' })] }, 'must be a duration'],
  ])('is not made up (%#)', (cluster, message) => expect(() => load(cluster)).toThrow(message));
});

describe("the age that is too old for another program's snapshots", () => {
  it.each([
    ['a day and a half', { jobs: { drill, report } }, '36h'],
    ["the repository's", { repositories: [nightly({ max_age: '8d' })], jobs: { drill, report } }, '8d'],
    ["the drill's", { jobs: { drill: job('drill', { MAX_AGE: '3h' }), report } }, '3h'],
    ["the report's", { jobs: { drill, report: job('report', { MAX_AGE: '8d' }) } }, '8d'],
    ['the same beside backups of its own', { repositories: [nightly(), {}], jobs: { drill, report } }, '36h'],
  ])('is %s, for the alarm and the ready policies alike', (_, cluster, max_age) => {
    const { maxAges, options } = load(cluster);
    expect([...maxAges]).toEqual([['nightly', max_age]]);
    expect(options).toMatchObject({ drill: { max_age, snapshot_pattern: '*' }, report: { max_age } });
  });

  it('is known to a drill alone, which would otherwise look for snapshots that nobody takes', () => {
    const { maxAges, options } = load({ jobs: { drill } });
    expect([maxAges.get('nightly'), options.drill.snapshot_pattern]).toEqual(['36h', '*']);
    expect(load({ jobs: { drillFile } }).options.drillFile.snapshot_pattern).toBe('snapwarden-hourly-*');
  });

  it("leaves a drill's own pattern", () => {
    const { options } = load({ jobs: { check, drill: job('drill', { SNAPSHOTS: 'nightly-*' }) } });
    expect(options.drill).toMatchObject({ snapshot_pattern: 'nightly-*', max_age: '36h' });
  });

  it('has an alarm with a check alone, but not for a repository that no job watches', () => {
    const repositories = [nightly(), nightly({ name: 'old', base_path: 'old' })];
    expect([...load({ repositories, jobs: { check } }).maxAges.keys()]).toEqual(['nightly']);
  });

  it.each([
    ['an archive that a full deployment checks', { repositories: [nightly(), {}], jobs: { check } }],
    [
      'a drill of the first release, when another repository gains a report',
      { repositories: [nightly(), { name: 'own' }], jobs: { drillFile, report: job('report', { REPOSITORY: 'own' }) } },
    ],
    ['a repository that its own job fills', { jobs: { report, daily: job('daily') } }],
  ])('has none for %s', (_, cluster) => expect(load(cluster).maxAges.size).toBe(0));
});

describe('the doctor', () => {
  const setups = (cluster) => setupsOf(environmentWith(cluster), async () => ({})).map(([, setup]) => setup);
  const work = ({ logins }) => logins.map(({ watching }) => watching);

  it('asks each secret for no more than its work', () => {
    expect(setups({ jobs: { check, drill } }).map(work)).toEqual([[['drill', 'restore', 'watchdog']]]);
    expect(setups({ secrets: { restore: 'by-hand' }, jobs: { report } }).map(work)).toEqual([
      [['report', 'watchdog'], ['restore']],
    ]);
    expect(setups({ jobs: { drillFile } }).map(work)).toEqual([[undefined]]);
  });

  it('looks for the repository in a drill cluster, where nothing will register it', () => {
    const [own, drills] = setups({ drill_cluster: { url: 'https://drills.example.com' }, jobs: { check, drill } });
    expect([work(own), work(drills)]).toEqual([[['report', 'restore', 'watchdog']], [['drill']]]);
    expect(drills.repositories).toEqual(['nightly']);
  });
});
