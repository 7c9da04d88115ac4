import { type Command, Option } from 'commander';
import { type ClusterFunction, PRIVILEGES } from '../../shared/cluster/privileges.ts';
import { toConnection } from '../../shared/config/client-connection.ts';
import { parseCredentials } from '../../shared/config/secret.ts';
import { readSecret } from '../../shared/core/aws/secrets-manager.ts';
import { plural } from '../../shared/core/format.ts';
import { checkAlarmTopic } from '../../shared/reports/doctor/alarm-topic.ts';
import { type Check, diagnose, skipped } from '../../shared/reports/doctor/check.ts';
import { setupsOf } from '../../shared/reports/doctor/environment.ts';
import { examine } from '../../shared/reports/doctor/index.ts';
import { checkMail } from '../../shared/reports/doctor/mail.ts';
import { clientSettings } from '../connection.ts';
import { chosenEnvironment } from '../deployment.ts';
import { addEnvironmentFlags } from '../environment-flags.ts';
import { fail } from '../exit.ts';
import { examples, jsonFlag } from '../flags.ts';
import { type Line, print, printJson, type Style, styled } from '../output.ts';
import { align, indent } from '../render/table.ts';

interface DoctorFlags {
  context?: object;
  cluster?: string;
  repository?: string[];
  for?: ClusterFunction[];
  json?: boolean;
}

interface Section {
  title: string;
  checks: Check[];
}

const FUNCTIONS = Object.keys(PRIVILEGES) as ClusterFunction[];
const STYLES: Record<Check['status'], Style> = { ok: 'green', warning: 'yellow', problem: 'red', skipped: 'dim' };

async function fromEnvironment(command: Command): Promise<Section[]> {
  const environment = chosenEnvironment(command);
  // The secrets and buckets are in the file's region, whatever the caller's profile says.
  process.env.AWS_REGION = environment.region;
  const sections: Section[] = [];
  for (const [title, setup] of setupsOf(environment, async (id) => parseCredentials(id, await readSecret(id)))) {
    sections.push({ title, checks: await examine(setup) });
  }
  const { from, to, region = environment.region } = environment.alerts;
  const mail = await diagnose('mail', () => checkMail({ from, to, region }));
  const alarms = await diagnose('alarms', () => checkAlarmTopic(environment));
  return [...sections, { title: 'alerts', checks: [...mail, ...alarms] }];
}

async function fromFlags(command: Command, flags: DoctorFlags): Promise<Section[]> {
  const connection = toConnection(await clientSettings(command));
  const logins = [{ functions: flags.for ?? FUNCTIONS, connection: async () => connection }];
  const mail = skipped('mail', 'It needs an environment: -c env=NAME.');
  return [{ title: 'cluster', checks: [...(await examine({ logins, repositories: flags.repository })), mail] }];
}

function render({ title, checks }: Section): Line[] {
  const rows = align(checks.map(({ status, subject, message }) => [status, subject, message.replaceAll('\n', ' ')]));
  return [styled('bold', title), ...indent(checks.map(({ status }, at) => styled(STYLES[status], rows[at] ?? ''))), ''];
}

async function doctor(flags: DoctorFlags, command: Command): Promise<void> {
  const sections = await ((flags.context ?? flags.cluster) ? fromEnvironment(command) : fromFlags(command, flags));
  const checks = sections.flatMap(({ title, checks }) => checks.map((one) => ({ of: title, ...one })));
  const count = (wanted: Check['status']) => checks.filter(({ status }) => status === wanted).length;
  const tally = `${plural(count('problem'), 'problem')}, ${plural(count('warning'), 'warning')}.`;
  if (flags.json) printJson({ status: count('problem') > 0 ? 'failed' : 'succeeded', checks });
  else print([...sections.flatMap(render), tally]);
  if (count('problem') > 0) fail();
}

export function define(command: Command): void {
  addEnvironmentFlags(command);
  // The environment file would silently win over them.
  const withoutEnvironment = (flags: string, description: string) =>
    new Option(flags, description).conflicts('context');
  command
    .addOption(withoutEnvironment('--repository <names...>', 'Only these repositories.'))
    .addOption(withoutEnvironment('--for <functions...>', 'Only the privileges of these.').choices(FUNCTIONS))
    .addOption(jsonFlag())
    .addHelpText('after', '\nIt changes nothing and sends no mail, and exits with 1 if it finds a problem.')
    .addHelpText('after', examples('doctor -c env=prod', 'doctor --config curator.yml --for snapshot prune'))
    .action(doctor);
}
