import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Validations } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import { beforeAll, describe, expect, it } from 'vitest';
import { readyPolicy } from '../../infra/index.ts';
import { METRIC_UNITS, settingsSchema } from '../../shared/config/deployment.ts';
import { ALL_FUNCTIONS, FUNCTIONS } from '../../shared/config/environment-names.ts';
import { isAllowed } from '../support/aws/aws-calls.ts';
import { run } from '../support/servers/commands.ts';
import { pythonTool } from '../support/servers/python.ts';
import { environmentApp, environmentFolder, HOURLY, newFolder, type Synthesis, synthesize } from './synthesis.ts';

const KEY = 'arn:aws:kms:eu-west-1:111122223333:key/1234abcd-12ab-34cd-56ef-1234567890ab';
const FORMER_KEY = KEY.replace('1234abcd', '5678abcd');
const DOMAIN = 'arn:aws:es:eu-west-1:111122223333:domain/qa-search';
const RUNNERS = ['snapshot', 'verify', 'prune', 'restore'];

const EVERY_OPTION = {
  secret: 'shared',
  secrets: { prune: 'arn:aws:secretsmanager:eu-west-1:111122223333:secret:prune-AbCdEf' },
  secret_key_arn: KEY,
  allow_delete_indices: true,
  cluster_role_arn: 'arn:aws:iam::111122223333:role/nodes',
  vpc: { id: 'vpc-0123456789abcdef0', subnet_ids: ['subnet-0123456789abcdef0'] },
  drill_cluster: { url: 'https://drills.example.com', secret: 'drills' },
  bucket: {
    encryption: 'kms',
    former_key_arns: [FORMER_KEY],
    lifecycle: { transition: { storage_class: 'standard_ia' } },
  },
  repositories: [{}, { name: 'archive', base_path: '/old/', take_over: true }, { name: 'slm', type: 'existing' }],
  jobs: {
    check: { ...HOURLY, file: readyPolicy('check'), vars: { REPOSITORY: 'slm', LOCATION: 's3://theirs/slm' } },
    paused: { ...HOURLY, enabled: false },
    archive: {
      file: readyPolicy('archive'),
      schedule: 'cron(0 4 1 * ? *)',
      deadline_hours: 48,
      vars: { INDEX_PREFIX: 'logs-', REPOSITORY: 'archive' },
    },
  },
};

const IMPORTS = {
  url: undefined,
  cloud_id: 'logs:abc',
  name_prefix: 'old',
  bucket: { name: 'theirs', existing: true, key_arn: KEY, allow_version_deletes: true },
};

/** Synthesis throws on any finding of cdk-nag that is not acknowledged. */
function checked(folder: string, env?: string): Synthesis {
  const app = environmentApp(folder, env);
  Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
  return synthesize(app);
}

let prod: Synthesis;
let domain: Synthesis;
let full: Synthesis;
let imported: Synthesis;

beforeAll(() => {
  prod = checked('infra/environments');
  domain = checked('infra/environments', 'qa');
  full = checked(environmentFolder(EVERY_OPTION, { account: '111122223333', tags: { team: 'search' } }));
  imported = checked(environmentFolder(IMPORTS));
});

describe('the templates', () => {
  it('pass cfn-lint', async () => {
    const bin = await pythonTool('cfn-lint==1.51.0', 'cfn-lint');
    const files = [prod, domain, full, imported].flatMap(({ assembly }) =>
      assembly.stacks.map((it) => it.templateFullPath),
    );
    // W3005 is a DependsOn that a reference already implies, which the CDK writes for every function.
    const flags = ['--regions', 'eu-west-1', '--ignore-checks', 'W3005', '--format', 'json', '--'];
    expect(JSON.parse(await run(join(bin, 'cfn-lint'), [...flags, ...files]))).toEqual([]);
  });

  it('need no look-up in an account, even a named one', () => {
    expect(full.assembly.manifest.missing).toBeUndefined();
  });

  it('give each function settings that it accepts', () => {
    for (const synthesis of [prod, domain, full, imported]) {
      for (const kind of FUNCTIONS) expect(settingsSchema.safeParse(synthesis.settings(kind)).error).toBeUndefined();
    }
  });
});

