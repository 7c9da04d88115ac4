import type { RepositoryDefinition } from '../../cluster/repositories.ts';
import type { HeldLoss } from '../../copies/losses.ts';
import { type Assessment, type Cause, type IndexStatus, isWell } from '../../copies/status.ts';
import { countIndices, formatDuration, formatList } from '../../core/format.ts';
import { commandLine } from '../../core/shell.ts';
import { trimSlashes } from '../../core/slashes.ts';
import { BY_HAND } from '../../core/snapshot-tag.ts';
import type { Knowledge } from '../knowledge/load.ts';
import { rescuesOf } from '../knowledge/rescues.ts';
import { describeLoss } from '../knowledge/wording.ts';
import type { ReportedIndex } from './document.ts';

export const WORST_FIRST: IndexStatus[] = ['lost', 'damaged', 'unprotected', 'stale', 'new', 'protected'];

export interface Setting {
  repository: string;
  now: number;
  maxAge: string;
  /** The command that mends damaged files. */
  repair: string;
}

type Advice = [reason: string, command?: string];

/** Of every index, because a snapshot of a few would pass for the newest backup and make the others look forgotten. */
const backUp = ({ repository }: Setting): string =>
  commandLine(
    ...['snapshot', '--repository', repository, '--name', `${BY_HAND}%Y%m%d-%H%M%S`],
    ...['--allow-ilm-indices', '--include-hidden', '--include-kibana', '--filter-list', '{"filtertype":"none"}'],
  );

/** Snapwarden reads folders and S3 itself. Anywhere else, only a restore shows what is sound. */
export function repairCommand(repository: string, { type, settings = {} }: Partial<RepositoryDefinition> = {}): string {
  const locations: Record<string, string> = {
    fs: String(settings.location ?? ''),
    s3: `s3://${trimSlashes(`${settings.bucket}/${trimSlashes(String(settings.base_path ?? ''))}`)}`,
  };
  const location = locations[type ?? ''];
  return location
    ? commandLine('repo', 'repair', location, '--read-data', '--repository', repository)
    : commandLine('verify', '--repository', repository, '--drill');
}

const ADVICE: Partial<Record<Cause, (index: Assessment, setting: Setting) => Advice>> = {
  'old copy': ({ good: [newest] }, setting) => [
    `The newest good copy, in ${newest?.name}, is ${formatDuration(setting.now - (newest?.start_time ?? 0))} old, and the limit is ${setting.maxAge}. Check that the snapshot job runs and takes it.`,
    backUp(setting),
  ],
  'no backups': (_, setting) => ['The repository holds no successful backup.', backUp(setting)],
  'no copy': (_, setting) => ['No successful backup holds it. Check what the snapshot job selects.', backUp(setting)],
  'earlier index': (_, setting) => ['The backups hold only an earlier index of the same name.', backUp(setting)],
  'mount gone': (_, { repository }) => [
    'It is mounted from a snapshot that is gone, and later snapshots only point to that one. Look for another copy.',
    commandLine('restore', '--repository', repository, '--list'),
  ],
  'mounted elsewhere': ({ backing }) => [
    `It is mounted from ${backing?.repository ?? 'another repository'}, so this repository holds none of its data.`,
    backing?.repository && commandLine('report', '--repository', backing.repository),
  ],
  'damaged copy': ({ damaged: [broken], good: [newest] }, { repair }) => [
    `The newest copy, in ${broken?.name}, is damaged. ${newest ? `The last good one is in ${newest.name}.` : 'No good copy is left.'}`,
    repair,
  ],
  'in doubt': (_, { repair }) => [
    'An earlier copy was found damaged. The newest may share its files, and has not passed a check or a drill since.',
    repair,
  ],
  'mount damaged': ({ damaged: [broken] }, { repair }) => [
    `It is mounted from ${broken?.name}, and its copy there is damaged.`,
    repair,
  ],
  loss: ({ lost, good: [newest] }, { repair }) => {
    const fate = `${lost && describeLoss(lost.loss)}, and nothing explains it.`;
    // Restores are worded together, so that one command brings back many indices.
    return newest
      ? [`${fate} The last good copy is in ${newest.name}.`]
      : [`${fate} Every copy from before is damaged.`, repair];
  },
};

export function adviceOn(index: Assessment, setting: Setting): Pick<ReportedIndex, 'reason' | 'command'> {
  const [reason, command] = ADVICE[index.cause]?.(index, setting) ?? [];
  return { ...(reason && { reason }), ...(command && { command }) };
}

/** For each lost index, the command that brings it back. */
export const restoreCommands = (knowledge: Knowledge, held: HeldLoss[]): Map<string, string> =>
  new Map(
    rescuesOf(knowledge, held).flatMap(({ losses, command }) => losses.map(({ index }) => [index, command] as const)),
  );

export function summarize(indices: ReportedIndex[]): string {
  const count = (wanted: IndexStatus) => indices.filter(({ status }) => status === wanted).length;
  const are = (number: number) => (number === 1 ? 'is' : 'are');
  const [all, fresh, atRisk] = [indices.length, count('new'), indices.filter((one) => !isWell(one)).length];
  if (all === 0) return 'The cluster has no index to protect, and none is known to be lost.';
  if (atRisk > 0) {
    const kinds = WORST_FIRST.filter((status) => !isWell({ status }) && count(status) > 0);
    return `${atRisk} of ${countIndices(all)} ${are(atRisk)} at risk: ${kinds.map((one) => `${count(one)} ${one}`).join(', ')}.`;
  }
  if (fresh === 0) return `${all === 1 ? 'The only index has' : `All ${all} indices have`} a recent backup.`;
  return `Nothing is at risk: ${countIndices(all - fresh)} ${are(all - fresh)} backed up, and ${fresh} ${are(fresh)} newer than the last snapshot.`;
}

export const FLAGS_NOTE =
  "Give each command the cluster's connection flags, such as --hosts, and the --runs-bucket or --state-dir if you use one.";

export function notesOn(indices: ReportedIndex[], leftOut: string[], repository: string): string[] {
  const backedUp = indices.filter(({ restore_points }) => restore_points > 0);
  const unproven = backedUp.filter(({ last_proven }) => !last_proven).length;
  const notes = [
    indices.some(({ command }) => command) && FLAGS_NOTE,
    indices.some(({ status }) => status === 'lost') &&
      `Restore a lost index soon, since a hold does not stop another tool from deleting its last copy. If the loss was meant, take it off the report with that snapshot's name: ${commandLine('holds', 'release', '--repository', repository, 'SNAPSHOT')}`,
    unproven > 0 &&
      `For ${countIndices(unproven)}, no copy is known to have been read in full or restored, so damage could go unseen. To prove a sample, run: ${commandLine('verify', '--repository', repository, '--drill')}`,
    `The cluster's own system indices and drills' scratch indices are left out${leftOut.length > 0 ? `: ${formatList(leftOut, 5)}` : ''}.`,
  ];
  return notes.filter((note) => note !== false);
}
