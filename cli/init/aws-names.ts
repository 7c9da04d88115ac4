const PARTITIONS = { 'cn-': 'aws-cn', 'us-gov-': 'aws-us-gov', 'eusc-': 'aws-eusc' };

export const partitionOf = (region: string): string =>
  Object.entries(PARTITIONS).find(([prefix]) => region.startsWith(prefix))?.[1] ?? 'aws';

/** For a shell, which fills in the account: `init` itself asks AWS nothing. */
export const FIND_ACCOUNT = 'ACCOUNT=$(aws sts get-caller-identity --query Account --output text)';

/** A word for a shell that has run `FIND_ACCOUNT`. Without the braces, zsh would take `:r` for a modifier. */
export const iamArn = (region: string, resource: string): string =>
  `arn:${partitionOf(region)}:iam::\${ACCOUNT}:${resource}`;
