import { PRIVILEGES, type Privileges, roleWith, WATCH_PRIVILEGES } from '../../shared/cluster/privileges.ts';
import { resourceNames } from '../../shared/config/environment-names.ts';
import { shellLine } from '../../shared/core/shell.ts';
import type { Answers } from './answers.ts';
import { FIND_ACCOUNT, iamArn } from './aws-names.ts';

/** Something that only a person can do. Each part is a sentence or two, and the commands that they speak of. */
export interface Step {
  title: string;
  parts: { text: string; commands?: string[] }[];
}

const MANUAL = 'node_modules/snapwarden/docs/reference';

const inEnvironment = ({ env }: Answers, ...words: string[]) => shellLine('npx', ...words, '-c', `env=${env}`);

/** One login serves all the functions, so it has what any of them needs. */
function allPrivileges({ watch }: Answers): Privileges {
  const rows: Privileges[] = Object.values(watch ? WATCH_PRIVILEGES : PRIVILEGES);
  const byPattern = Map.groupBy(
    rows.flatMap(({ indices }) => Object.entries(indices)),
    ([pattern]) => pattern,
  );
  const indices = [...byPattern].map(([pattern, lists]) => [
    pattern,
    [...new Set(lists.flatMap(([, names]) => names))],
  ]);
  return { cluster: [...new Set(rows.flatMap(({ cluster }) => cluster))], indices: Object.fromEntries(indices) };
}

function secretStep(answers: Answers): Step | undefined {
  const { secret, region, url, env, cluster } = answers;
  if (!secret) return undefined;
  const create = `${shellLine('aws', 'secretsmanager', 'create-secret', '--region', region, '--name', secret)} --secret-string`;
  const body = {
    name: `snapwarden-${env}-${cluster}`,
    role_descriptors: { snapwarden: roleWith(allPrivileges(answers)) },
  };
  const curl = [
    'curl',
    '-gfsS',
    '-u',
    'elastic',
    `${url}/_security/api_key`,
    '-H',
    'Content-Type: application/json',
    '-d',
    JSON.stringify(body),
  ];
  return {
    title: "Store the cluster's credentials.",
    parts: [
      {
        text: 'On Elasticsearch, this makes an API key with the privileges that it needs. It asks for the password of elastic.',
        commands: [`KEY=$(${shellLine(...curl)}) &&`, `  ${create} "{\\"api_key\\": $KEY}"`],
      },
      {
        text: `Or store a user of your own, as on OpenSearch. ${MANUAL}/privileges.md lists its privileges, and how to add a private CA.`,
        commands: [`${create} ${shellLine('{"username": "USER", "password": "PASSWORD"}')}`],
      },
    ],
  };
}

function mailStep({ region, from, to }: Answers): Step {
  const verify = (address: string) =>
    shellLine('aws', 'ses', 'verify-email-identity', '--region', region, `--email-address=${address}`);
  const others = to.filter((address) => address !== from);
  return {
    title: 'Let SES send the mail.',
    parts: [
      {
        text: 'Verify the sender, unless its domain is verified already, and follow the link that it is sent.',
        commands: [verify(from)],
      },
      ...(others.length > 0
        ? [
            {
              text: 'While the account is in the SES sandbox, verify the recipients too.',
              commands: others.map(verify),
            },
          ]
        : []),
    ],
  };
}

function networkStep({ domain, env }: Answers): Step {
  const group =
    "Its subnets need a NAT gateway, or endpoints for S3, Secrets Manager, Step Functions and Lambda. After the deployment, let the cluster's security group admit the one that is printed as FunctionsSecurityGroup.";
  const title = 'Give the functions a route to the cluster.';
  const file = `environments/${env}.yml`;
  if (!domain?.isInVpc) {
    return { title, parts: [{ text: `If only a private network reaches it, fill in vpc in ${file}. ${group}` }] };
  }
  const describe = ['describe-domain', '--region', domain.region, '--domain-name', domain.name];
  const commands = [shellLine('aws', 'opensearch', ...describe, '--query', 'DomainStatus.VPCOptions')];
  return {
    title,
    parts: [{ text: `This domain is in a VPC. Fill in vpc in ${file} with what this prints. ${group}`, commands }],
  };
}

