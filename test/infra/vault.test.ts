import { Duration, Stack, Validations } from 'aws-cdk-lib';
import { ObjectLockMode } from 'aws-cdk-lib/aws-s3';
import { AwsSolutionsChecks } from 'cdk-nag';
import { beforeAll, describe, expect, it } from 'vitest';
import { Repository, Snapwarden } from '../../infra/index.ts';
import { loadEnvironment } from '../../shared/config/environment.ts';
import { vaultBucketOf } from '../../shared/config/environment-vault.ts';
import { vaultSettingsSchema } from '../../shared/config/vault.ts';
import { environmentApp, environmentFolder, newApp, synthesize } from './synthesis.ts';

const STACK = 'snapwarden-prod-logs-vault';
const ROLE = 'arn:aws:iam::444455556666:role/prod-logs-vault';
const READER = 'arn:aws:iam::777788889999:role/rescue';
const SOURCE = 'arn:aws:s3:::prod-logs-snapshots-111122223333';

describe('a vault in another account, with a key on either side', () => {
  let app;
  const stack = () => app.assembly.getStackByName(STACK);
  const policyOf = (id) => app.one('S3::BucketPolicy', id).PolicyDocument.Statement;
  const actionsFor = (statements, role) =>
    statements
      .filter(
        ({ Effect, Condition }) => Effect === 'Allow' && String(Condition?.ArnEquals?.['aws:PrincipalArn']) === role,
      )
      .flatMap(({ Action }) => Action)
      .sort();

  beforeAll(() => {
    const vault = { region: 'eu-central-1', account: '444455556666', encryption: 'kms', reader_arns: [READER] };
    const folder = environmentFolder(
      { vault, bucket: { encryption: 'kms' } },
      { account: '111122223333', tags: { team: 'search' } },
    );
    const unchecked = environmentApp(folder);
    Validations.of(unchecked).addPlugins(new AwsSolutionsChecks(unchecked));
    app = synthesize(unchecked);
  });

  it('has a stack there that needs no other', () => {
    expect(stack().environment).toMatchObject({ account: '444455556666', region: 'eu-central-1' });
    expect(stack().dependencies.map(({ id }) => id)).toEqual([`${STACK}.assets`]);
    expect(JSON.stringify(stack().template)).not.toContain('ImportValue');
    expect(stack().tags).toEqual({ team: 'search' });
    expect(vaultSettingsSchema.parse(app.settings('vault')).repositories).toEqual([
      { name: 'prod-logs-snapshots', location: `s3://${SOURCE.slice(13)}/prod-logs-snapshots`, region: 'eu-west-1' },
    ]);
  });

  it('has the bucket in which the report looks for its lag', () => {
    const { BucketName } = app.one('S3::Bucket', 'Vault');
    expect(vaultBucketOf({ account: '444455556666' }, 'prod-logs', '111122223333')).toBe(BucketName);
  });

  it('locks each version, expires only old ones, and outlives its stack', () => {
    const bucket = app.one('S3::Bucket', 'Vault');
    expect(bucket).toMatchObject({
      DeletionPolicy: 'RetainExceptOnCreate',
      VersioningConfiguration: { Status: 'Enabled' },
      ObjectLockConfiguration: { Rule: { DefaultRetention: { Mode: 'GOVERNANCE', Days: 47 } } },
      LifecycleConfiguration: { Rules: [{ NoncurrentVersionExpiration: { NoncurrentDays: 30 } }] },
    });
    expect(bucket.LifecycleConfiguration.Rules[0].ExpirationInDays).toBeUndefined();
  });

  it('lets only its own role write, and nobody lift a lock', () => {
    const [writes, unlocks] = ['OnlyTheVaultWrites', 'NobodyUnlocks'].map((sid) =>
      policyOf('Vault').find(({ Sid }) => Sid === sid),
    );
    expect(writes).toMatchObject({ Effect: 'Deny', Condition: { ArnNotEquals: { 'aws:PrincipalArn': ROLE } } });
    expect(writes.Action).toEqual(expect.arrayContaining(['s3:PutObject', 's3:DeleteObject', 's3:PutObjectRetention']));
    expect([unlocks.Action.toSorted(), unlocks.Condition]).toEqual([
      ['s3:BypassGovernanceRetention', 's3:DeleteObjectVersion'],
      undefined,
    ]);
    expect(app.one('IAM::Role', 'vaultRole').RoleName).toBe(ROLE.split('/')[1]);
    expect(actionsFor(policyOf('Vault'), READER).filter((action) => !/^s3:(Get|List)/.test(action))).toEqual([]);
    const ofSource = app.all.filter(({ stackName, Type }) => stackName !== STACK && Type.includes('IAM'));
    expect(JSON.stringify(ofSource)).not.toContain('vault');
  });

  it('only reads the source, whose policies let it do no more', () => {
    const atSource = app.statements('vault').filter(({ Resource }) => String(Resource).includes('111122223333'));
    expect(new Set(atSource.flatMap(({ Action }) => Action))).toEqual(new Set(['s3:GetObject', 's3:ListBucket']));
    expect(app.allowed('vault', 's3:GetObject')).toContain(`${SOURCE}/*/prod-logs-snapshots/indices/*`);
    for (const id of ['Snapshots', 'Runs'])
      expect(actionsFor(policyOf(id), ROLE)).toEqual(['s3:GetObject', 's3:ListBucket']);
    expect(actionsFor(app.one('KMS::Key', 'Storage').KeyPolicy.Statement, ROLE)).toEqual(['kms:Decrypt']);
    expect(app.allowed('vault', 'kms:GenerateDataKey')).toEqual(['<VaultKeyArn>']);
  });

  it('reports a death and its lag from its own side', () => {
    const own = (type) => app.ofType(type).filter(({ stackName }) => stackName === STACK);
    const { States } = JSON.parse(own('StepFunctions::StateMachine')[0].DefinitionString);
    expect(States.Step.Catch).toEqual([{ ErrorEquals: ['States.ALL'], Next: 'Died' }]);
    expect(States.Died).toMatchObject({ Parameters: { 'died.$': '$' }, Next: 'Report' });
    expect(own('CloudWatch::Alarm')).toMatchObject([
      { MetricName: 'VaultLagSeconds', Threshold: 3 * 3600, TreatMissingData: 'breaching' },
      { MetricName: 'Errors' },
    ]);
    expect(own('SNS::Subscription')).toMatchObject([{ Endpoint: 'ops@example.com' }]);
    expect(own('Scheduler::Schedule').map(({ Target }) => Target.Input)).toEqual(['{}', '{"measure":true}']);
  });
});

