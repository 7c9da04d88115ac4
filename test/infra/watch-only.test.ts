import { join } from 'node:path';
import { Duration, Stack, Validations } from 'aws-cdk-lib';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { ScheduleExpression } from 'aws-cdk-lib/aws-scheduler';
import { AwsSolutionsChecks } from 'cdk-nag';
import { beforeAll, describe, expect, it } from 'vitest';
import { Repository, Snapwarden, SnapwardenStorage } from '../../infra/index.ts';
import { settingsSchema } from '../../shared/config/deployment.ts';
import { readyPolicy } from '../../shared/config/ready-policies.ts';
import { isAllowed } from '../support/aws/aws-calls.ts';
import { run } from '../support/servers/commands.ts';
import { pythonTool } from '../support/servers/python.ts';
import { environmentApp, environmentFolder, newApp, type Synthesis, synthesize } from './synthesis.ts';

const KEY = 'arn:aws:kms:eu-west-1:111122223333:key/1234abcd-12ab-34cd-56ef-1234567890ab';
const DOMAIN = 'arn:aws:es:eu-west-1:111122223333:domain/logs';
const THEIRS = 'arn:aws:s3:::theirs';
const WATCHERS = ['check', 'notify', 'restore', 'verify', 'watchdog'];
const RELEASED = ['notify', 'prune', 'register', 'restore', 'snapshot', 'verify', 'watchdog'];

const jobs = (...policies) =>
  Object.fromEntries(policies.map((policy) => [policy, { policy, schedule: 'cron(0 2 * * ? *)' }]));
const bare = { repositories: [{ type: 'existing', name: 'nightly' }] };
const named = {
  bucket: { name: 'theirs', existing: true, key_arn: KEY },
  repositories: [{ type: 'existing', name: 'nightly', base_path: '/es/logs/' }],
  cluster_role_arn: 'arn:aws:iam::111122223333:role/nodes',
};
const domain = {
  ...bare,
  domain_arn: DOMAIN,
  vpc: { id: 'vpc-0123456789abcdef0', subnet_ids: ['subnet-0123456789abcdef0'] },
};

function deployed(cluster): Synthesis {
  const app = environmentApp(environmentFolder(cluster));
  Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
  return synthesize(app);
}

let [watching, full, drilling, reporting]: Synthesis[] = [];

beforeAll(() => {
  watching = deployed({ ...named, jobs: jobs('check', 'drill', 'report') });
  full = deployed({ ...named, jobs: jobs('check', 'drill', 'report', 'daily') });
  // As the first release could deploy it, and the same once a report is added.
  drilling = deployed({ ...domain, jobs: { drill: { file: readyPolicy('drill'), schedule: 'cron(0 2 * * ? *)' } } });
  reporting = deployed({ ...domain, jobs: jobs('drill', 'report') });
});

const namesOf = (all, key) => all.map((it) => it[key].replace('prod-logs-', '')).sort();
const functionsOf = ({ ofType }) => namesOf(ofType('Lambda::Function'), 'FunctionName');
const bucketsOf = ({ ofType }) => ofType('S3::Bucket').map(({ id }) => id);
const templateOf = ({ assembly }, name) => assembly.getStackByName(`snapwarden-prod-logs-${name}`).template;
const exportsOf = (synthesis) =>
  Object.values(templateOf(synthesis, 'storage').Outputs).flatMap(({ Export }) => Export?.Name ?? []);
const messagesOf = ({ assembly }) => assembly.stacks.flatMap(({ messages }) => messages.map(({ entry }) => entry.data));
const grantsOf = ({ all }) =>
  all.flatMap(({ PolicyDocument }) => PolicyDocument?.Statement ?? []).filter(({ Effect }) => Effect === 'Allow');

/** Every action that any policy in the templates allows on these resources. */
function actionsOn(synthesis, resources: string[]): string[] {
  const reaches = (grant) =>
    resources.some((resource) =>
      isAllowed([{ Effect: 'Allow', Action: '*', Resource: grant.Resource }], { action: 'any', resource }),
    );
  return [
    ...new Set(
      grantsOf(synthesis)
        .filter(reaches)
        .flatMap(({ Action }) => Action),
    ),
  ].sort();
}