const deployStep = (answers: Answers): Step => ({
  title: 'Deploy.',
  parts: [
    {
      text: 'This works even while other steps are open. The alarms stay on until all are done and each job has succeeded once.',
      commands: [inEnvironment(answers, 'cdk', 'bootstrap'), inEnvironment(answers, 'cdk', 'deploy', '--all')],
    },
  ],
});

function domainAccessStep({ env, cluster, region, watch }: Answers): Step {
  const names = resourceNames(env, cluster);
  const kinds = watch
    ? (['verify', 'restore', 'watchdog'] as const)
    : (Object.keys(PRIVILEGES) as (keyof typeof PRIVILEGES)[]);
  const arns = kinds.map((kind) => iamArn(region, `role/${names.function(kind)}`));
  const roles = watch ? 'a role' : 'manage_snapshots, and to a role';
  return {
    title: 'Let the functions into the domain.',
    parts: [
      {
        text: `This prints their IAM roles. The domain's access policy must admit them. With fine-grained access control, also map them as backend roles to ${roles} with the privileges in ${MANUAL}/privileges.md (in Dashboards: Security, Roles, Mapped users).`,
        commands: [FIND_ACCOUNT, `printf '%s\\n' ${arns.join(' ')}`],
      },
    ],
  };
}

function bucketAccessStep({ env, cluster, region }: Answers): Step {
  const names = resourceNames(env, cluster);
  const policy = `--policy-arn ${iamArn(region, `policy/${names.clusterPolicy}`)}`;
  const user = `--user-name ${names.prefix}-nodes`;
  return {
    title: 'Let the cluster write to the new bucket.',
    parts: [
      {
        text: 'If its nodes run on AWS, put the name of their IAM role in place of NODE_ROLE.',
        commands: [FIND_ACCOUNT, `aws iam attach-role-policy ${policy} --role-name NODE_ROLE`],
      },
      {
        text: "Elsewhere, make a user. Put its keys into each node's keystore as s3.client.default.access_key and s3.client.default.secret_key, and call POST /_nodes/reload_secure_settings.",
        commands: [
          FIND_ACCOUNT,
          `aws iam create-user ${user}`,
          `aws iam attach-user-policy ${policy} ${user}`,
          `aws iam create-access-key ${user}`,
        ],
      },
      { text: 'OpenSearch and Elasticsearch 7 also need the plugin repository-s3 on every node.' },
    ],
  };
}

function accessStep(answers: Answers): Step | undefined {
  if (answers.domain) return domainAccessStep(answers);
  return answers.watch ? undefined : bucketAccessStep(answers);
}

const alarmStep = ({ to }: Answers): Step => ({
  title: 'Confirm the alarms.',
  parts: [
    { text: `AWS mails a link to ${to.join(', ')}. No alarm reaches an address until its link has been followed.` },
  ],
});

function finishStep(answers: Answers): Step {
  const ours = (...words: string[]) => inEnvironment(answers, 'snapwarden', ...words);
  const first = answers.watch
    ? {
        text: 'Run a first drill, and have the first report mailed.',
        commands: [ours('invoke', 'drill'), ours('invoke', 'report')],
      }
    : {
        text: 'Register the repository, which the deployment also tries every 15 minutes, and take the first snapshot.',
        commands: [ours('invoke', 'register'), ours('invoke', 'snapshot')],
      };
  return {
    title: 'See that it works.',
    parts: [first, { text: 'If anything is amiss, this says how to mend it.', commands: [ours('doctor')] }],
  };
}

/** In an order in which each command finds what it needs. */
export function stepsFor(answers: Answers): Step[] {
  const isPublicDomain = answers.domain?.isInVpc === false;
  return [
    secretStep(answers),
    mailStep(answers),
    isPublicDomain ? undefined : networkStep(answers),
    deployStep(answers),
    accessStep(answers),
    alarmStep(answers),
    finishStep(answers),
  ].filter((step) => step !== undefined);
}
