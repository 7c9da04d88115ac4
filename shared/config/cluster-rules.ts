import { NAME_PREFIX } from './environment-names.ts';

// What the constructs refuse, and `validate` with them. Each gives the problem with its fix, or nothing.

export const prefixProblem = (prefix: string): string | undefined =>
  NAME_PREFIX.pattern.test(prefix)
    ? undefined
    : `the name prefix "${prefix}" ${NAME_PREFIX.rule}; set another with name_prefix (namePrefix)`;

export function sameNameProblem(repositories: readonly string[]): string | undefined {
  const twice = repositories.find((name, at) => repositories.indexOf(name) < at);
  return twice && `two repositories are called ${twice}; give each a name of its own`;
}

export const encryptionProblem = (
  settings: { server_side_encryption?: unknown },
  hasKey: boolean,
): string | undefined =>
  settings.server_side_encryption && hasKey
    ? "would override the bucket's KMS key, and be denied; remove it"
    : undefined;

/** `inBucket` names the repositories of type s3. */
export function vaultSourceProblem(inBucket: readonly string[]): string | undefined {
  if (inBucket.length === 0) return 'a vault needs a repository of type s3, as it reads the bucket';
  return inBucket.includes('manifests') ? 'a vault keeps the name manifests for itself' : undefined;
}

export const VAULT_NEEDS_ACCOUNT =
  "a vault in another account needs the source's account, which its buckets are named for; set account";

export const FOREIGN_CLUSTER_ROLE =
  "the cluster's role is in another account, where this stack cannot attach a policy to it";
