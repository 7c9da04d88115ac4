import { plural } from '../shared/core/format.ts';
import type { RemoteDeployment } from './deployment.ts';
import { DeployedError, UsageError } from './exit.ts';
import { print, printJson, warn } from './output.ts';

/** What `invoke` takes in place of a job's name, unless a job is called so. */
export const REGISTER = 'register';

interface Registered {
  repositories: { name: string; outcome: string; nodes: string[]; warnings?: string[] }[];
}

/** Has the deployment register and verify its repositories, which also finishes a first deployment that had no access. */
export async function invokeRegister(deployment: RemoteDeployment, flags: { dryRun?: boolean; json?: boolean }) {
  if (flags.dryRun) throw new UsageError('register has no dry run. To see what is amiss, use snapwarden doctor.');
  if (deployment.settings.endpoint.watch_only)
    throw new UsageError('This deployment only watches, and registers nothing.');
  const { result, error } = await deployment.invoke<Registered>('register', {});
  if (!result) throw new DeployedError(error, deployment.deployed);
  const { repositories } = result;
  if (flags.json) printJson({ status: 'succeeded', repositories });
  else
    print(repositories.map(({ name, nodes }) => `The repository ${name} is ready on ${plural(nodes.length, 'node')}.`));
  repositories.flatMap(({ warnings = [] }) => warnings).forEach(warn);
}
