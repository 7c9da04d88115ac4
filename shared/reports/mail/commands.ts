import type { Settings } from '../../config/deployment.ts';
import { commandLine, deploymentFlags, shellLine, WORD } from '../../core/shell.ts';

// Runs word their commands for a terminal that is already connected to the cluster. The reader of a mail has none.

/** A restore or a repair, quoted as `commandLine` does it, so that no other text passes for something to paste. */
const TRAILING_COMMAND = new RegExp(`^(.*?(?:, run|a copy):) (snapwarden (?:restore|repo repair)(?: ${WORD})+)$`);

/** Takes apart a line that ends with a command. */
export function splitCommand(line: string): { text: string; command?: string } {
  const [, text = line, command] = TRAILING_COMMAND.exec(line) ?? [];
  return { text, command };
}

function connectionFlags({ endpoint: { url, cloud_id = '', sigv4_region }, runs_bucket }: Settings): string {
  return shellLine(
    ...(url ? ['--hosts', url] : ['--cloud-id', cloud_id]),
    ...(sigv4_region ? ['--aws-sign-request', '--aws-region', sigv4_region] : []),
    ...['--runs-bucket', runs_bucket],
  );
}

/** Commands that the deployment's own function carries out, so that they need no route to the cluster and no login. */
const REMOTE: [start: RegExp, words: string[]][] = [
  [/^snapwarden restore(?= .*--name )/, ['invoke', 'restore']],
  [/^snapwarden report(?= )/, ['report']],
  [/^snapwarden holds release(?= )/, ['holds', 'release']],
];

export const WHERE_TO_RUN = 'Run those that begin with npx in the folder from which you deploy.';

/** The command as it works on the deployment. */
export function inDeployment(command: string, settings: Settings): string {
  const [start, words] = REMOTE.find(([pattern]) => pattern.test(command)) ?? [];
  if (start && words) return command.replace(start, () => commandLine(...words, ...deploymentFlags(settings)));
  if (!command.startsWith('snapwarden repo ')) return `${command} ${connectionFlags(settings)}`;
  return command.includes(' --repository ')
    ? `${command} ${shellLine('--runs-bucket', settings.runs_bucket)}`
    : command;
}
