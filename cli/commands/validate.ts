import type { Command } from 'commander';
import { loadActionFile } from '../../shared/config/action-file.ts';
import { ConfigError, type Problem } from '../../shared/core/errors.ts';
import { plural } from '../../shared/core/format.ts';
import { readTextFile, type TextFile } from '../../shared/core/text-file.ts';
import { examples, jsonFlag } from '../flags.ts';
import { print, printJson, warn } from '../output.ts';

interface Valid {
  summary: string;
  actions: { file: string; id: string; action: string; cluster?: string; job?: string }[];
}

type Warn = (warning: Problem) => void;

/** By its keys as text, so that a file with a mistake in its syntax is told what is wrong with it as what it is. */
const isEnvironment = ({ text }: TextFile): boolean =>
  /(^|[{,])[ \t]*["']?(clusters|alerts)["']?[ \t]*:/m.test(text) &&
  !/^["']?actions["']?[ \t]*:/m.test(text) &&
  !/^\s*\{\s*"actions"/.test(text);

function validateActions(file: string, onWarning: Warn): Valid {
  const actions = loadActionFile(file, process.env, onWarning).map(({ id, action }) => ({ file, id, action }));
  return { summary: `${file} is valid: ${plural(actions.length, 'action')}.`, actions };
}

async function validateEnvironment(file: string, onWarning: Warn): Promise<Valid> {
  const [{ readEnvironment }, { checkEnvironment }] = await Promise.all([
    import('../../shared/config/environment.ts'),
    import('../../shared/config/environment-check.ts'),
  ]);
  const clusters = checkEnvironment(readEnvironment(file), onWarning);
  const described = clusters.map(
    ({ name, jobs, isWatchOnly }) =>
      `the cluster ${name} with ${plural(jobs.length, 'job')}${isWatchOnly ? ' (watch only)' : ''}`,
  );
  const actions = clusters.flatMap(({ name: cluster, jobs }) =>
    jobs.flatMap(({ name: job, actions }) => actions.map(({ id, action }) => ({ file, cluster, job, id, action }))),
  );
  return { summary: `${file} is valid: ${described.join(', ')}.`, actions };
}

async function validateFiles(files: string[], { json }: { json?: boolean }): Promise<void> {
  const problems: Problem[] = [];
  const warnings: string[] = [];
  const valid: Valid[] = [];
  for (const file of files) {
    try {
      const validate = isEnvironment(readTextFile(file)) ? validateEnvironment : validateActions;
      valid.push(await validate(file, (warning) => warnings.push(new ConfigError([warning]).message)));
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      problems.push(...error.problems);
    }
  }
  warnings.forEach(warn);
  if (!json) print(valid.map(({ summary }) => summary));
  if (problems.length > 0) throw new ConfigError(problems);
  const listed = valid.flatMap(({ actions }) => actions.map((action) => ({ ...action, selected: [], kept: [] })));
  if (json) printJson({ status: 'valid', actions: listed, warnings });
}

export function define(command: Command): void {
  command
    .argument('<file...>', 'Action files or environment files, in YAML or JSON.')
    .addOption(jsonFlag())
    .addHelpText('after', examples('validate prune.yml', 'validate policies/*.yml', 'validate environments/prod.yml'))
    .action(validateFiles);
}
