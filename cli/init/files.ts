import type { Answers } from './answers.ts';
import { partitionOf } from './aws-names.ts';

/** By the package's name, so that Node finds it wherever the package manager has put it. */
const CDK_APP = `node --input-type=module --eval "import 'snapwarden/cdk/app'"`;

/** The flags are those with which the stacks are tested. */
export const CDK_JSON = {
  app: CDK_APP,
  notices: false,
  lookups: false,
  versionReporting: false,
  context: {
    'cli-telemetry': false,
    '@aws-cdk/aws-iam:minimizePolicies': true,
    '@aws-cdk/core:checkSecretUsage': true,
    '@aws-cdk/core:defaultCrossStackReferences': 'strong',
    '@aws-cdk/core:explicitStackTags': true,
    '@aws-cdk/core:validateAgainstDefaultRules': true,
  },
};

/** A string of JSON is one of YAML too, and no reader takes it for a number, a date or a boolean. */
const quoted = (text: string): string => JSON.stringify(text);

const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

const JOBS = {
  snapshot: { schedule: '0 * * * *', does: 'Back up every index, each hour.' },
  prune: {
    schedule: '30 3 * * *',
    does: "Delete this deployment's snapshots once they are DAYS old.",
    vars: '{ DAYS: 14 }',
  },
  check: { schedule: '30 4 * * *', does: "Read the repository's files, to find damage." },
  drill: { schedule: '30 5 * * *', does: 'Restore a sample under a scratch name, and compare it.' },
  report: { schedule: '30 7 * * 1', does: 'Mail a report on every index, each Monday.' },
};

type JobName = keyof typeof JOBS;

/** A check reads the bucket, so it has to know where that is. */
export function jobsFor({ watch }: Answers): JobName[] {
  if (!watch) return ['snapshot', 'prune', 'check', 'drill', 'report'];
  return watch.bucket ? ['check', 'drill', 'report'] : ['drill', 'report'];
}

function jobLines(name: JobName): string[] {
  const job: { schedule: string; does: string; vars?: string } = JOBS[name];
  const vars = job.vars ? `, vars: ${job.vars}` : '';
  return [`# ${job.does}`, `${name}: { policy: ${name}, schedule: ${quoted(job.schedule)}${vars} }`];
}

function accessLines({ url, secret, domain }: Answers): string[] {
  const arn = domain && `arn:${partitionOf(domain.region)}:es:${domain.region}::domain/${domain.name}`;
  return [
    `url: ${quoted(url)}`,
    ...(arn
      ? [
          '# Requests are signed. If the domain is in another account, put that between the two colons.',
          `domain_arn: ${quoted(arn)}`,
        ]
      : []),
    ...(secret ? [`secret: ${quoted(secret)}`] : []),
    '# For a cluster that only a private network reaches:',
    '# vpc: { id: vpc-0123456789abcdef0, subnet_ids: [subnet-0123456789abcdef0, subnet-0123456789abcdef1] }',
  ];
}

function storageLines({ watch, domain, region }: Answers): string[] {
  if (watch) {
    const { repository, bucket, basePath = '' } = watch;
    const place = bucket ? `, base_path: ${quoted(basePath)}` : '';
    return [
      ...(bucket ? [`bucket: { name: ${quoted(bucket)}, existing: true }`] : []),
      '# An alarm goes off when its newest good snapshot is older than max_age.',
      `repositories: [{ type: existing, name: ${quoted(repository)}${place}, max_age: 36h }]`,
    ];
  }
  if (domain) return [];
  return [
    '# The nodes write the snapshots. Name their IAM role, and the deployment gives it the bucket:',
    `# cluster_role_arn: arn:${partitionOf(region)}:iam::111122223333:role/search-nodes`,
    "# OpenSearch has to be told the bucket's endpoint:",
    `# repositories: [{ settings: { endpoint: s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''} } }]`,
  ];
}

export function environmentText(answers: Answers): string {
  const { region, from, to, cluster } = answers;
  const settings = [
    ...accessLines(answers),
    ...storageLines(answers),
    '# Schedules are cron, in UTC unless a job has a timezone.',
    'jobs:',
    ...indented(jobsFor(answers).flatMap(jobLines)),
  ];
  return [
    '# yaml-language-server: $schema=../node_modules/snapwarden/schemas/environment.json',
    `region: ${quoted(region)}`,
    'alerts:',
    ...indented([`from: ${quoted(from)}`, `to: [${to.map(quoted).join(', ')}]`]),
    'clusters:',
    ...indented([`${quoted(cluster)}:`, ...indented(settings)]),
    '',
  ].join('\n');
}
