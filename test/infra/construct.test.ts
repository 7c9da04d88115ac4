import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Duration, Stack, TimeZone } from 'aws-cdk-lib';
import { Port, SecurityGroup, Vpc } from 'aws-cdk-lib/aws-ec2';
import { Role } from 'aws-cdk-lib/aws-iam';
import { Domain, EngineVersion } from 'aws-cdk-lib/aws-opensearchservice';
import { StorageClass } from 'aws-cdk-lib/aws-s3';
import { ScheduleExpression } from 'aws-cdk-lib/aws-scheduler';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { describe, expect, it } from 'vitest';
import { bundleHandler } from '../../infra/bundling/bundle.ts';
import { PACKAGE_ROOT } from '../../infra/common/package-files.ts';
import { Repository, readyPolicy, Snapwarden, SnapwardenStorage } from '../../infra/index.ts';
import { ALL_FUNCTIONS, FUNCTIONS } from '../../shared/config/environment-names.ts';
import { run } from '../support/servers/commands.ts';
import { newApp, newFolder, synthesize } from './synthesis.ts';

const naming = { environmentName: 'prod', clusterName: 'logs' };
const daily = { file: readyPolicy('daily'), schedule: ScheduleExpression.rate(Duration.days(1)) };
const minimal = { ...naming, mailFrom: 'backups@example.com', mailTo: ['ops@example.com'], jobs: { daily } };
const url = 'https://logs.example.com';

describe('the construct', () => {
  it("fits into one stack with the app's own domain, secret and VPC, beside a second cluster", () => {
    // The flags that `cdk init` gives a new app.
    const app = newApp(JSON.parse(readFileSync('node_modules/aws-cdk-lib/recommended-feature-flags.json', 'utf8')));
    const stack = new Stack(app, 'Search');
    const vpc = new Vpc(stack, 'Vpc');
    const domain = new Domain(stack, 'Domain', { version: EngineVersion.OPENSEARCH_2_19 });
    const secret = new Secret(stack, 'Secret');
    const drillCluster = { domain: new Domain(stack, 'Drills', { version: EngineVersion.OPENSEARCH_2_19 }) };
    const backups = new Snapwarden(stack, 'Logs', { ...minimal, domain, drillCluster, secret, vpc });
    new SecurityGroup(stack, 'Nodes', { vpc }).addIngressRule(backups.connections.securityGroups[0], Port.HTTPS);
    new Snapwarden(stack, 'Orders', { ...minimal, clusterName: 'orders', url });

    const { ofType, one, allowed } = synthesize(app);
    expect(ofType('Lambda::Function').filter(({ FunctionName }) => FunctionName)).toHaveLength(2 * FUNCTIONS.length);
    expect(allowed('Logsprune', 'secretsmanager:GetSecretValue')).toEqual(['<Secret>']);
    expect(allowed('Logsprune', 'es:ESHttpDelete')).toEqual(['<DomainArn>/*', '<DrillsArn>/*']);
    expect(allowed('Logsverify', 'iam:PassRole')).toEqual(['<LogsDomainRoleArn>']);
    expect(allowed('Logssnapshot', 'iam:PassRole')).toEqual([]);
    expect(one('EC2::SecurityGroupIngress', 'Nodes').SourceSecurityGroupId).toBe('<LogsSecurityGroupGroupId>');
    expect(one('Lambda::Function', 'Logsprune').Code).not.toEqual(one('Lambda::Function', 'Ordersprune').Code);
    expect(one('Lambda::Function', 'Logsregister').Code).toEqual(one('Lambda::Function', 'Ordersregister').Code);
  });

  it.each([
    [{ url: undefined }, 'Search/Backups: give one of url, cloudId and domain'],
    [{ url: 'https://elastic:secret@logs.example.com' }, 'must not hold credentials'],
    [{ clusterName: 'My Logs' }, 'set another with name_prefix (namePrefix)'],
    [{ mailTo: [] }, 'mailTo needs 1 to 50 addresses'],
    [{ repositories: [] }, 'repositories must not be empty'],
    [{ repositories: Array.from({ length: 60 }, (_, n) => Repository.inBucket({ name: `r${n}` })) }, "Lambda's 4 KB"],
    [{ jobs: { 'a b': daily } }, 'the name must have at most 50'],
    [{ jobs: { daily: { ...daily, deadline: Duration.days(8) } } }, 'at most 168 hours'],
    [{ jobs: { daily: { ...daily, schedule: ScheduleExpression.cron({ hour: '25' }) } } }, 'hours 0-23'],
    [
      {
        jobs: {
          daily: { ...daily, schedule: ScheduleExpression.cron({ minute: '0', timeZone: TimeZone.of('Mars') }) },
        },
      },
      '"Mars" is not an IANA time zone',
    ],
  ])('refuses bad props (%#)', (props, message) => {
    expect(() => new Snapwarden(new Stack(newApp(), 'Search'), 'Backups', { ...minimal, url, ...props })).toThrow(
      message,
    );
  });

  it("refuses to ship a remote cluster's password", () => {
    const file = join(newFolder(), 'reindex.json');
    const remote = { host: 'https://old.example.com:9200', username: 'copier', password: 'hunter2' };
    const options = { request_body: { source: { index: 'a', remote }, dest: { index: 'b' } } };
    writeFileSync(
      file,
      JSON.stringify({ actions: { 1: { action: 'reindex', options, filters: [{ filtertype: 'none' }] } } }),
    );
    const props = { ...minimal, url, jobs: { copy: { ...daily, file } } };
    expect(() => new Snapwarden(new Stack(newApp(), 'Search'), 'Backups', props)).toThrow('shipped in clear');
  });

  it("refuses a cluster's role from another account", () => {
    const stack = new Stack(newApp(), 'Search', { env: { account: '111122223333' } });
    const clusterRole = Role.fromRoleArn(stack, 'Nodes', 'arn:aws:iam::444455556666:role/nodes');
    expect(() => new SnapwardenStorage(stack, 'Storage', { ...naming, clusterRole })).toThrow('another account');
  });

  it('refuses to archive a repository', () => {
    const transition = { storageClass: StorageClass.GLACIER, transitionAfter: Duration.days(90) };
    expect(() => new SnapwardenStorage(new Stack(), 'Storage', { ...naming, transition })).toThrow(
      'GLACIER is not safe',
    );
  });
});

