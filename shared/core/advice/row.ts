import { commandLine, deploymentFlags, shellLine } from '../shell.ts';

/** The deployment in which something happened, so that advice can use its real names. */
export interface Deployed {
  environment: string;
  cluster: string;
  /** What its functions' names begin with, such as `prod-logs`. */
  prefix: string;
  region?: string;
  /** One of the jobs in its environment file. */
  job?: string;
  runId?: string;
  /** It registers no repository. */
  watchOnly?: boolean;
}

/** A command to paste, or nothing where a name for it is not known. */
type Command = (deployed: Deployed) => string | undefined;

export interface Steps {
  /** What to do, wherever it happened. A row leaves it out if the failure's own message says so. */
  next?: string;
  /** What to do instead on a terminal, where there are flags. */
  terminal?: string;
  /** What to do instead in a deployment. */
  deployed?: string;
  /** The command that the advice for a deployment speaks of. */
  command?: Command;
}

/** Records hold only a failure's text, so that is what a row knows it by. No index has a capital or a space in its name. */
export type Row = Steps & { when: RegExp; what: string } & ({ next: string } | { deployed: string });

/** Never to delete the snapshots: they hold other indices' good copies, and may be another program's. */
export const MEND_DAMAGE =
  'Put the damaged objects back with `snapwarden repo repair`. If that cannot be done, keep this repository for its sound copies, and have new snapshots taken into a new one.';

function invokeFunction({ prefix, region }: Deployed, kind: string, event?: object): string {
  const payload = event ? ['--cli-binary-format', 'raw-in-base64-out', '--payload', JSON.stringify(event)] : [];
  const where = ['--function-name', `${prefix}-${kind}`, ...(region ? ['--region', region] : [])];
  return shellLine('aws', 'lambda', 'invoke', ...where, ...payload, '/dev/stdout');
}

export const doctor: Command = (at) => commandLine('doctor', ...deploymentFlags(at));
export const report: Command = (at) => commandLine('report', ...deploymentFlags(at));
export const runAgain: Command = (at) => at.job && commandLine('invoke', at.job, ...deploymentFlags(at));
export const dryRun: Command = (at) => at.job && commandLine('invoke', at.job, ...deploymentFlags(at), '--dry-run');
export const deploy: Command = (at) => shellLine('npx', 'cdk', 'deploy', '--all', '-c', `env=${at.environment}`);
export const register: Command = (at) => (at.watchOnly ? undefined : invokeFunction(at, 'register'));
/** For a deployment that was built with the construct, and has no environment file. */
export const runThrough = (at: Deployed, kind: string) => at.job && invokeFunction(at, kind, { job: at.job });
export const cancel: Command = (at) =>
  at.runId && invokeFunction(at, 'restore', { operation: 'cancel', run_id: at.runId });
