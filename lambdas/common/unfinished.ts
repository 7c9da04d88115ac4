import type { Action } from '../../shared/actions/action.ts';
import { repositoriesOf } from '../../shared/actions/repositories.ts';
import type { Settings } from '../../shared/config/deployment.ts';
import { ConfigError } from '../../shared/core/errors.ts';
import { commandLine, deploymentFlags, withLocalNpx } from '../../shared/core/shell.ts';
import { readFirstDeployment } from '../../shared/store/first-deployment.ts';
import type { Deployment } from './settings.ts';

/** What is left to do. The cause comes last, as CloudFormation takes only so much. */
export function describeUnfinished(settings: Settings, obstacle: string): string {
  const command = withLocalNpx(commandLine('invoke', 'register', ...deploymentFlags(settings)));
  return `The first deployment is not finished, so its jobs cannot run yet. Mend the cause, and then run \`${command}\`, or wait up to 15 minutes for the next attempt. The cause: ${obstacle}`;
}

/** Until `register` has looked, the cluster may have another repository of that name, in which no job may write or prune. */
export async function refuseUnregistered({ settings, store }: Deployment, actions: Action[]): Promise<void> {
  const named = repositoriesOf(actions);
  const ours = settings.repositories.filter(({ name, s3, fs }) => (s3 || fs) && named.includes(name));
  const state = ours.length > 0 ? await readFirstDeployment(store) : undefined;
  if (state?.obstacle === undefined || ours.every(({ name }) => state.ready.includes(name))) return;
  throw new ConfigError([{ message: describeUnfinished(settings, state.obstacle) }]);
}
