import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { readyPolicy } from '../../infra/index.ts';
import { environmentSchema, loadEnvironment } from '../../shared/config/environment.ts';
import { checkEnvironment } from '../../shared/config/environment-check.ts';
import { longestPauseHours, scheduleProblem } from '../../shared/config/schedule.ts';
import { environmentApp, environmentFolder, HOURLY, newFolder } from './synthesis.ts';

describe('an environment file', () => {
  it.each([
    [undefined, 'No environment was named. Pass -c env=NAME, with one of: dev, prod, qa.'],
    ['staging', 'Unknown environment "staging". Pass -c env=NAME, with one of: dev, prod, qa.'],
    ['../environments/prod', 'Unknown environment'],
  ])('lists the known ones when asked for %s', (name, message) => {
    expect(() => loadEnvironment(name)).toThrow(message);
  });

  const job = (keys) => ({ jobs: { hourly: { ...HOURLY, ...keys } } });
  const lifecycle = (keys) => ({ bucket: { lifecycle: keys } });
  const archive = { file: readyPolicy('archive'), vars: { INDEX_PREFIX: 'logs-' } };

  it.each([
    [lifecycle({ expire_days: 90 }), /prod.yml:\d+: .*expire_days: would destroy the repository.*prune job/],
    ...['glacier', 'GLACIER_IR', 'deep_archive'].map((storage_class) => [
      lifecycle({ transition: { storage_class } }),
      /not safe for a repository.*standard_ia/,
    ]),
    [lifecycle({ transition: { storage_class: 'standard_ia', after_days: 7 } }), /only after 30 days/],
    [{ repositories: [{ settings: { storage_class: 'glacier' } }] }, /storage_class.*standard_ia/],
    [{ bucket: { existing: true } }, /bucket.name: is needed for an existing bucket/],
    [{ bucket: { name: 'theirs', existing: true, lifecycle: {} } }, /cannot be applied to an existing bucket/],
    [
      { bucket: { encryption: 'kms' }, repositories: [{ settings: { server_side_encryption: true } }] },
      /would override the bucket's KMS key/,
    ],
    [{ repositories: [{ type: 'fs' }] }, /location: goes with "type: fs"/],
    [{ repositories: [{ base_path: 'a' }, { base_path: 'b' }] }, /two repositories are called prod-logs-snapshots/],
    [{ url: 'logs.example.com:9200' }, /url: must be a URL/],
    [{ url: 'https://elastic:hunter2@logs.example.com' }, /^(?!.*hunter2).*must not hold credentials/s],
    [{ cloud_id: 'logs:abc' }, /needs either url or cloud_id/],
    [{ secrets: { prnue: 'a' } }, /did you mean `prune`/],
    [{ name_prefix: 'Prod_Logs' }, /lower-case letters/],
    [{ jobs: { restore: HOURLY } }, /jobs.restore: this name must/],
    [job({ schedule: '0 3 1 * 1' }), /prod.yml:\d+: .*schedule: .*write "0 3 1 \* \*" or "0 3 \* \* 1"/],
    [job({ timezone: 'Europe/Dubln' }), /timezone: must be an IANA time zone/],
    [job({ deadline_hours: 200 }), /deadline_hours: .*168/],
    [job({ file: 'missing.yml' }), /missing.yml.*job hourly of cluster logs/],
    [job({ policy: 'snapshot' }), /jobs.hourly: needs either policy .* or file .*, and not both/],
    [job({ file: undefined }), /jobs.hourly: needs either policy/],
    [
      job({ file: undefined, policy: 'snapshots' }),
      /prod.yml:\d+: .*policy: must be one of archive, .*did you mean `snapshot`/,
    ],
    [job({ file: undefined, policy: '../environments/prod' }), /policy: must be one of/],
    [job(archive), /archive.yml deletes indices; allow that with allow_delete_indices: true/],
    [job({ file: readyPolicy('prune'), vars: { DAY: 90 } }), /does not use DAY; did you mean one of .*DAYS/],
    [job({ file: readyPolicy('prune'), vars: { DAYS: 'many' } }), /prune.yml:\d+: .*unit_count/],
    [
      { repositories: [{ type: 'fs', location: '/a', settings: { storage_class: 'standard' } }] },
      /storage_class: is not a setting/,
    ],
    [
      { repositories: [{ type: 'fs', location: '/a' }], vault: { region: 'eu-north-1' } },
      /needs a repository of type s3/,
    ],
    [{ repositories: [{ name: 'manifests' }], vault: { region: 'eu-north-1' } }, /keeps the name manifests/],
    [{ vault: { account: '444455556666' } }, /needs the source's account/],
    [{ repositories: [{ settings: { readonly: true } }] }, /hourly of cluster logs can never pass/],
    [
      { cluster_role_arn: 'arn:aws:iam::444455556666:role/nodes' },
      /role is in another account/,
      { account: '111122223333' },
    ],
    [{}, /name prefix "prod-x+" must/, { clusters: { ['x'.repeat(40)]: { url: 'https://logs.example.com' } } }],
  ])('fails synthesis and validation for %j', (cluster, message, environment = {}) => {
    const folder = environmentFolder(cluster, environment);
    expect(() => environmentApp(folder)).toThrow(message);
    expect(() => checkEnvironment(loadEnvironment('prod', folder), () => {})).toThrow(message);
  });

  it("takes no variable from the deployer's shell", () => {
    vi.stubEnv('INDEX_PREFIX', 'logs-');
    const folder = environmentFolder({ allow_delete_indices: true, ...job({ file: archive.file }) });
    expect(() => environmentApp(folder)).toThrow('needs the variable INDEX_PREFIX');
  });

  it('allows one writer in a folder of a bucket, and any number of readers', () => {
    const cluster = (settings) => ({
      url: 'https://logs.example.com',
      bucket: { name: 'shared', existing: true },
      repositories: [{ base_path: 'logs/', settings }],
    });
    const load = (settings) =>
      loadEnvironment('prod', environmentFolder({}, { clusters: { a: cluster({}), b: cluster(settings) } }));
    expect(() => load({})).toThrow('clusters.b: shares s3://shared/logs with a; give it another base_path');
    expect(Object.keys(load({ readonly: true }).clusters)).toEqual(['a', 'b']);
  });

  it('reads values as people type them', () => {
    const folder = newFolder();
    writeFileSync(
      join(folder, 'prod.yaml'),
      `region: eu-west-1
account: 012345678901
alerts: { from: backups@example.com, to: ops@example.com }
clusters:
  logs:
    url: https://logs.example.com
    allow_delete_indices: yes
    jobs:
      prune: { file: prune.yml, schedule: cron(30 3 * * ? *), vars: { DAYS: 14, MONTH: 2017.10 } }`,
    );
    expect(loadEnvironment('prod', folder)).toMatchObject({
      account: '012345678901',
      alerts: { to: ['ops@example.com'] },
      clusters: { logs: { allow_delete_indices: true, jobs: { prune: { vars: { DAYS: '14', MONTH: '2017.10' } } } } },
    });
  });

  it('describes every key for editors', () => {
    const undescribed = (schema) =>
      Object.entries(schema?.properties ?? {})
        .flatMap(([key, inner]) => [...(inner.description ? [] : [key]), ...undescribed(inner)])
        .concat([schema?.items, schema?.additionalProperties].filter(Boolean).flatMap(undescribed));
    expect(undescribed(z.toJSONSchema(environmentSchema, { io: 'input' }))).toEqual([]);
  });
});

describe('a schedule', () => {
  it.each([
    ['rate(15 minutes)', 1],
    ['rate(1 day)', 24],
    ['cron(0 * * * ? *)', 1],
    ['cron(30 3 * * ? *)', 24],
    ['cron(0 0/6 * * ? *)', 6],
    ['cron(0/30 20-2 * * ? *)', 18],
    ['cron(* 9-17 ? * MON-FRI *)', 64],
    ['cron(0 3 ? * L *)', 168],
    ['cron(0 3 L * ? *)', 31 * 24],
    ['cron(0 3 ? * 3#2 *)', 35 * 24],
  ])('%s is accepted, and pauses for at most %i hours', (expression, hours) => {
    expect(scheduleProblem(expression)).toBeUndefined();
    expect(longestPauseHours(expression)).toBe(hours);
  });

  it.each([
    ['hourly', 'not a recurring schedule'],
    ['at(2030-01-01T00:00:00)', 'not a recurring schedule'],
    ['rate(0 hours)', 'not a recurring schedule'],
    ['rate(2 weeks)', 'not a recurring schedule'],
    ['cron(0 * * * *)', 'needs six fields'],
    ['cron(0 3 * * * *)', 'needs one ?'],
    ['cron(0 3 ? * ? *)', 'needs one ?'],
    ['cron(? 3 * * ? *)', 'needs one ?'],
    ['cron(0 24 * * ? *)', 'hours 0-23'],
    ['cron(0 3 ? * 0 *)', 'SUN-SAT or 1-7'],
    ['cron(0 3 31 2 ? *)', 'never comes due'],
    ['cron(0 3 * * ? 2020)', 'never comes due'],
  ])('%s is refused', (expression, fix) => {
    expect(scheduleProblem(expression)).toContain(fix);
  });
});
