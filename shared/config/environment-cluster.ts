import { z } from 'zod';
import { boolean, integer, text } from '../core/schema/scalars.ts';
import { timezone } from '../core/time/zone.ts';
import { MAX_DEADLINE_HOURS } from './deployment.ts';
import { checkedBy, schedule } from './environment-fields.ts';
import { FUNCTIONS, JOB_NAME, NAME_PREFIX } from './environment-names.ts';
import { arn, bucketSchema, repositorySchema, runsBucketSchema } from './environment-storage.ts';
import { vaultSchema } from './environment-vault.ts';
import { hasOneSource, ONE_SOURCE, policyName } from './ready-policies.ts';

/** A map whose keys become parts of resource names. */
export const namedMap = <Value extends z.ZodType>(name: { pattern: RegExp; rule: string }, value: Value) =>
  z.record(z.string(), value).superRefine((map, context) => {
    for (const key of Object.keys(map).filter((key) => !name.pattern.test(key))) {
      context.addIssue({ code: 'custom', path: [key], message: `this name ${name.rule}` });
    }
  });

/** What is wrong with a cluster's URL, with the fix. It never repeats the URL, which may hold a password. */
export function urlProblem(url: string): string | undefined {
  const parsed = URL.parse(url);
  if (!parsed || !/^https?:$/.test(parsed.protocol)) return 'must be a URL such as https://search.example.com:9200';
  if (parsed.username || parsed.password) return 'must not hold credentials; put them in the secret';
  return undefined;
}

const ids = (kind: string) => z.array(z.string().startsWith(`${kind}-`)).min(1);

const domainArn = () =>
  z.string().regex(/^arn:[a-z-]+:es:[a-z0-9-]*:(\d{12})?:domain\/.+$/, 'must be an ARN such as arn:aws:es:…:domain/…');

const secret = () =>
  z
    .string()
    .regex(
      /^(arn:.+:secret:.+-\w{6}|[\w/+=.@-]+)$/,
      'must be the name or the complete ARN of a Secrets Manager secret',
    );

const jobSchema = z
  .strictObject({
    policy: policyName().optional().describe('A ready policy, in place of file.'),
    file: text().optional().describe('An action file of your own, relative to this file.'),
    schedule: schedule().describe(
      'Five-field cron such as "30 3 * * *", in which Monday is 1, or the cron(…) or rate(…) of EventBridge.',
    ),
    timezone: timezone().optional().describe('The IANA zone of a cron schedule. Default UTC.'),
    vars: z
      .record(z.string(), text(z.string()))
      .default({})
      .describe('Values for ${NAME} in the action file. REPOSITORY is the first repository unless set here.'),
    enabled: boolean().default(true).describe('With false, the job runs only when it is invoked by hand.'),
    deadline_hours: integer(1, MAX_DEADLINE_HOURS).optional().describe('A longer run fails. Default 24.'),
    overdue_hours: integer(1)
      .optional()
      .describe("Alarm after this long without a success. Default: the schedule's longest pause plus half, or plus 2."),
  })
  .refine(hasOneSource, ONE_SOURCE);

const endpointShape = {
  url: checkedBy(urlProblem).optional().describe("The cluster's address."),
  cloud_id: text().optional().describe('The Cloud ID of an Elastic Cloud deployment, in place of url.'),
  secret: secret().optional().describe('The Secrets Manager secret with the credentials and certificates.'),
  secret_key_arn: arn('kms', 'key/').optional().describe('The KMS key of the secrets, if it is one of your own.'),
  domain_arn: domainArn()
    .optional()
    .describe(
      'An Amazon OpenSearch Service domain: requests are signed. With no account in it, it is in the one that is deployed to.',
    ),
  verify_certificates: boolean().optional().describe("With false, the cluster's certificate is not checked."),
  timeout_seconds: integer(1, 300).optional().describe('How long to wait for each reply. Default 30.'),
};

const hasOneAddress = ({ url, cloud_id }: { url?: string; cloud_id?: string }) => Boolean(url) !== Boolean(cloud_id);
const ONE_ADDRESS = 'needs either url or cloud_id';

const endpointSchema = z.strictObject(endpointShape).refine(hasOneAddress, ONE_ADDRESS);

const vpcSchema = z.strictObject({
  id: z.string().startsWith('vpc-').describe('The VPC.'),
  subnet_ids: ids('subnet').describe('Private subnets with routes to the cluster and to AWS.'),
  security_group_ids: ids('sg').optional().describe('Default: new groups that allow all outbound traffic.'),
});

const secretsSchema = z.strictObject(
  Object.fromEntries(
    FUNCTIONS.filter((kind) => kind !== 'notify').map((kind) => [
      kind,
      secret().optional().describe(`The secret of the ${kind} function.`),
    ]),
  ),
);

export const clusterSchema = z
  .strictObject({
    ...endpointShape,
    secrets: secretsSchema.default({}).describe('Secrets for single functions, in place of secret.'),
    cluster_name: text().optional().describe('Runs stop if the cluster reports another name.'),
    allow_delete_indices: boolean().default(false).describe('Whether jobs may delete indices.'),
    cluster_role_arn: arn('iam', 'role/').optional().describe("The nodes' IAM role, to be given the bucket."),
    vpc: vpcSchema.optional().describe('Put the functions that talk to the cluster into a VPC.'),
    drill_cluster: endpointSchema.optional().describe('Another cluster for drills to restore into.'),
    log_index: text().optional().describe('Also write run logs to the daily index <log_index>-YYYY.MM.DD.'),
    memory_mb: integer(256, 10_240)
      .optional()
      .describe('Memory of the functions that run jobs. Default 512, and 1769 for check.'),
    patience_seconds: integer(0, 400)
      .optional()
      .describe('How long a function polls before it hands over. Default 20.'),
    name_prefix: z
      .string()
      .regex(NAME_PREFIX.pattern, NAME_PREFIX.rule)
      .optional()
      .describe('Begins every resource name. Default <environment>-<cluster>.'),
    bucket: bucketSchema.prefault({}).describe('The bucket that holds the snapshots.'),
    runs_bucket: runsBucketSchema.prefault({}).describe('The bucket for reports, logs, leases and manifests.'),
    repositories: z
      .array(repositorySchema)
      .min(1)
      .prefault([{}])
      .describe('Registered and verified at each change. Default: one in the bucket.'),
    vault: vaultSchema.optional().describe('A locked copy of the repositories, in another region or account.'),
    jobs: namedMap(JOB_NAME, jobSchema).default({}).describe('Action files with schedules, by name.'),
  })
  .refine(hasOneAddress, ONE_ADDRESS);

export type ClusterConfig = z.output<typeof clusterSchema>;
export type EndpointConfig = z.output<typeof endpointSchema>;
