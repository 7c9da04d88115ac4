import type { Deployed } from '../shared/core/advice/index.ts';
import { SnapwardenError } from '../shared/core/errors.ts';

export const EXIT = { ok: 0, failed: 1, usage: 2 } as const;

/** The command line itself is wrong. Any other error that a command throws ends in `EXIT.failed`. */
export class UsageError extends SnapwardenError {
  override name = 'UsageError';
}

/** A deployed function failed, so the next step lies in the deployment and not in this command's flags. */
export class DeployedError extends SnapwardenError {
  override name = 'DeployedError';
  readonly deployed: Deployed;

  constructor(message: string | undefined, deployed: Deployed) {
    super(message);
    this.deployed = deployed;
  }
}

/** For a command that has printed its result, and whose result is bad. */
export function fail(): void {
  process.exitCode = EXIT.failed;
}
