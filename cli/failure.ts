import { CommanderError } from 'commander';
import { adviseOnUsage } from '../shared/core/advice/index.ts';
import { ConfigError, messageOf, SnapwardenError } from '../shared/core/errors.ts';
import { redact } from '../shared/core/secrets.ts';
import { adviceKeys, errorLines, failureLines, nextLines } from './advice.ts';
import { DeployedError, EXIT, UsageError } from './exit.ts';
import { hasPrinted, type Line, printJson, styled, tell } from './output.ts';

const BUG = 'This is a fault in Snapwarden itself. Please report it with the lines above and `snapwarden --version`.';
const BAD_LINES = 'Nothing was changed. Check that this is the file you meant, correct it, and run the command again.';

const isUsage = (error: unknown) => error instanceof UsageError || error instanceof CommanderError;
const isBug = (error: unknown): error is Error =>
  error instanceof Error &&
  !(error instanceof CommanderError || error instanceof SnapwardenError) &&
  !('syscall' in error);

function describe(error: unknown): string {
  // A mistyped `--pasword=…` must not be echoed in full.
  if (error instanceof CommanderError) return error.message.replace(/^error: /, '').replace(/('--[\w-]+)=.*'/s, "$1'");
  return (isBug(error) && error.stack) || messageOf(error);
}

function explain(error: unknown, message: string, commandName?: string): Line[] {
  if (isBug(error)) return [...errorLines(message), ...nextLines({ next: BUG })];
  // An editor can jump to a line that begins with a file's name.
  if (error instanceof ConfigError && error.problems.some(({ file }) => file)) {
    // To list the mistakes is all that `validate` is for.
    const next = commandName !== 'validate' && error.problems.some(({ line }) => line) ? BAD_LINES : undefined;
    return [...message.split('\n').map((line) => styled('red', line)), ...nextLines({ next })];
  }
  if (!isUsage(error) && !(error instanceof ConfigError))
    return failureLines(message, error instanceof DeployedError ? error.deployed : undefined);
  const help = isUsage(error) && commandName && `\`snapwarden ${commandName} --help\` lists its flags, with examples.`;
  const next = [...adviseOnUsage(message), help].filter(Boolean).join('\n');
  return [...errorLines(message), ...nextLines({ next })];
}

/** Tells of whatever a command threw, and gives the exit code. `commandName` is as far as the words were understood. */
export function reportFailure(error: unknown, json: boolean, commandName?: string): number {
  const message = redact(describe(error));
  if (Object(error).code !== 'commander.help') tell(explain(error, message, commandName));
  if (json && !hasPrinted()) {
    const problems = error instanceof ConfigError ? error.problems : undefined;
    const deployed = error instanceof DeployedError ? error.deployed : undefined;
    const advice = problems || isUsage(error) || isBug(error) ? {} : adviceKeys(message, deployed);
    printJson({ status: 'failed', actions: [], warnings: [], findings: [], error: message, problems, ...advice });
  }
  return isUsage(error) ? EXIT.usage : EXIT.failed;
}
