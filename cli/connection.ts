import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { z } from 'zod';
import type { Cluster } from '../shared/cluster/cluster.ts';
import type { Connection } from '../shared/cluster/connection.ts';
import { toConnection } from '../shared/config/client-connection.ts';
import { type ClientSettings, clientSettingsSchema, overlay } from '../shared/config/client-settings.ts';
import { ConfigError, type Problem } from '../shared/core/errors.ts';
import { homeFolder } from '../shared/core/home.ts';
import { validate } from '../shared/core/schema/validate.ts';
import { warn } from './output.ts';
import { addSchemaFlags, asUsage, flagValues, hyphenated, type SchemaFlag } from './schema-flags.ts';

const VARIABLE_PREFIX = 'ESCLIENT_';
const IN_HELP = ['hosts', 'username', 'password', 'api_token', 'ca_certs', 'loglevel'];

const flagsByCommand = new WeakMap<Command, SchemaFlag[]>();

/** Curator's connection and logging flags, which also reach the command's subcommands. */
export function addConnectionFlags(command: Command): void {
  // An action's own option, such as reindex's `timeout`, keeps its name.
  const isFree = (setting: string) => !command.options.some((own) => own.name() === hyphenated(setting));
  const schema = z.object(
    Object.fromEntries(Object.entries(clientSettingsSchema.shape).filter(([key]) => isFree(key))),
  );
  command.optionsGroup("Connection (Curator's other flags work too; see docs/reference/cli.md):");
  command.option('--config <file>', "Curator's client file (default: ~/.curator/curator.yml, if it exists).");
  command.addOption(new Option('--debug-level <level>').hideHelp());
  flagsByCommand.set(command, addSchemaFlags(command, schema, { hidden: (setting) => !IN_HELP.includes(setting) }));
}

export const warnOfProblem = (problem: Problem): void => warn(new ConfigError([problem]).message);

function fromVariables(): ClientSettings {
  const variableOf = (setting: string) => VARIABLE_PREFIX + setting.toUpperCase();
  const values = Object.keys(clientSettingsSchema.shape).map((setting) => {
    const value = process.env[variableOf(setting)] || undefined;
    return [setting, setting === 'hosts' ? value?.trim().split(/\s+/) : value];
  });
  return asUsage(() => validate(clientSettingsSchema, Object.fromEntries(values)), variableOf);
}

async function fromFile(file: string | undefined): Promise<ClientSettings> {
  const home = homeFolder();
  const usual = home ? join(home, '.curator', 'curator.yml') : '';
  if (file === undefined && !existsSync(usual)) return {};
  const { loadClientSettings } = await import('../shared/config/client-file.ts');
  return loadClientSettings(file ?? usual, process.env, warnOfProblem);
}

/** Flags win over `ESCLIENT_` variables, and those over the client file. */
export async function clientSettings(command: Command): Promise<ClientSettings> {
  const flags = flagsByCommand.get(command);
  if (!flags) return command.parent ? clientSettings(command.parent) : {};
  const typed = await flagValues(command, flags);
  const fromFlags = asUsage(
    () => validate(clientSettingsSchema, typed),
    (setting) => `--${hyphenated(setting)}`,
  );
  const file = await fromFile(
    command.getOptionValue('config') ?? (process.env[`${VARIABLE_PREFIX}CONFIG`] || undefined),
  );
  return overlay(overlay(file, fromVariables()), fromFlags);
}

export async function withConnection<Result>(
  connection: Connection,
  use: (cluster: Cluster) => Promise<Result>,
): Promise<Result> {
  const { connect } = await import('../shared/cluster/cluster.ts');
  const cluster = connect(connection);
  try {
    return await use(cluster);
  } finally {
    await cluster.close();
  }
}

/** Runs `use` against the cluster that the command's flags name. */
export const withCluster = async <Result>(
  command: Command,
  use: (cluster: Cluster) => Promise<Result>,
): Promise<Result> => withConnection(toConnection(await clientSettings(command)), use);