describe('the construct', () => {
  function backups(props, env = { region: 'eu-west-1' }) {
    const base = { environmentName: 'prod', clusterName: 'logs', url: 'https://logs.example.com' };
    const mail = { mailFrom: 'a@example.com', mailTo: ['b@example.com'] };
    return new Snapwarden(new Stack(newApp(), 'Own', { env }), 'Backups', { ...base, ...mail, ...props });
  }

  it('takes flat props, in an account that is not named', () => {
    const { vault } = backups({
      vaultRegion: 'us-east-1',
      vaultLockDuration: Duration.days(7),
      vaultLockMode: ObjectLockMode.COMPLIANCE,
    });
    const { one, settings } = synthesize(vault.stack.node.root);
    expect(one('S3::Bucket', 'Vault').ObjectLockConfiguration.Rule.DefaultRetention).toEqual({
      Mode: 'COMPLIANCE',
      Days: 13,
    });
    expect(settings('vault').manifests.location).toBe('s3://prod-logs-runs-<AccountId>/manifests');
  });

  it.each([
    [{ vaultAccount: '444455556666' }, "needs the source's account"],
    [{ vaultLockDuration: Duration.days(7) }, 'vaultLockDuration needs vaultRegion'],
    [{ vaultRegion: 'us-east-1', vaultLockDuration: Duration.hours(30) }, 'whole days'],
    [{ vaultRegion: 'us-east-1', repositories: [Repository.fromName('found')] }, 'needs a repository of type s3'],
    [{ vaultRegion: 'us-east-1', repositories: [Repository.inBucket({ name: 'manifests' })] }, 'for itself'],
  ])('refuses %#', (props, message) => expect(() => backups(props)).toThrow(message));
});

it.each([
  [{}, 'needs another region'],
  [{ region: 'us-east-1', lock_days: 0 }, 'lock_days'],
  [{ region: 'us-east-1', lock_mode: 'strict' }, 'governance'],
  [{ account: '4444' }, '12 digits'],
])('an environment file is refused with the vault %o', (vault, message) => {
  expect(() => loadEnvironment('prod', environmentFolder({ vault }))).toThrow(message);
});
