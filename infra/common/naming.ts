import type { IConstruct } from 'constructs';
import { prefixProblem } from '../../shared/config/cluster-rules.ts';
import { type ResourceNames, resourceNames } from '../../shared/config/environment-names.ts';
import { refuse } from './refuse.ts';

export interface NamingProps {
  /** Such as `prod`. It appears in resource names, metrics and mail. */
  readonly environmentName: string;
  /** Your name for the cluster, such as `logs`. It appears in the same places. */
  readonly clusterName: string;
  /**
   * Begins every resource name.
   * @default - `<environmentName>-<clusterName>`
   */
  readonly namePrefix?: string;
}

export function resourceNamesFor(
  scope: IConstruct,
  { environmentName, clusterName, namePrefix }: NamingProps,
): ResourceNames {
  const names = resourceNames(environmentName, clusterName, namePrefix);
  const problem = prefixProblem(names.prefix);
  return problem ? refuse(scope, problem) : names;
}