describe('storage', () => {
  it('keeps the logical ids of buckets and keys, and retains them in a stack of their own', () => {
    const lasting = [...full.ofType('KMS::Key'), ...full.ofType('S3::Bucket')];
    expect(lasting.map(({ id }) => id)).toEqual([
      'StorageKeyBAA9457B',
      'StorageSnapshotsECD13464',
      'StorageRunsEDEB48FF',
    ]);
    expect(prod.ofType('S3::Bucket').map(({ id }) => id)).toEqual(lasting.slice(1).map(({ id }) => id));
    for (const resource of [...lasting, ...full.ofType('S3::BucketPolicy')]) {
      expect(resource).toMatchObject({
        stackName: 'snapwarden-prod-logs-storage',
        DeletionPolicy: resource.Type === 'AWS::KMS::Key' ? 'Retain' : 'RetainExceptOnCreate',
        UpdateReplacePolicy: 'Retain',
      });
    }
  });

  it('makes the bucket private, versioned and encrypted, without Object Lock', () => {
    const bucket = prod.one('S3::Bucket', 'Snapshots');
    expect(bucket.BucketName).toBe('prod-logs-snapshots-<AccountId>');
    expect(bucket.VersioningConfiguration).toEqual({ Status: 'Enabled' });
    expect(Object.values(bucket.PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
    expect(bucket.BucketEncryption.ServerSideEncryptionConfiguration).toEqual([
      { ServerSideEncryptionByDefault: { SSEAlgorithm: 'AES256' } },
    ]);
    expect(bucket).not.toHaveProperty('ObjectLockEnabled');
  });

  it('never expires or archives a live object of a repository', () => {
    const leftovers = {
      Id: 'leftovers',
      Status: 'Enabled',
      NoncurrentVersionExpiration: { NoncurrentDays: 7 },
      AbortIncompleteMultipartUpload: { DaysAfterInitiation: 7 },
      ExpiredObjectDeleteMarker: true,
    };
    expect(prod.one('S3::Bucket', 'Snapshots').LifecycleConfiguration.Rules).toEqual([leftovers]);
    expect(full.one('S3::Bucket', 'Snapshots').LifecycleConfiguration.Rules).toEqual([
      leftovers,
      { Id: 'cheaper-tier', Status: 'Enabled', Transitions: [{ StorageClass: 'STANDARD_IA', TransitionInDays: 30 }] },
    ]);
  });

  it('expires the records of runs, and not manifests, leases or drills', () => {
    expect(prod.one('S3::Bucket', 'Runs').LifecycleConfiguration.Rules).toEqual([
      { Id: 'old-runs', Status: 'Enabled', Prefix: 'runs/', ExpirationInDays: 90 },
      {
        Id: 'old-versions',
        Status: 'Enabled',
        NoncurrentVersionExpiration: { NoncurrentDays: 7 },
        ExpiredObjectDeleteMarker: true,
      },
    ]);
  });

  it.each([
    ['AES256', () => prod],
    ['aws:kms', () => full],
  ])(
    'denies only old TLS, deleting versions and a header other than %s, so an upload with no header passes',
    (header, synthesis) => {
      const { Statement } = synthesis().one('S3::BucketPolicy', 'Snapshots').PolicyDocument;
      const key = 's3:x-amz-server-side-encryption';
      expect(Statement.map(({ Effect, Condition }) => [Effect, Condition])).toEqual([
        ['Deny', { Bool: { 'aws:SecureTransport': 'false' } }],
        ['Deny', { NumericLessThan: { 's3:TlsVersion': 1.2 } }],
        ['Deny', undefined],
        ['Deny', { Null: { [key]: 'false' }, StringNotEquals: { [key]: header } }],
      ]);
    },
  );

  it("gives the cluster's role the bucket and its key, but not the old versions", () => {
    const { Roles, PolicyDocument } = full.one('IAM::ManagedPolicy', 'ClusterPolicy');
    const actions = PolicyDocument.Statement.flatMap(({ Action }) => Action);
    expect(Roles).toEqual(['nodes']);
    expect(actions).toEqual(expect.arrayContaining(['s3:PutObject', 's3:DeleteObject', 'kms:GenerateDataKey']));
    expect(actions).not.toContain('s3:DeleteObjectVersion');
  });

  it('leaves an existing bucket and key as they are', () => {
    expect(imported.ofType('S3::Bucket').map(({ BucketName }) => BucketName)).toEqual(['old-runs-<AccountId>']);
    expect(imported.ofType('S3::BucketPolicy')).toHaveLength(1);
    expect(imported.ofType('KMS::Key')).toEqual([]);
    expect(imported.settings('register').repositories[0].s3).toMatchObject({
      bucket: 'theirs',
      base_path: 'old-snapshots',
    });
    expect(imported.allowed('snapshot', 'kms:GenerateDataKey')).toEqual([KEY]);
  });

  it('lets a standby in another region read the bucket with its key, and change nothing there', () => {
    const cluster = {
      bucket: { ...IMPORTS.bucket, region: 'eu-west-1' },
      repositories: [{ settings: { readonly: true } }],
      jobs: {},
    };
    const standby = checked(environmentFolder(cluster, { region: 'us-west-2' }));
    const policy = JSON.stringify(standby.one('IAM::ManagedPolicy', 'ClusterPolicy').PolicyDocument);
    expect(policy).toContain('"kms:ViaService":"s3.eu-west-1.amazonaws.com"');
    expect(policy).not.toMatch(/s3:(Put|Delete)/);
    expect(standby.settings('register').repositories[0].s3.region).toBe('eu-west-1');
    expect(JSON.stringify(standby.one('S3::Bucket', 'Runs').BucketEncryption)).toContain('AES256');
  });
});

describe('old versions and keys', () => {
  const denied = (synthesis: Synthesis) =>
    synthesis
      .ofType('S3::BucketPolicy')
      .flatMap(({ PolicyDocument }) => PolicyDocument.Statement)
      .filter(({ Effect, Action, Condition }) => Effect === 'Deny' && Action === 's3:DeleteObjectVersion' && !Condition)
      .map(({ Principal, Resource }) => [Principal.AWS, Resource]);

  it('are kept in both buckets, and nobody may delete them unless the file says so', () => {
    for (const bucket of prod.ofType('S3::Bucket')) expect(bucket.VersioningConfiguration.Status).toBe('Enabled');
    expect(denied(prod)).toEqual([
      ['*', '<StorageSnapshotsArn>/*'],
      ['*', '<StorageRunsArn>/*'],
    ]);
    expect(denied(imported)).toEqual([]);
  });

  it('stay readable after a change of key, for the cluster and every function that reads a bucket', () => {
    const { Statement } = full.one('IAM::ManagedPolicy', 'ClusterPolicy').PolicyDocument;
    const readers = [...RUNNERS, 'check', 'notify', 'watchdog'].map(full.statements);
    const call = { resource: FORMER_KEY, context: { 'kms:ViaService': 's3.eu-west-1.amazonaws.com' } };
    for (const statements of [Statement, ...readers]) {
      const actions = ['kms:Decrypt', 'kms:GenerateDataKey'];
      expect(actions.filter((action) => isAllowed(statements, { ...call, action }))).toEqual(['kms:Decrypt']);
    }
  });
});

describe('roles', () => {
  it.each([
    ['runs/hourly/20260131T120000Z/run.json', ['snapshot', 'restore']],
    ['runs/drill/20260131T120000Z/run.json', ['verify', 'restore']],
    ['runs/prune/20260131T120000Z/run.json', ['prune', 'restore']],
    ['runs/by-prune/20260131T120000Z-0a/run.json', ['prune', 'restore']],
    ['runs/restore/20260131T120000Z-0a/run.json', ['restore']],
    ['runs/undeployed/20260131T120000Z/run.json', ['restore']],
    ['runs/.abandoned/prune_20260131T120000Z.json', ['restore', 'notify']],
    ['runs/.backups/r.json', ['restore', 'watchdog']],
    ['leases/prune.json', ['prune', 'restore']],
    ['leases/by-verify_20260131T120000Z-0a.json', ['verify', 'restore']],
    ['successes/drill.json', ['verify', 'restore']],
    ['ledgers/prune/r.json', ['prune', 'restore']],
    ['removals/2026-01.json', ['prune', 'restore']],
    ['holds/holds.json', ['restore']],
    ['manifests/a.json', []],
  ])('%s can be overwritten by %j alone', (key, kinds) => {
    const call = { action: 's3:PutObject', resource: `<StorageRunsArn>/${key}` };
    expect(ALL_FUNCTIONS.filter((kind) => isAllowed(prod.statements(kind), call))).toEqual(kinds);
  });

  it('lets a manifest be written where there is none', () => {
    const call = { action: 's3:PutObject', resource: '<StorageRunsArn>/manifests/a.json' };
    expect(isAllowed(prod.statements('snapshot'), { ...call, context: { 's3:if-none-match': '*' } })).toBe(true);
  });

  it("leaves network interfaces to Lambda, and denies them to a function's code", () => {
    const call = { action: 'ec2:DeleteNetworkInterface', resource: 'eni' };
    const context = { 'lambda:SourceFunctionArn': 'arn:aws:lambda:eu-west-1:111122223333:function:prod-logs-prune' };
    expect([call, { ...call, context }].map((one) => isAllowed(full.statements('prune'), one))).toEqual([true, false]);
  });

  it.each(FUNCTIONS)('%s has no wildcard action, no managed policy and no right to change a snapshot', (kind) => {
    expect(
      prod
        .statements(kind)
        .flatMap(({ Action }) => Action)
        .join(),
    ).not.toContain('*');
    expect(prod.statements(kind).flatMap(({ Resource }) => Resource)).not.toContain('*');
    expect(prod.one('IAM::Role', `${kind}Role`)).not.toHaveProperty('ManagedPolicyArns');
    const changed = [...prod.allowed(kind, 's3:PutObject'), ...prod.allowed(kind, 's3:DeleteObject')];
    expect(changed.filter((arn) => !arn.startsWith('<StorageRunsArn>/'))).toEqual([]);
  });

  const holders = (synthesis: Synthesis, action: string, part = '') =>
    FUNCTIONS.filter((kind) => synthesis.allowed(kind, action).some((arn) => arn.includes(part)));

  it.each([
    ['ses:SendRawEmail', '', ['notify']],
    ['states:StartExecution', '', RUNNERS],
    ['s3:DeleteObject', '', ['verify', 'prune', 'restore']],
    ['s3:DeleteObject', 'runs/', []],
    ['s3:DeleteObject', 'manifests/', ['prune', 'restore']],
    ['s3:GetObject', 'prod-logs-snapshots/index-*', ['verify']],
    ['s3:GetObject', 'prod-logs-snapshots/indices/*/meta-*', ['verify']],
    ['secretsmanager:GetSecretValue', 'prod/logs/elasticsearch-??????', [...RUNNERS, 'watchdog', 'register']],
  ])('%s on "%s" belongs to %j alone', (action, part, kinds) => {
    expect(holders(prod, action, part)).toEqual(kinds);
  });

  it("keeps a function's own secret from the others", () => {
    expect(holders(full, 'secretsmanager:GetSecretValue', 'prune-AbCdEf')).toEqual(['prune']);
    expect(holders(full, 'secretsmanager:GetSecretValue', ':shared-')).not.toContain('prune');
    expect(holders(full, 'secretsmanager:GetSecretValue', ':drills-')).toEqual(['verify', 'prune', 'restore']);
    expect(full.settings('prune').endpoint.secret).toBe(EVERY_OPTION.secrets.prune);
    expect(full.allowed('watchdog', 'kms:Decrypt')).toContain(KEY);
  });

  it('gives a domain a snapshot role that only it can assume, and only register can pass', () => {
    expect(domain.one('IAM::Role', 'DomainRole')).toMatchObject({
      ManagedPolicyArns: ['<StorageClusterPolicy>'],
      AssumeRolePolicyDocument: {
        Statement: [
          {
            Principal: { Service: 'es.amazonaws.com' },
            Condition: {
              StringEquals: { 'aws:SourceAccount': ['111122223333'] },
              ArnLike: { 'aws:SourceArn': [DOMAIN] },
            },
          },
        ],
      },
    });
    expect(holders(domain, 'iam:PassRole')).toEqual(['register']);
    expect(domain.allowed('register', 'iam:PassRole')).toEqual(['<BackupsDomainRoleArn>']);
    expect(domain.settings('register')).toMatchObject({
      endpoint: { sigv4_region: 'eu-west-1' },
      repositories: [{ s3: { role_arn: '<BackupsDomainRoleArn>', region: 'eu-west-1' } }],
    });
  });

  it('lets the snapshot function send a domain no DELETE, under a name that can be mapped beforehand', () => {
    expect(domain.allowed('snapshot', 'es:ESHttpPut')).toEqual([`${DOMAIN}/*`]);
    expect(holders(domain, 'es:ESHttpDelete')).toEqual(['verify', 'prune', 'restore', 'register']);
    expect(domain.one('IAM::Role', 'registerRole').RoleName).toBe('qa-search-register');
  });

  it('puts every function but notify into the VPC', () => {
    expect(FUNCTIONS.filter((kind) => !full.lambda(kind).VpcConfig)).toEqual(['notify']);
    expect(full.lambda('prune').VpcConfig.SubnetIds).toEqual(EVERY_OPTION.vpc.subnet_ids);
    expect(holders(full, 'ec2:CreateNetworkInterface')).toEqual([...RUNNERS, 'watchdog', 'register']);
  });
});

describe('in a VPC', () => {
  it('the functions have a group from the stack that stays, beside the one that a cluster may already admit', () => {
    expect(full.one('EC2::SecurityGroup', 'FunctionGroup').stackName).toBe('snapwarden-prod-logs-storage');
    expect(full.lambda('register').VpcConfig.SecurityGroupIds).toEqual([
      '<BackupsSecurityGroupGroupId>',
      '<StorageFunctionGroupGroupId>',
    ]);
  });

  it('every function that could lie idle is woken daily', () => {
    const woken = (synthesis: Synthesis) =>
      synthesis.ofType('Scheduler::Schedule').filter(({ Target }) => Target.Input === '{"wake":true}');
    expect(woken(full).map(({ Target, ScheduleExpression }) => [Target.Arn, ScheduleExpression])).toEqual(
      [...RUNNERS, 'register'].map((kind) => [`<Backups${kind}FunctionArn>`, 'cron(17 4 * * ? *)']),
    );
    expect(woken(prod)).toEqual([]);
  });
});

describe('the check', () => {
  const may = (action: string, resource: string, synthesis = prod) =>
    isAllowed(synthesis.statements('check'), { action, resource });

  it('reads its repository, hashed shards included, and nothing else in the bucket', () => {
    const reads = (key: string) => may('s3:GetObject', `arn:aws:s3:::theirs/${key}`, full);
    expect(['slm/index-3', 'slm/indices/a/0/__b', 'l11100001110010/slm/indices/a/0/__b'].every(reads)).toBe(true);
    expect(['slm-2/index-3', 'other/indices/a/0/__b'].some(reads)).toBe(false);
    expect(full.allowed('check', 'kms:Decrypt')).toEqual(['<StorageKeyArn>', FORMER_KEY]);
  });

  it("writes only its own job's records, and what is known of its repository", () => {
    const writes = (key: string) => may('s3:PutObject', `<StorageRunsArn>/${key}`);
    const stamp = '20260131T120000Z';
    const own = [
      `runs/check/${stamp}/run.json`,
      `runs/.closed/check_${stamp}.json`,
      'verdicts/prod-logs-snapshots.json',
    ];
    const others = [
      `runs/prune/${stamp}/run.json`,
      `runs/.closed/check_more_${stamp}.json`,
      ...['leases/prune', 'successes/hourly', 'verdicts/other', 'manifests/a', 'holds/holds'].map(
        (key) => `${key}.json`,
      ),
    ];
    expect([...own, ...others].filter(writes)).toEqual(own);
    expect(prod.allowed('check', 's3:PutObject').filter((arn) => !arn.startsWith('<StorageRunsArn>/'))).toEqual([]);
    expect(prod.allowed('check', 's3:DeleteObject')).toEqual(['<StorageRunsArn>/checks/prod-logs-snapshots/*']);
  });

  it('has no way to the cluster, nor through the state machine to another function', () => {
    const services = full.statements('check').flatMap(({ Action }) => [Action].flat().map((it) => it.split(':')[0]));
    expect(new Set(services)).toEqual(new Set(['s3', 'kms', 'states', 'lambda', 'logs']));
    expect(full.lambda('check')).not.toHaveProperty('VpcConfig');
    expect(settingsSchema.parse(full.settings('check')).endpoint).not.toHaveProperty('secret');
    expect(prod.allowed('check', 'states:StartExecution')).toEqual([expect.stringMatching(/:prod-logs-checks$/)]);
    const invoked = prod.allowed('CheckLoopStateMachine', 'lambda:InvokeFunction');
    expect(new Set(invoked)).toEqual(new Set(['<BackupscheckFunctionArn>', '<BackupscheckFunctionArn>:*']));
  });

  it('shares out its work through a Distributed Map with a limit', () => {
    const { States } = JSON.parse(prod.one('StepFunctions::StateMachine', 'CheckLoop').DefinitionString);
    expect(States['Share out']).toMatchObject({
      ItemProcessor: { ProcessorConfig: { Mode: 'DISTRIBUTED', ExecutionType: 'STANDARD' } },
      MaxConcurrencyPath: '$.fan_out.max_concurrency',
      Catch: [{ ErrorEquals: ['States.ALL'], Next: 'Advance' }],
    });
  });

  it('adds nothing to a deployment with no job for it', () => {
    expect(domain.all.map(({ id }) => id).join()).not.toMatch(/check/i);
  });

  it.each([
    [[{ action: 'check', options: { repository: 'slm' } }], 'whose bucket is not known'],
    [['check', 'verify'].map((action) => ({ action, options: { repository: 'slm' } })), 'a job of its own'],
  ])('is refused where it could not run (%#)', (actions, message) => {
    const file = join(newFolder(), 'check.json');
    writeFileSync(file, JSON.stringify({ actions: Object.fromEntries(actions.map((it, at) => [at + 1, it])) }));
    expect(() => environmentApp(environmentFolder({ jobs: { check: { ...HOURLY, file } } }))).toThrow(message);
  });
});

describe('the registration', () => {
  it('is a new resource after a change, so that a rollback needs no cluster, and the same one otherwise', () => {
    const idWith = (cluster) =>
      synthesize(environmentApp(environmentFolder(cluster))).all.find(({ Type }) => Type.startsWith('Custom::')).id;
    const first = idWith({});
    expect(idWith({ jobs: { a: HOURLY, b: HOURLY } })).toBe(first);
    expect(idWith({ secret: 'another' })).not.toBe(first);
    expect(idWith({ repositories: [{ settings: { compress: false } }] })).not.toBe(first);
  });
});

describe('jobs', () => {
  it.each([
    ['hourly', 'snapshot', 'Etc/UTC'],
    ['drill', 'verify', 'Europe/Dublin'],
    ['prune', 'prune', 'Etc/UTC'],
  ])('%s is scheduled on the %s function, after the repository is registered', (job, kind, zone) => {
    const schedule = prod.one('Scheduler::Schedule', `Job${job}`);
    expect(schedule).toMatchObject({
      State: 'ENABLED',
      ScheduleExpressionTimezone: zone,
      Target: { Arn: `<Backups${kind}FunctionArn>`, DeadLetterConfig: { Arn: '<BackupsSchedulesUndeliveredArn>' } },
      DependsOn: [expect.stringContaining('Registration')],
    });
    expect(JSON.parse(schedule.Target.Input)).toEqual({ job, scheduled_time: '<aws.scheduler.scheduled-time>' });
  });

  it('wait for the registration that the first release made, since a new one would need the cluster', () => {
    expect(prod.one('Scheduler::Schedule', 'Jobhourly').DependsOn).toEqual(['BackupsRegistrationf1c8b1524D1C84B8']);
  });

  it('are shipped with their variables filled in', () => {
    const { hourly, prune, drill } = prod.shippedJobs('prune');
    expect(hourly.actions[0].options).toMatchObject({ repository: 'prod-logs-snapshots', allow_ilm_indices: true });
    expect(prune.actions[0].filters[1].unit_count).toBe(14);
    expect(drill.actions[0].options).toMatchObject({ drill: { max_bytes: '5gb' }, audit: expect.anything() });
    expect(full.shippedJobs('prune').archive.actions[1].options.require_snapshot).toEqual({
      repository: 'archive',
      snapshot_pattern: 'snapwarden-archive-*',
      prove: true,
    });
  });

  it('can be paused, and then set off no alarm', () => {
    expect(full.one('Scheduler::Schedule', 'paused').State).toBe('DISABLED');
    expect(full.one('CloudWatch::Alarm', 'paused')).toBeUndefined();
  });

  it('outlast a function in a loop that outlasts their deadlines, and that never repeats a failed run', () => {
    const { TimeoutSeconds, States } = JSON.parse(full.one('StepFunctions::StateMachine', 'Loop').DefinitionString);
    expect(TimeoutSeconds).toBe(170 * 3600);
    expect(States.Advance.Retry).toMatchObject([
      { ErrorEquals: ['RunFailed'], MaxAttempts: 0 },
      { ErrorEquals: ['States.ALL'], MaxAttempts: 5, IntervalSeconds: 120, BackoffRate: 1 },
    ]);
  });
});

describe('no failure is silent', () => {
  const NOTIFY = '<BackupsnotifyFunctionArn>';

  it.each(RUNNERS)('a crash of %s reaches notify', (kind) => {
    expect(prod.one('Lambda::EventInvokeConfig', kind).DestinationConfig).toEqual({
      OnFailure: { Destination: NOTIFY },
    });
  });

  it('a dead execution and an undelivered schedule reach notify', () => {
    expect(prod.one('Events::Rule', 'Died')).toMatchObject({
      EventPattern: { detail: { status: ['FAILED', 'TIMED_OUT', 'ABORTED'] } },
      Targets: [{ Arn: NOTIFY }],
    });
    expect(prod.one('Lambda::EventSourceMapping', 'notify').EventSourceArn).toBe('<BackupsSchedulesUndeliveredArn>');
  });

  it('alarms go to SNS, and take silence for a breach', () => {
    const alarms = prod.ofType('CloudWatch::Alarm');
    expect(
      alarms.map((it) => [it.AlarmName, it.Threshold, it.Period * it.EvaluationPeriods, it.TreatMissingData]),
    ).toEqual([
      ['prod-logs-snapshot-age-prod-logs-snapshots', 3 * 3600, 2700, 'breaching'],
      ['prod-logs-drill-age-prod-logs-snapshots', 36 * 3600, 2700, 'breaching'],
      ['prod-logs-check-age-prod-logs-snapshots', 36 * 3600, 2700, 'breaching'],
      ['prod-logs-damage-prod-logs-snapshots', 1, 900, 'ignore'],
      ['prod-logs-overdue-hourly', 3 * 3600, 2700, 'breaching'],
      ['prod-logs-overdue-prune', 36 * 3600, 2700, 'breaching'],
      ['prod-logs-overdue-drill', 36 * 3600, 2700, 'breaching'],
      ['prod-logs-overdue-check', 36 * 3600, 2700, 'breaching'],
      ['prod-logs-mail-failed', 1, 900, 'notBreaching'],
    ]);
    for (const { AlarmActions } of alarms) expect(AlarmActions).toEqual(['<AlarmTopic>']);
    expect(prod.one('SNS::Subscription', 'AlarmTopic').Endpoint).toBe('ops@example.com');
    expect(prod.one('SNS::TopicPolicy', 'AlarmTopic').PolicyDocument.Statement).toContainEqual(
      expect.objectContaining({ Effect: 'Allow', Principal: { Service: 'cloudwatch.amazonaws.com' } }),
    );
  });

  it('a job that runs once a month has an alarm on its silence too', () => {
    expect(full.one('CloudWatch::Alarm', 'overduearchive')).toMatchObject({
      MetricName: 'RunSuccessAgeSeconds',
      Threshold: 31 * 1.5 * 86_400,
      TreatMissingData: 'breaching',
    });
  });

  it('the dashboard shows every metric of its own account and region', () => {
    const { widgets } = JSON.parse(prod.one('CloudWatch::Dashboard', 'Dashboard').DashboardBody);
    const shown = widgets.flatMap(({ properties }) => properties.metrics ?? []).map(([, name]) => name);
    expect(new Set(shown)).toEqual(new Set(Object.keys(METRIC_UNITS).filter((name) => !name.startsWith('Vault'))));
  });
});