const OBJECTS = ['es/logs/index-3', 'es/logs/indices/a/0/__b', 'l11100001110010/es/logs/indices/a/0/__b'];
const onTheirObjects = (synthesis) =>
  actionsOn(
    synthesis,
    [...OBJECTS, 'other'].map((key) => `${THEIRS}/${key}`),
  );

describe('a watch-only deployment', () => {
  it('passes cfn-lint, and gives each function settings that it accepts', async () => {
    const bin = await pythonTool('cfn-lint==1.51.0', 'cfn-lint');
    const files = [watching, reporting].flatMap(({ assembly }) => assembly.stacks.map((it) => it.templateFullPath));
    const flags = ['--regions', 'eu-west-1', '--ignore-checks', 'W3005', '--format', 'json', '--'];
    expect(JSON.parse(await run(join(bin, 'cfn-lint'), [...flags, ...files]))).toEqual([]);
    for (const kind of WATCHERS) expect(settingsSchema.parse(watching.settings(kind)).endpoint.watch_only).toBe(true);
  });

  it('has no snapshot bucket, no registration, and no function that takes or deletes snapshots', () => {
    expect(functionsOf(watching)).toEqual(WATCHERS);
    expect(functionsOf(reporting)).toEqual(WATCHERS.slice(1));
    for (const synthesis of [watching, reporting]) {
      expect(bucketsOf(synthesis)).toEqual(['StorageRunsEDEB48FF']);
      expect(synthesis.all.filter(({ Type }) => Type.startsWith('Custom::'))).toEqual([]);
    }
    expect(watching.one('Scheduler::Schedule', 'Jobreport').Target.Arn).toContain('verifyFunction');
  });

  it('lets nobody do more than read the bucket and decrypt with its key', () => {
    expect(onTheirObjects(watching)).toEqual(['s3:GetObject']);
    expect(actionsOn(watching, [THEIRS]).filter((action) => !/^s3:(Get|List)/.test(action))).toEqual([]);
    expect(actionsOn(watching, [KEY])).toEqual(['kms:Decrypt']);
    expect(JSON.stringify(watching.one('S3::Bucket', 'Runs').BucketEncryption)).toContain('AES256');
    expect(messagesOf(watching)).toEqual([expect.stringContaining("gives the cluster's role no right to write")]);
  });

  it('lets the check read the repository, with its hashed keys, and nothing beside it', () => {
    const mayRead = (key) =>
      isAllowed(watching.statements('check'), { action: 's3:GetObject', resource: `${THEIRS}/${key}` });
    expect([...OBJECTS, 'es/logs-2/index-3', 'index-3'].filter(mayRead)).toEqual(OBJECTS);
    expect(watching.allowed('check', 'kms:Decrypt')).toEqual([KEY]);
  });

  it('may restore on a domain, but not delete a snapshot, register a repository or pass a role', () => {
    const requests = ['Post r/s/_restore', 'Get r/_all', 'Delete r/s', 'Put r/s', 'Put r', 'Post r/_cleanup'];
    for (const kind of ['verify', 'restore']) {
      const isOpen = ([method, path]) =>
        isAllowed(reporting.statements(kind), {
          action: `es:ESHttp${method}`,
          resource: `${DOMAIN}/_snapshot/${path}`,
        });
      expect(requests.filter((request) => isOpen(request.split(' ')))).toEqual(requests.slice(0, 2));
    }
    expect(JSON.stringify(reporting.all).match(/iam:PassRole|"es\.amazonaws\.com/)?.[0]).toBeUndefined();
  });

  it("alarms on the other program's snapshots and on its own jobs, and on nothing else", () => {
    expect(namesOf(watching.ofType('CloudWatch::Alarm'), 'AlarmName')).toEqual([
      'check-age-nightly',
      'damage-nightly',
      'drill-age-nightly',
      'mail-failed',
      'overdue-check',
      'overdue-drill',
      'overdue-report',
      'snapshot-age-nightly',
    ]);
    expect(watching.one('CloudWatch::Alarm', 'snapshotage')).toMatchObject({
      Threshold: 36 * 3600,
      TreatMissingData: 'breaching',
    });
  });

  it('says what a check lacks when no bucket is named', () => {
    expect(() => deployed({ ...bare, jobs: jobs('check') })).toThrow(
      /checks nightly.*existing: true.*base_path.*LOCATION/s,
    );
  });
});

describe('an update', () => {
  it('to full use only adds to what is deployed', () => {
    const identities = ({ all }) =>
      all.map(({ stackName, id, BucketName, FunctionName, AlarmName, RoleName, Description, Type }) =>
        JSON.stringify([
          stackName,
          id,
          BucketName,
          FunctionName,
          AlarmName,
          RoleName,
          Type.endsWith('ManagedPolicy') && Description,
        ]),
      );
    expect(identities(full)).toEqual(expect.arrayContaining(identities(watching)));
    expect(exportsOf(full)).toEqual(expect.arrayContaining(exportsOf(watching)));
    expect(functionsOf(full)).toEqual(['check', ...RELEASED]);
    expect(onTheirObjects(full)).toContain('s3:PutObject');
    expect(full.settings('prune').endpoint.watch_only).toBeUndefined();
  });

  it('leaves a deployment that only drills as the first release made it, and says how to watch only', () => {
    expect(functionsOf(drilling)).toEqual(RELEASED);
    expect(bucketsOf(drilling)).toEqual(['StorageSnapshotsECD13464', 'StorageRunsEDEB48FF']);
    expect(messagesOf(drilling)).toContainEqual(expect.stringContaining('add a check or a report job'));
  });

  it('from there to watching only drops no export that the deployed jobs stack imports', () => {
    const imported = JSON.stringify(templateOf(drilling, 'jobs')).match(/snapwarden-prod-logs-storage:\w+/g);
    expect(imported.join()).toContain('ClusterPolicy');
    expect(exportsOf(reporting)).toEqual(expect.arrayContaining([...new Set(imported)]));
  });
});

describe('the construct', () => {
  const naming = { environmentName: 'prod', clusterName: 'logs' };
  const schedule = ScheduleExpression.cron({ minute: '0', hour: '2' });
  const props = {
    ...naming,
    url: 'https://logs.example.com',
    mailFrom: 'backups@example.com',
    mailTo: ['ops@example.com'],
    repositories: [Repository.fromName('nightly')],
    jobs: { report: { policy: 'report', schedule } },
  };

  it('watches a bucket of another stack, whose name is known only at deployment', () => {
    const app = newApp();
    const lasting = new Stack(app, 'Lasting');
    const bucket = new Bucket(lasting, 'Theirs', { encryptionKey: new Key(lasting, 'Key') });
    const backups = new Snapwarden(new Stack(app, 'Jobs'), 'Backups', {
      ...props,
      storage: new SnapwardenStorage(lasting, 'Storage', { ...naming, bucket }),
      repositories: [Repository.fromName('nightly', { basePath: 'es/logs', maxAge: Duration.minutes(90) })],
      jobs: { check: { policy: 'check', schedule } },
    });
    const synthesis = synthesize(app);
    expect(functionsOf(synthesis)).toEqual(WATCHERS);
    expect(synthesis.settings('check').repositories[0].place).toMatchObject({
      bucket: '<Theirs>',
      base_path: 'es/logs',
    });
    expect(actionsOn(synthesis, ['<TheirsArn>/es/logs/a', 'arn:aws:s3:::<Theirs>/es/logs/a'])).toEqual([
      's3:GetObject',
    ]);
    expect(synthesis.one('CloudWatch::Alarm', 'snapshotage').Threshold).toBe(5400);
    expect(backups.storage.bucket).toBe(bucket);
  });

  it('makes no bucket of its own, and says so to an app that asks for what is not there', () => {
    const app = newApp();
    const backups = new Snapwarden(new Stack(app, 'Search'), 'Backups', props);
    expect(synthesize(app).ofType('S3::Bucket')).toHaveLength(1);
    expect(backups.isWatchOnly).toBe(true);
    for (const ask of [() => backups.functions.prune, () => backups.registration, () => backups.storage.bucket])
      expect(ask).toThrow('a watch-only deployment has no');
  });

  it('keeps a bucket that the app has put to use', () => {
    const stack = new Stack(newApp(), 'Search');
    const storage = new SnapwardenStorage(stack, 'Storage', naming);
    stack.exportValue(storage.bucket.bucketName);
    expect(new Snapwarden(stack, 'Backups', { ...props, storage }).isWatchOnly).toBe(false);
    expect(storage.hasBucket).toBe(true);
  });
});
