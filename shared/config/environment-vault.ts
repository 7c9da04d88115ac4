import { z } from 'zod';
import { integer } from '../core/schema/scalars.ts';
import { account, address, region, schedule } from './environment-fields.ts';
import { arn, bucketName } from './environment-storage.ts';
import { LOCK_MODES, MOST_LOCK_DAYS, vaultNames } from './vault.ts';

export const vaultSchema = z
  .strictObject({
    region: region().optional().describe("The vault's region. Default: the environment's."),
    account: account().optional().describe("The vault's AWS account. Default: the environment's."),
    lock_days: integer(1, MOST_LOCK_DAYS).default(30).describe('Days for which each state can be recovered.'),
    lock_mode: z.enum(LOCK_MODES).default('governance').describe('Nobody can lift a lock of compliance.'),
    schedule: schedule()
      .optional()
      .describe('When the vault pulls, in UTC and in any form of a job\'s. Default "15 * * * *".'),
    bucket_name: bucketName().optional().describe('Default <environment>-<cluster>-vault-<account>.'),
    encryption: z.enum(['s3', 'kms']).optional().describe('SSE-S3 (the default), or a KMS key.'),
    key_arn: arn('kms', 'key/').optional().describe("An existing KMS key in the vault's region."),
    reader_arns: z.array(arn('iam', 'role/')).optional().describe('Roles of other accounts that may read the vault.'),
    mail_from: address().optional().describe("The sender, verified in the vault's account. Default alerts.from."),
    mail_region: region().optional().describe("Where that sender is verified, if not in the vault's region."),
  })
  .refine(({ region, account }) => region || account, 'needs another region, another account, or both')
  .refine(({ encryption, key_arn }) => !(encryption === 's3' && key_arn), {
    path: ['key_arn'],
    error: 'contradicts "encryption: s3"; remove one of them',
  });

export type VaultConfig = z.output<typeof vaultSchema>;

export const vaultBucketOf = (vault: VaultConfig | undefined, prefix: string, sourceAccount: string) =>
  vault && (vault.bucket_name ?? vaultNames(prefix).bucket(vault.account ?? sourceAccount));
