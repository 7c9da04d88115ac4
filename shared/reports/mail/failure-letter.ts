import type { Settings } from '../../config/deployment.ts';
import { adviseOnFailure, type Deployed, type FailureAdvice } from '../../core/advice/index.ts';
import {
  BACKUPS_HARMED,
  FAILURE_RISKS,
  gravestRisk,
  isClusterUnseen,
  isRepositoryUnusable,
  NOTHING_RAN,
  REFUSED_AT_ONCE,
  REPOSITORY_UNUSABLE,
  type Risk,
  stakeOf,
  UNKNOWN_WORK,
} from '../../core/advice/risks.ts';
import { cancel, runAgain, runThrough } from '../../core/advice/row.ts';
import { clip } from '../../core/clip.ts';
import { formatDuration, formatList } from '../../core/format.ts';
import type { LogEntry } from '../../core/log.ts';
import type { ActionReport, RunReport } from '../../runs/report.ts';
import { bounded, describeBackups, minuteOf, type Remark, threeAnswers } from './answers.ts';
import { inDeployment, splitCommand, WHERE_TO_RUN } from './commands.ts';
import { type Circumstances, deployedAs, heading } from './heading.ts';
import { type Outage, throttleMsOf } from './history.ts';
import type { Letter, Line } from './markup.ts';

const LOG_LINES = 20;
/** SES takes 10 MB after encoding, which adds a third. The bodies are bounded by `clip`. */
const ATTACHMENT_BYTES = 5 * 2 ** 20;
const MOST_REPAIRS = 3;

export interface FailureStory extends Circumstances {
  cause: string;
  /** Missing if the run never began, or if its record cannot be read. */
  report?: RunReport;
  recordUnreadable?: boolean;
  log: LogEntry[];
  logsUrl?: string;
  functionName?: string;
}

const STATUS_WORDS: Record<ActionReport['status'], string> = {
  pending: 'not started',
  planned: 'not started',
  running: 'interrupted',
  done: 'done',
  skipped: 'skipped',
  failed: 'FAILED',
  cancelled: 'cancelled',
};

function describeAction({ id, action, status, summary, selected }: ActionReport): string {
  const unfinished = status !== 'done' && selected.length > 0;
  const sentences = [`${STATUS_WORDS[status]}.`, summary, unfinished && `It had selected ${formatList(selected, 5)}.`];
  return `Action ${id} (${action}): ${sentences.filter(Boolean).join(' ')}`;
}

function describeWork({ report, recordUnreadable }: FailureStory): string[] {
  if (recordUnreadable) return ["Unknown: the run's record cannot be read. Look at the logs and at the cluster."];
  return report ? report.actions.map(describeAction) : ['No run began.'];
}

const logLine = ({ time, level, message }: LogEntry) => `${time} ${level.toUpperCase().padEnd(5)} ${message}`;

/** The end of a log says why it ended, so that is the part to keep. */
function logFile({ log, runId, job }: FailureStory): Letter['attachment'] {
  if (log.length === 0) return undefined;
  const bytes = Buffer.from(`${log.map(logLine).join('\n')}\n`);
  const notice = bytes.length > ATTACHMENT_BYTES ? '[The start is left out. The runs bucket has all of it.]\n' : '';
  const content = notice + bytes.subarray(-ATTACHMENT_BYTES).toString();
  return { filename: `${runId ?? job}.log`, contentType: 'text/plain; charset=utf-8', content };
}

function describeOutage({ failures, unmailed, since }: Outage): string {
  const unseen = unmailed > 1 ? `; ${unmailed - 1} since the last mail had no mail of their own` : '';
  return `It has failed ${failures} times in a row since ${minuteOf(since)}${unseen}.`;
}

/** The kinds of action that failed, and a backup that they kept from starting. If none failed, all that were left. */
function undoneActions({ report, actions = [] }: FailureStory): string[] {
  if (!report) return [...new Set(actions)];
  const left = report.actions.filter(({ status }) => status !== 'done' && status !== 'skipped');
  const failed = left.some(({ status }) => status === 'failed');
  const telling = left.filter(({ status, action }) => !failed || status === 'failed' || action === 'snapshot');
  return [...new Set(telling.map(({ action }) => action))];
}

/** Where the failure is a verdict on the backups, that the action did not pass adds nothing. */
function outcomeOf({ code }: FailureAdvice, undone: string[]): string {
  if (REFUSED_AT_ONCE.includes(code)) return '';
  const told = undone.filter((action) => action === 'snapshot' || !(code in FAILURE_RISKS));
  return told
    .slice(0, 3)
    .map((action) => stakeOf(action).undone)
    .join(' ');
}

