import { beforeAll, describe, expect, it } from 'vitest';
import { readyPolicy } from '../../infra/index.ts';
import { isAllowed } from '../support/aws/aws-calls.ts';
import { environmentApp, environmentFolder, HOURLY, type Synthesis, synthesize } from './synthesis.ts';

// One environment serves all these tests, as synthesis is slow.

const url = 'https://logs.example.com';
const job = (policy, vars = {}) => ({ file: readyPolicy(policy), schedule: 'cron(0 2 * * ? *)', vars });
const MANY = Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`one-of-very-many-hourly-jobs-${n}`, HOURLY]));

const clusters = {
  folder: {
    url,
    repositories: [
      { type: 'fs', location: '/mnt/backups', settings: { shard_path_type: 'FIXED' } },
      { type: 'existing', name: 'slm' },
    ],
    jobs: {
      daily: { ...job('daily'), schedule: 'rate(1 day)' },
      drill: job('drill'),
      weekly: { policy: 'verify', schedule: '0\u00a06 * * 1', timezone: 'Europe/Paris' },
      patient: job('verify', { MAX_AGE: '50h' }),
      foreign: job('drill', { REPOSITORY: 'slm' }),
    },
  },
  owner: {
    url,
    domain_arn: 'arn:aws:es:eu-central-1::domain/logs',
    bucket: { name: 'shared' },
    repositories: [{ base_path: 'logs' }],
    jobs: MANY,
  },
  guest: {
    url,
    vault: { region: 'eu-central-1', schedule: '15 */12 * * 6-7' },
    bucket: { name: 'shared', existing: true },
    repositories: [
      { base_path: '/team/logs/', settings: { shard_path_type: 'FIXED' } },
      { name: 'theirs', base_path: 'logs', settings: { readonly: true } },
    ],
  },
  unsure: { url, bucket: { name: 'other', existing: true }, repositories: [{ type: 'existing', name: 'by-hand' }] },
};

let synthesis: Synthesis;
beforeAll(() => {
  synthesis = synthesize(environmentApp(environmentFolder({}, { clusters })));
});

const stackOf = (name: string) => synthesis.assembly.getStackByName(`snapwarden-prod-${name}`);
const warningsOf = (name: string) =>
  stackOf(name)
    .messages.map(({ entry }) => entry.data)
    .join('\n');
const resourcesOf = (name: string, type: string) =>
  synthesis.ofType(type).filter(({ stackName }) => stackName === `snapwarden-prod-${name}`);

describe('a ready drill or verify', () => {
  const optionsOf = (name: string) => synthesis.shippedJobs('verify')[name].actions[0].options;

  it('takes its pattern and its age from the snapshot job of its repository, unless it is given them', () => {
    expect(optionsOf('drill')).toMatchObject({ snapshot_pattern: 'snapwarden-daily-*', max_age: '36h' });
    expect(optionsOf('patient')).toMatchObject({ snapshot_pattern: 'snapwarden-daily-*', max_age: '50h' });
    expect(optionsOf('foreign')).toMatchObject({ snapshot_pattern: 'snapwarden-hourly-*', max_age: '3h' });
  });

  it.each(['drill', 'foreign'])('leaves out an audit that has no bucket, with a warning: %s', (name) => {
    expect(optionsOf(name)).toMatchObject({ audit: false, drill: expect.any(Object) });
    expect(warningsOf('folder-jobs')).toContain(`The job ${name} runs without its audit`);
  });
});

it('plain cron is deployed as EventBridge spells it, and its pause sets the alarm', () => {
  expect(synthesis.one('Scheduler::Schedule', 'Jobweekly')).toMatchObject({
    ScheduleExpression: 'cron(0 6 ? * MON *)',
    ScheduleExpressionTimezone: 'Europe/Paris',
  });
  expect(synthesis.one('CloudWatch::Alarm', 'overdueweekly').Threshold).toBe(1.5 * 7 * 86_400);
  expect(synthesis.one('Scheduler::Schedule', 'RunsPull').ScheduleExpression).toBe('cron(15 0,12 ? * SUN,SAT *)');
});

