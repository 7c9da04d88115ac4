import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import { ConfigError } from '../core/errors.ts';
import { validate } from '../core/schema/validate.ts';

/** The checkout, or the installed package. A function's bundle is neither, so this is looked for only when asked. */
export const packageRoot = (): string => dirname(createRequire(import.meta.url).resolve('snapwarden/package.json'));

const policyFolder = () => join(packageRoot(), 'infra/policies');

const policyNames = () =>
  readdirSync(policyFolder())
    .flatMap((file) => /^(.+)\.yml$/.exec(file)?.[1] ?? [])
    .sort() as ReadyPolicy[];

export const policyName = () => z.lazy(() => z.enum(policyNames()));

export type ReadyPolicy = 'snapshot' | 'prune' | 'daily' | 'archive' | 'verify' | 'drill' | 'check' | 'report';

/** The path of an action file that comes with Snapwarden. */
export const readyPolicy = (name: ReadyPolicy): string => join(policyFolder(), `${name}.yml`);

/** Where a job's actions come from. */
export interface JobSource {
  readonly file?: string;
  readonly policy?: ReadyPolicy;
}

export const hasOneSource = ({ file, policy }: JobSource): boolean => (file === undefined) !== (policy === undefined);
export const ONE_SOURCE = 'needs either policy (the name of a ready policy) or file (an action file), and not both';

/** The same source, with a file of the user's own looked for from `folder`. */
export const sourceFrom = (folder: string, { file, policy }: JobSource): JobSource =>
  file === undefined ? { policy } : { file: resolve(folder, file) };

export function actionFileOf(job: JobSource): string {
  if (!hasOneSource(job)) throw new ConfigError([{ message: `a job ${ONE_SOURCE}` }]);
  if (job.file !== undefined) return job.file;
  const { policy } = validate(z.object({ policy: policyName() }), job);
  return readyPolicy(policy);
}