describe('a bundle', () => {
  it.each(ALL_FUNCTIONS)('of %s loads by itself, each lazy part too', async (kind) => {
    const cwd = dirname(bundleHandler(kind, newFolder()));
    const script = `for (const file of fs.readdirSync('.')) await import('./' + file);
      console.log(typeof (await import('./index.mjs')).handler);`;
    expect(await run(process.execPath, ['--input-type=module', '--eval', script], { cwd })).toBe('function\n');
  });

  it('of snapshot holds none of the code that it never calls', () => {
    const entry = readFileSync(bundleHandler('snapshot', newFolder()), 'utf8');
    expect(entry).toContain('ListObjectsV2Request');
    for (const unused of [
      'apache-arrow',
      'UND_ERR_HEADERS_OVERFLOW',
      'ml.get_buckets',
      'RestoreObjectRequest',
      'delete_after',
    ]) {
      expect(entry).not.toContain(unused);
    }
  });
});

describe('the CDK command line', () => {
  const synth = (...args: string[]) =>
    run(process.execPath, ['node_modules/aws-cdk/bin/cdk', 'synth', '--output', newFolder(), ...args], {
      cwd: PACKAGE_ROOT,
      env: { ...process.env, CDK_HOME: newFolder(), PATH: `${dirname(process.execPath)}:${process.env.PATH}` },
    });

  it('synthesizes a stack with no account', async () => {
    expect(await synth('-c', 'env=dev', 'snapwarden-dev-logs-storage')).toContain('dev-logs-snapshots');
  });

  it('fails for an unknown environment with one line and no stack trace', async () => {
    await expect(synth('-c', 'env=nope')).rejects.toThrow(/^(?!.*\n +at ).*one of: dev, prod, qa/s);
  });
});
