import { z } from 'zod';
import { s3SettingsSchema } from '../cluster/registration/s3-settings.ts';
import { duration } from '../core/schema/quantities.ts';
import { boolean, integer, text } from '../core/schema/scalars.ts';

export const arn = (service: string, resource: string) =>
  z
    .string()
    .regex(
      new RegExp(`^arn:[a-z-]+:${service}:[a-z0-9-]*:\\d{12}:${resource}.+$`),
      `must be an ARN such as arn:aws:${service}:…:${resource}…`,
    );

export const bucketName = () =>
  z.string().regex(/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/, 'must have 3 to 63 lower-case letters, digits, dots, hyphens');

/** The storage classes that a repository may live in, each with the youngest age at which S3 moves objects to it. */
const INSTANT_TIERS: Readonly<Record<string, number>> = {
  standard_ia: 30,
  onezone_ia: 30,
  intelligent_tiering: 0,
};

/** Why objects of a repository must not make this move, with the fix; nothing if they may. */
export function transitionProblem(storageClass: string, afterDays: number): string | undefined {
  const tier = storageClass.toLowerCase();
  if (!Object.hasOwn(INSTANT_TIERS, tier)) {
    const allowed = Object.keys(INSTANT_TIERS).join(', ');
    return `${storageClass} is not safe for a repository: new snapshots reuse old objects, and archiving those breaks them. Use one of ${allowed}`;
  }
  const youngest = INSTANT_TIERS[tier] ?? 0;
  return afterDays < youngest ? `S3 moves objects to ${storageClass} only after ${youngest} days or more` : undefined;
}

const transitionSchema = z
  .strictObject({
    storage_class: z.string().describe('standard_ia, onezone_ia or intelligent_tiering.'),
    after_days: integer(0).default(30).describe('The age at which an object moves.'),
  })
  .superRefine(({ storage_class, after_days }, context) => {
    const message = transitionProblem(storage_class, after_days);
    if (message) context.addIssue({ code: 'custom', message });
  });

const NO_EXPIRY =
  'would destroy the repository: new snapshots reuse old objects. Remove it, and let a prune job delete old snapshots';

const lifecycleSchema = z.strictObject({
  old_versions_days: integer(1).optional().describe('Days for which deleted objects can be recovered. Default 7.'),
  unfinished_uploads_days: integer(1).optional().describe('Days until an unfinished upload is dropped. Default 7.'),
  transition: transitionSchema.optional().describe('Move objects to a cheaper tier with instant reads.'),
  expire_days: z
    .unknown()
    .refine((value) => value === undefined, NO_EXPIRY)
    .optional()
    .describe('Always refused: expiring live objects destroys a repository.'),
});

export const bucketSchema = z
  .strictObject({
    name: bucketName().optional().describe('Default <environment>-<cluster>-snapshots-<account>.'),
    existing: boolean().default(false).describe('Use the bucket of this name as it is, and create none.'),
    region: text().optional().describe("An existing bucket's region, if it is not the environment's."),
    encryption: z.enum(['s3', 'kms']).optional().describe('SSE-S3 (the default), or a KMS key for both buckets.'),
    key_arn: arn('kms', 'key/').optional().describe('An existing KMS key, in place of a new one.'),
    former_key_arns: z
      .array(arn('kms', 'key/'))
      .optional()
      .describe('Keys that the buckets had before, which older objects still need.'),
    other_paths: z
      .array(z.string())
      .optional()
      .describe('In a shared bucket: folders that the cluster may use besides those of its s3 repositories.'),
    allow_version_deletes: boolean()
      .optional()
      .describe("Lift the buckets' Deny of s3:DeleteObjectVersion, in order to empty them."),
    lifecycle: lifecycleSchema.optional().describe('Lifecycle rules. None of them touches what a snapshot needs.'),
  })
  .refine(({ existing, name }) => !existing || name, { path: ['name'], error: 'is needed for an existing bucket' })
  .refine(({ existing, region }) => existing || !region, { path: ['region'], error: 'is only for an existing bucket' })
  .refine(({ existing, lifecycle }) => !(existing && lifecycle), {
    path: ['lifecycle'],
    error: 'cannot be applied to an existing bucket; remove it, and set the rules where the bucket is defined',
  })
  .refine(({ existing, encryption, key_arn }) => !(existing && encryption === 'kms') || key_arn, {
    path: ['key_arn'],
    error: 'is needed for an existing bucket that uses KMS',
  })
  .refine(({ encryption, key_arn }) => !(encryption === 's3' && key_arn), {
    path: ['key_arn'],
    error: 'contradicts "encryption: s3"; remove one of them',
  });

export const runsBucketSchema = z.strictObject({
  name: bucketName().optional().describe('Default <environment>-<cluster>-runs-<account>.'),
  expire_days: integer(8).optional().describe('Days for which the reports and logs of runs are kept. Default 90.'),
});

/** The stack supplies the others. */
export const ownSettingsSchema = s3SettingsSchema.omit({ bucket: true, base_path: true, region: true, role_arn: true });

export const repositorySchema = z
  .strictObject({
    name: text(z.string().regex(/^[A-Za-z0-9][\w.-]*$/, 'must have only letters, digits, dots, hyphens, underscores'))
      .optional()
      .describe('Its name in the cluster. Default <environment>-<cluster>-snapshots.'),
    type: z
      .enum(['s3', 'fs', 'existing'])
      .default('s3')
      .describe('s3: in the bucket. fs: on a shared file system. existing: already registered, so only verified.'),
    base_path: z
      .string()
      .optional()
      .describe("The folder in the bucket. Default: for s3 the repository's name, and for existing the bucket's root."),
    max_age: duration()
      .optional()
      .describe('existing: alarm when its newest good snapshot is this old. Default 36h where it is watched.'),
    location: text().optional().describe("fs: a folder under the cluster's path.repo."),
    settings: ownSettingsSchema.optional().describe('More repository settings, such as readonly or storage_class.'),
    take_over: boolean().optional().describe('Write to a place that already holds snapshots: its last writer is gone.'),
  })
  .refine(({ type, location }) => (type === 'fs') === Boolean(location), {
    path: ['location'],
    error: 'goes with "type: fs"; give both or neither',
  })
  .refine(({ type, base_path }) => type !== 'fs' || base_path === undefined, {
    path: ['base_path'],
    error: 'is only for "type: s3" and "type: existing"',
  })
  .refine(({ type, max_age }) => type === 'existing' || max_age === undefined, {
    path: ['max_age'],
    error: 'is only for "type: existing"; the alarms of any other follow its snapshot jobs',
  })
  .refine(({ type, name }) => type !== 'existing' || name, {
    path: ['name'],
    error: 'is needed for an existing repository',
  })
  .refine(({ type, settings }) => type !== 'existing' || !settings, {
    path: ['settings'],
    error: 'cannot be applied to an existing repository',
  });
