import { z } from 'zod';
import { duration } from '../core/schema/quantities.ts';
import { validate } from '../core/schema/validate.ts';
import type { BackupReport } from '../planning/report/document.ts';
import { loadReport } from '../planning/report/load.ts';
import { chooseRepository } from '../planning/report/repository.ts';
import { withVaultLag } from '../planning/report/vault.ts';
import { storeToRead } from '../store/default-store.ts';
import type { Store } from '../store/store.ts';
import { type ClusterLike, clusterOf } from './job.ts';

export interface ReportOptions {
  /** @default the cluster's only repository, or the one with the newest backup */
  repository?: string;
  /** An index whose newest good copy is this old is stale. @default '25h' */
  maxAge?: string;
  /** The time that ages are counted from. @default the present */
  now?: Date;
  /** Where verdicts, holds and manifests are read. @default the CLI's state folder, if there is one */
  store?: Store;
  /** The bucket of a vault, whose lag is read with the AWS SDK's usual credentials. @default none */
  vault?: string;
}

const question = z.object({
  repository: z
    .string()
    .regex(/^(?!_all$)[^*,]+$/, 'must be the name of one repository')
    .optional(),
  maxAge: duration().default('25h'),
  now: z.date().default(() => new Date()),
  vault: z
    .string()
    .regex(/^(s3:\/\/)?[\w.-]+\/?$/, "must be the vault's bucket, with no path")
    .transform((name) => name.replace(/^s3:|\//g, ''))
    .optional(),
});

/** Throws a `ConfigError` if an option is invalid. */
export const asReportQuestion = (options: Omit<ReportOptions, 'store'>) => validate(question, options);

/** Adds the lag of the vault in this bucket, if one is named. */
export async function addVault(report: BackupReport, bucket: string | undefined): Promise<BackupReport> {
  if (bucket === undefined) return report;
  const [{ newClient }, { S3Store }] = await Promise.all([
    import('../repository/storage/s3-calls.ts'),
    import('../store/s3-store.ts'),
  ]);
  const client = await newClient();
  return withVaultLag(report, bucket, new S3Store(bucket, client)).finally(() => client.destroy());
}

/** Says of each index whether it can be had back from a repository, whoever wrote it. It changes nothing. */
export async function reportBackups(client: ClusterLike, options: ReportOptions = {}): Promise<BackupReport> {
  const { store: given, ...rest } = options;
  const asked = asReportQuestion(rest);
  const { store, warning } = given ? { store: given, warning: undefined } : storeToRead();
  const cluster = clusterOf(client);
  const { repository, warnings } = asked.repository
    ? { repository: asked.repository, warnings: [] }
    : await chooseRepository(cluster);
  const report = await addVault(await loadReport(cluster, store, { ...asked, repository }), asked.vault);
  return { ...report, warnings: [...warnings, ...(warning ? [warning] : []), ...report.warnings] };
}