function riskOf({ code }: FailureAdvice, undone: string[]): Risk {
  if (REFUSED_AT_ONCE.includes(code)) return NOTHING_RAN;
  const risks = [
    FAILURE_RISKS[code] ?? [],
    ...undone.map((action) => stakeOf(action).risk),
    isRepositoryUnusable(code) ? REPOSITORY_UNUSABLE : [],
  ].flat();
  return gravestRisk(risks) ?? UNKNOWN_WORK;
}

/** The code of a failure that found harm to the backups. */
export function harmIn(cause: string) {
  const { code } = adviseOnFailure(cause);
  return BACKUPS_HARMED.includes(code) ? code : undefined;
}

function remarksOn({ backups, now = Date.now() }: FailureStory, { code }: FailureAdvice): Remark[] {
  const mayBeHarmed = BACKUPS_HARMED.includes(code) && backups?.some(({ good, damaged }) => good && !damaged);
  const doubts = [
    mayBeHarmed && 'That backup may itself be affected: see the cause below.',
    isClusterUnseen(code) && 'While the cluster does not answer, Snapwarden cannot see what state its data is in.',
  ];
  return [...describeBackups(backups, now), ...doubts.flatMap((text) => (text ? { text, worrying: true } : []))];
}

/** A check that finds damage knows the very command that mends it. */
function repairsIn({ code, cause }: FailureAdvice, settings: Settings): Line[] {
  const lines = code === 'damaged' ? cause.split('\n').map(splitCommand) : [];
  return lines
    .flatMap(({ text, command }) => (command ? [[clip(text, 300), { command: inDeployment(command, settings) }]] : []))
    .slice(0, MOST_REPAIRS)
    .flat();
}

function stepsFor(settings: Settings, story: FailureStory, advice: FailureAdvice, deployed: Deployed): Line[] {
  const { code, next = '', command } = advice;
  const repairs = repairsIn(advice, settings);
  const isUntidy = story.report?.actions.some(({ summary = '' }) => /cancel the run/i.test(summary));
  const wantsAnotherRun = /start the job|drill again/i.test(next) || undoneActions(story).includes('snapshot');
  const further: [text: string, command?: string | false][] = [
    ['The run was cut short. To tidy up after it, cancel it:', isUntidy && cancel(deployed)],
    ['To start the job by hand:', !REFUSED_AT_ONCE.includes(code) && wantsAnotherRun && runAgain(deployed)],
  ];
  return [
    next,
    ...(repairs.length > 0 ? [...repairs, 'To see the report:'] : []),
    ...(command ? [{ command }] : []),
    ...further.flatMap(([text, other]) => (other && other !== command ? [text, { command: other }] : [])),
  ];
}

function aboutCommands(steps: Line[], { functionName }: FailureStory, deployed: Deployed): Line[] {
  if (!steps.some((step) => typeof step === 'object' && 'command' in step && step.command.includes(' -c env=')))
    return [];
  const command = functionName && runThrough(deployed, functionName.replace(/.*-/, ''));
  return command ? [`${WHERE_TO_RUN} From anywhere else, this starts the job: ${command}`] : [WHERE_TO_RUN];
}

export function failureLetter(settings: Settings, story: FailureStory, outage: Outage): Letter {
  const { report, log, logsUrl } = story;
  const deployed = deployedAs(settings, story);
  const advice = adviseOnFailure(story.cause, deployed);
  const undone = undoneActions(story);
  const steps = stepsFor(settings, story, advice, deployed);

  const { subject, headline, facts } = heading(settings, story, 'failed');
  const quiet = throttleMsOf(settings);
  if (quiet) facts.push(['Repeats', `counted, but not mailed for ${formatDuration(quiet)}`]);
  const repeats = outage.failures > 1 ? [describeOutage(outage)] : [];
  const excerpt = log.slice(-LOG_LINES).map((entry) => clip(logLine(entry), 400));
  return {
    subject: outage.failures > 1 ? `${subject} (${outage.failures} in a row)` : subject,
    headline,
    tone: 'bad',
    answers: threeAnswers(
      { title: 'What failed', lines: [{ strong: advice.what, text: outcomeOf(advice, undone) }, ...repeats] },
      riskOf(advice, undone),
      remarksOn(story, advice),
      steps,
    ),
    details: [
      { title: 'The cause', lines: [clip(advice.cause, 4000)], monospace: true },
      { title: 'What was and was not done', lines: bounded(describeWork(story)) },
      { title: 'Warnings', lines: bounded(report?.warnings ?? []) },
      { title: 'The end of the log', lines: excerpt, monospace: true },
      { title: 'About the commands', lines: aboutCommands(steps, story, deployed) },
    ],
    facts,
    link: logsUrl ? { label: 'Logs in CloudWatch', url: logsUrl } : undefined,
    attachment: logFile(story),
  };
}
