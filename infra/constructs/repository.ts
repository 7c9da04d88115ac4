import type { Duration } from 'aws-cdk-lib';
import type { IRole } from 'aws-cdk-lib/aws-iam';
import type { z } from 'zod';
import { fsSettingsSchema } from '../../shared/cluster/registration/settings.ts';
import { encryptionProblem } from '../../shared/config/cluster-rules.ts';
import type { SettingsInput } from '../../shared/config/deployment.ts';
import { ownSettingsSchema } from '../../shared/config/environment-storage.ts';
import type { RepositoryRequest } from '../../shared/config/job.ts';
import { ConfigError } from '../../shared/core/errors.ts';
import { duration } from '../../shared/core/schema/quantities.ts';
import { validate } from '../../shared/core/schema/validate.ts';
import { trimSlashes } from '../../shared/core/slashes.ts';
import type { SnapwardenStorage } from './storage.ts';

export interface RepositoryOptions {
  /**
   * Its name in the cluster.
   * @default - `<namePrefix>-snapshots`
   */
  readonly name?: string;
  /**
   * Settings in the cluster's own words, such as `readonly` or `max_snapshot_bytes_per_sec`.
   * @default - the cluster's defaults
   */
  readonly settings?: Readonly<z.output<typeof ownSettingsSchema>>;
  /**
   * Become the writer of a place that already holds snapshots. Two writers would corrupt it.
   * @default false
   */
  readonly takeOver?: boolean;
}

export interface BucketRepositoryOptions extends RepositoryOptions {
  /**
   * Its folder in the bucket.
   * @default - the repository's name
   */
  readonly basePath?: string;
}

export interface ExistingRepositoryOptions {
  /**
   * Its folder in the storage's `bucket`, which must be an existing one.
   * @default - the root of that bucket, where a check or a watch-only deployment needs to know
   */
  readonly basePath?: string;
  /**
   * Alarm when its newest good snapshot is this old. The ready drill and report go by it too.
   * @default - the shortest `max_age` that one of its jobs sets, or else 36 hours
   */
  readonly maxAge?: Duration;
}

export type RepositorySettings = SettingsInput['repositories'][number];

interface RepositoryContext {
  defaultName: string;
  storage: SnapwardenStorage;
  domainRole(): IRole | undefined;
}

const durationText = (seconds: number): string => (seconds % 3600 === 0 ? `${seconds / 3600}h` : `${seconds}s`);

/** A snapshot repository that the deployment registers, or only verifies. */
export class Repository {
  /** In the storage's bucket. */
  static inBucket({ name, basePath, settings = {}, takeOver }: BucketRepositoryOptions = {}): Repository {
    const own = validate(ownSettingsSchema, settings);
    return new Repository(({ defaultName, storage: { bucket, encryptionKey }, domainRole }) => {
      const message = encryptionProblem(own, encryptionKey !== undefined);
      if (message) throw new ConfigError([{ setting: 'server_side_encryption', message }]);
      const base_path = trimSlashes(basePath ?? name ?? defaultName);
      const place = {
        bucket: bucket.bucketName,
        base_path,
        region: bucket.env.region,
        role_arn: domainRole()?.roleArn,
      };
      return { name: name ?? defaultName, s3: { ...own, ...place }, take_over: takeOver };
    });
  }

  /** In a folder under `path.repo` that every node shares. */
  static onFileSystem(location: string, { name, settings, takeOver }: RepositoryOptions = {}): Repository {
    const fs = validate(fsSettingsSchema, { ...settings, location });
    return new Repository(({ defaultName }) => ({ name: name ?? defaultName, fs, take_over: takeOver }));
  }

  /** Already registered, such as Elastic Cloud's `found-snapshots`. */
  static fromName(name: string, { basePath, maxAge }: ExistingRepositoryOptions = {}): Repository {
    const max_age = maxAge && validate(duration(), durationText(maxAge.toSeconds()), 'maxAge');
    return new Repository(() => ({ name, base_path: basePath, max_age }));
  }

  /** @internal */
  readonly bind: (context: RepositoryContext) => RepositoryRequest;

  private constructor(bind: Repository['bind']) {
    this.bind = bind;
  }
}
