import { fsSettingsSchema } from '../cluster/registration/settings.ts';
import { ConfigError, type Problem } from '../core/errors.ts';
import { settingName, tryValidate } from '../core/schema/validate.ts';
import {
  encryptionProblem,
  FOREIGN_CLUSTER_ROLE,
  prefixProblem,
  sameNameProblem,
  VAULT_NEEDS_ACCOUNT,
  vaultSourceProblem,
} from './cluster-rules.ts';
import type { Environment } from './environment.ts';
import type { ClusterConfig } from './environment-cluster.ts';
import { loadEnvironmentJobs } from './environment-jobs.ts';
import { resourceNames } from './environment-names.ts';
import type { Job } from './job.ts';

/** A setting of a cluster, with its problem if it has one. */
type Verdict = [setting: string, problem: string | false | undefined];

function repositoryVerdicts({ repositories, bucket }: ClusterConfig): Verdict[] {
  const hasKey = bucket.encryption === 'kms' || bucket.key_arn !== undefined;
  return repositories.flatMap(({ location, settings = {} }, at): Verdict[] => {
    const within = `repositories[${at}].settings`;
    if (!location) return [[`${within}.server_side_encryption`, encryptionProblem(settings, hasKey)]];
    const { mistakes = [] } = tryValidate(fsSettingsSchema, { ...settings, location });
    return mistakes.map(({ path, message }) => [`${within}.${settingName(path)}`, message]);
  });
}

function verdictsOn({ name: environment, account }: Environment, name: string, cluster: ClusterConfig): Verdict[] {
  const { vault, bucket, runs_bucket, repositories } = cluster;
  const names = resourceNames(environment, name, cluster.name_prefix);
  const namesOf = (some: typeof repositories) => some.map((repository) => repository.name ?? names.repository);
  const [, , , , roleAccount = account] = cluster.cluster_role_arn?.split(':') ?? [];
  return [
    ['name_prefix', prefixProblem(names.prefix)],
    ['repositories', sameNameProblem(namesOf(repositories))],
    ...repositoryVerdicts(cluster),
    ['cluster_role_arn', account !== undefined && roleAccount !== account && FOREIGN_CLUSTER_ROLE],
    ['vault', vault && vaultSourceProblem(namesOf(repositories.filter(({ type }) => type === 's3')))],
    ['vault.account', vault?.account && !account && !(bucket.name && runs_bucket.name) && VAULT_NEEDS_ACCOUNT],
  ];
}

export interface CheckedCluster {
  name: string;
  jobs: Job[];
  isWatchOnly: boolean;
}

/** Refuses what synthesis would, with every action file, but with no CDK. It reports the mistakes of all clusters at once. */
export function checkEnvironment(environment: Environment, warn: (warning: Problem) => void): CheckedCluster[] {
  const { file } = environment;
  const problems: Problem[] = [];
  const clusters = Object.entries(environment.clusters).flatMap(([name, cluster]) => {
    const place = { file, setting: `clusters.${name}` };
    for (const [setting, message] of verdictsOn(environment, name, cluster)) {
      if (message) problems.push({ file, setting: `${place.setting}.${setting}`, message });
    }
    try {
      const { jobs, isWatchOnly, whyNotWatchOnly } = loadEnvironmentJobs(environment, name, cluster, (_, message) =>
        warn({ ...place, message }),
      );
      if (whyNotWatchOnly) warn({ ...place, message: whyNotWatchOnly });
      return { name, jobs, isWatchOnly };
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      problems.push(...error.problems.map((problem) => ({ ...problem, file: problem.file ?? file })));
      return [];
    }
  });
  if (problems.length > 0) throw new ConfigError(problems);
  return clusters;
}