it("a domain's ARN with no account stands for the one that is deployed to", () => {
  const texts = ['IAM::Role', 'IAM::Policy', 'Lambda::Function'].map((type) =>
    JSON.stringify(resourcesOf('owner-jobs', type)),
  );
  expect(texts[0]).toContain('"aws:SourceAccount":["<AccountId>"]');
  expect(texts[1]).toContain('arn:aws:es:eu-central-1:<AccountId>:domain/logs/*');
  expect(texts[2]).toContain('\\"sigv4_region\\":\\"eu-central-1\\"');
});

it('a rate schedule is warned of, as it fires at deployment', () => {
  expect(warningsOf('folder-jobs').match(/The job \w+ has a rate.*delete at once/g)).toHaveLength(1);
});

it('the storage exports its buckets whether or not a repository uses them', () => {
  const exported = (name: string) =>
    Object.keys(stackOf(name).template.Outputs).filter((id) => id.startsWith('Exports'));
  expect(exported('folder-storage')).toContain('ExportsOutputRefStorageSnapshotsECD13464A0C2B583');
  expect(exported('folder-storage')).toEqual(exported('owner-storage'));
});

it('shard_path_type reaches the function that registers', () => {
  const register = resourcesOf('guest-jobs', 'Lambda::Function').find(({ id }) => id.includes('register'));
  expect(register.Environment.Variables.SNAPWARDEN_SETTINGS).toContain('"shard_path_type":"FIXED"');
  expect(synthesis.settings('register').repositories[0].fs.shard_path_type).toBe('FIXED');
});

it("a role with many jobs stays within IAM's size, and has every one of them", () => {
  const policies = ['IAM::Policy', 'IAM::ManagedPolicy']
    .flatMap((type) => resourcesOf('owner-jobs', type))
    .filter(({ id }) => id.includes('snapshotRole'));
  const texts = policies.map(({ PolicyDocument }) =>
    JSON.stringify(PolicyDocument).replaceAll('<StorageRunsArn>', 'arn:aws:s3:::prod-owner-runs-111122223333'),
  );
  expect(texts.length).toBeLessThanOrEqual(11);
  for (const [at, text] of texts.entries()) expect(text.length).toBeLessThan(at === 0 ? 10_240 : 6144);
  for (const name of Object.keys(MANY)) expect(texts.join()).toContain(`/runs/${name}/*`);
});

describe('a shared bucket', () => {
  const HASH = 'l11100001110010';
  const [OWNERS, GUESTS] = ['logs', 'team/logs'].map((base) => [
    `${base}/index-3`,
    `${HASH}/${base}/indices/a/0/__b`,
    `node-${HASH}/${base}/indices/a/0/__b`,
  ]);
  function reach(cluster: string, action: string, bucket = 'arn:aws:s3:::shared') {
    const { Statement } = resourcesOf(`${cluster}-storage`, 'IAM::ManagedPolicy')[0].PolicyDocument;
    const keys = [...OWNERS, ...GUESTS, 'team/logs/indices/a/0/__b', 'logs-2/index-3'];
    return keys.filter((key) => isAllowed(Statement, { action, resource: `${bucket}/${key}` }));
  }

  it('gives each cluster its own folders with their hashed keys, and a read-only one only to read', () => {
    const guests = [...GUESTS, 'team/logs/indices/a/0/__b'];
    expect(reach('owner', 's3:DeleteObject', '<StorageSnapshotsArn>')).toEqual(OWNERS);
    expect(reach('guest', 's3:DeleteObject')).toEqual(guests);
    expect(reach('guest', 's3:GetObject')).toEqual([...OWNERS, ...guests]);
  });

  it('stays whole, with a warning, for a cluster whose repository may lie anywhere', () => {
    expect(reach('unsure', 's3:PutObject', 'arn:aws:s3:::other')).toContain('logs-2/index-3');
    expect(warningsOf('unsure-storage')).toContain('bucket.other_paths');
  });
});
