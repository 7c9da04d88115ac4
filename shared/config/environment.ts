import { readdirSync, statSync } from 'node:fs';
import { join, parse } from 'node:path';
import { z } from 'zod';
import { ConfigError } from '../core/errors.ts';
import { decimal, integer, text } from '../core/schema/scalars.ts';
import { trimSlashes } from '../core/slashes.ts';
import { readTextFile } from '../core/text-file.ts';
import { parseDocument } from './document.ts';
import { type ClusterConfig, clusterSchema, namedMap } from './environment-cluster.ts';
import { account, address, addresses, region } from './environment-fields.ts';
import { resourceNames } from './environment-names.ts';
import { arn } from './environment-storage.ts';

/** Where `init` writes. */
export const ENVIRONMENTS_FOLDER = 'environments';
const USUAL_FOLDERS = ['infra/environments', ENVIRONMENTS_FOLDER];

const LOG_RETENTION_DAYS = [
  1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2192, 2557, 3653,
];

export const CLUSTER_NAME = {
  pattern: /^[a-z0-9]+(-[a-z0-9]+)*$/,
  rule: 'must have only lower-case letters, digits and hyphens, because bucket names derive from it',
};

const alertsSchema = z.strictObject({
  from: address().describe('The sender, verified in SES.'),
  to: addresses().describe('Who gets failure mail and alarms: a list, or text with commas between the addresses.'),
  region: region().optional().describe("Where the sender is verified, if not in the environment's region."),
  throttle_hours: decimal(z.number().min(0)).optional().describe('Hours between mails about one failure. Default 4.'),
  topic_arn: arn('sns', '').optional().describe('An existing SNS topic for alarms, in place of a new one.'),
});

export const environmentSchema = z.strictObject({
  region: region().describe('The AWS region.'),
  account: account().optional().describe('Deploy to this AWS account only. Default: the account of the credentials.'),
  alerts: alertsSchema.describe('Where failures are reported.'),
  log_retention_days: integer()
    .refine((days) => LOG_RETENTION_DAYS.includes(days), `must be one of ${LOG_RETENTION_DAYS.join(', ')}`)
    .optional()
    .describe("Days for which CloudWatch keeps the functions' logs. Default 90."),
  tags: z.record(z.string(), text()).default({}).describe('Tags for every resource.'),
  clusters: namedMap(CLUSTER_NAME, clusterSchema)
    .refine((clusters) => Object.keys(clusters).length > 0, 'needs at least one cluster')
    .describe('The clusters, by name.'),
});

export type Environment = z.output<typeof environmentSchema> & { name: string; file: string };

/** What a cluster must have to itself. */
function claimsOf(environment: string, name: string, { name_prefix, bucket, repositories }: ClusterConfig): string[] {
  const names = resourceNames(environment, name, name_prefix);
  const writers = repositories.filter(({ type, settings }) => type === 's3' && !settings?.readonly);
  const folders = writers.map((it) => trimSlashes(it.base_path ?? it.name ?? names.repository));
  const bucketName = bucket.name ?? names.repositoryBucket('<account>');
  return [`the name prefix ${names.prefix}`, ...folders.map((folder) => `s3://${bucketName}/${folder}`)];
}

/** Two writers corrupt a repository, and neither can see the other while it is still empty. */
function refuseSharing({ name, file, clusters }: Environment): void {
  const claims = Object.entries(clusters).flatMap(([cluster, config]) =>
    claimsOf(name, cluster, config).map((claim) => ({ cluster, claim })),
  );
  const problems = [...Map.groupBy(claims, ({ claim }) => claim)].flatMap(([claim, [first, second]]) => {
    if (!first || !second) return [];
    const fix = claim.startsWith('s3:') ? 'give it another base_path, or make it readonly' : 'set another name_prefix';
    return { file, setting: `clusters.${second.cluster}`, message: `shares ${claim} with ${first.cluster}; ${fix}` };
  });
  if (problems.length > 0) throw new ConfigError(problems);
}

/** Reads an environment file, whose name is the environment's. With `content`, the file need not exist yet. */
export function readEnvironment(file: string, content = readTextFile(file)): Environment {
  const environment = { ...parseDocument(file, content, environmentSchema), name: parse(file).name, file };
  refuseSharing(environment);
  return environment;
}

const filesIn = (folder: string): string[] =>
  (statSync(folder, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(folder) : [])
    .filter((file) => /\.ya?ml$/.test(file))
    .sort()
    .map((file) => join(folder, file));

/** The environment files in a folder, or else in those where a checkout and `init` keep theirs. */
export const environmentFiles = (folder?: string): string[] => (folder ? [folder] : USUAL_FOLDERS).flatMap(filesIn);

/** Reads `<folder>/<name>.yml`. An unknown or missing name is refused with the known ones. */
export function loadEnvironment(name: string | undefined, folder?: string): Environment {
  const files = environmentFiles(folder);
  const found = files.find((file) => parse(file).name === name);
  if (found) return readEnvironment(found);
  const cause = name ? `Unknown environment "${name}"` : 'No environment was named';
  const fix = files.length
    ? `Pass -c env=NAME, with one of: ${files.map((file) => parse(file).name).join(', ')}`
    : `There is no environment file in ${folder ?? USUAL_FOLDERS.join(' or ')}; write one with snapwarden init, or name their folder with -c environments=FOLDER`;
  throw new ConfigError([{ message: `${cause}. ${fix}.` }]);
}
