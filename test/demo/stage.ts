import type { FunctionKind } from '../../shared/config/environment-names.ts';
import { commandLine } from '../../shared/core/shell.ts';
import type { LocalStack } from '../support/aws/lambda-stack.ts';
import type { FaultProxy } from '../support/cluster/fault-proxy.ts';
import { snapwarden } from '../unit/cli/snapwarden.ts';
import type { LogsCluster } from './logs-cluster.ts';
import { announce, check, quote } from './show.ts';

export interface Stage {
  stack: LocalStack;
  cluster: LogsCluster;
  /** The command line's only way to the cluster. */
  route: FaultProxy;
}

/** Runs the real command, shows all that it prints, and ends the demo on another exit code. */
export async function type({ route }: Stage, exitCode: number, ...words: string[]): Promise<string> {
  announce('$', commandLine(...words));
  // A run's log would repeat its result.
  const variables = { ESCLIENT_HOSTS: route.url, ESCLIENT_LOGLEVEL: 'WARNING' };
  const { code, stdout, stderr } = await snapwarden(words, variables);
  quote(stdout + stderr);
  if (code !== exitCode) check(false, `It exited with ${code}, and should have with ${exitCode}.`);
  return stdout;
}

/** Fires a job's schedule, and shows what its function says it did. */
export async function fire({ stack }: Stage, kind: FunctionKind, job: string): Promise<void> {
  announce('λ', `The schedule of the job ${job} fires.`);
  // A run's id is its scheduled second.
  stack.skip(1);
  const { result, error } = await stack.run(kind, stack.scheduled(job));
  if (error) check(false, error.errorMessage);
  for (const { summary } of result.actions) quote(summary);
}
