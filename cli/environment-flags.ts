import { type Command, Option } from 'commander';
import { UsageError } from './exit.ts';

// Apart from `deployment.ts`, so that a command which may need no deployment does not load the AWS SDK.

function addContext(pair: string, context: Record<string, string> = {}): Record<string, string> {
  const [, key, value] = /^(env|environments)=(.+)$/.exec(pair) ?? [];
  if (!key || !value) throw new UsageError('-c takes env=NAME or environments=FOLDER');
  return { ...context, [key]: value };
}

/** `rivals` are the command's options that cannot go with an environment. */
export function addEnvironmentFlags(command: Command, rivals: string[] = []): void {
  const context = new Option(
    '-c, --context <key=value>',
    'As for the CDK: env=NAME, and environments=FOLDER if need be.',
  );
  command
    .addOption(context.argParser(addContext).conflicts(rivals))
    .option('--cluster <name>', 'One cluster of the environment.');
}
