import type { Settings } from '../../config/deployment.ts';
import { FINDINGS } from '../../core/advice/findings.ts';
import { clip } from '../../core/clip.ts';
import type { Finding } from '../../core/findings.ts';
import { formatDuration, formatList, formatTime, plural } from '../../core/format.ts';
import type { LogEntry } from '../../core/log.ts';
import type { ActionReport, RunReport } from '../../runs/report.ts';
import type { Outage } from './history.ts';
import type { Letter } from './markup.ts';

const LOG_LINES = 20;
const LISTED_LINES = 50;
/** SES takes 10 MB after encoding, which adds a third. The bodies are bounded by `clip`. */
const ATTACHMENT_BYTES = 5 * 2 ** 20;

export interface FailureStory {
  job: string;
  cause: string;
  runId?: string;
  /** Missing if the run never began, or if its record cannot be read. */
  report?: RunReport;
  recordUnreadable?: boolean;
  log: LogEntry[];
  logsUrl?: string;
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

function bounded(lines: string[], longest = 1000): string[] {
  const rest = lines.length > LISTED_LINES ? [`and ${lines.length - LISTED_LINES} more`] : [];
  return [...lines.slice(0, LISTED_LINES).map((line) => clip(line, longest)), ...rest];
}

const logLine = ({ time, level, message }: LogEntry) => `${time} ${level.toUpperCase().padEnd(5)} ${message}`;

/** The end of a log says why it ended, so that is the part to keep. */
function wholeLog(log: LogEntry[]): string {
  const bytes = Buffer.from(`${log.map(logLine).join('\n')}\n`);
  const notice = bytes.length > ATTACHMENT_BYTES ? '[The start is left out. The runs bucket has all of it.]\n' : '';
  return notice + bytes.subarray(-ATTACHMENT_BYTES).toString();
}

function describeOutage({ failures, unmailed, since }: Outage): string {
  const unseen = unmailed > 1 ? `; ${unmailed - 1} since the last mail had no mail of their own` : '';
  return `${failures} in a row since ${formatTime(since)}${unseen}`;
}

function opening({ environment, cluster }: Settings, job: string, outcome: string, runId?: string) {
  const facts: Letter['facts'] = [
    ['Environment', environment],
    ['Cluster', cluster],
  ];
  if (runId) facts.push(['Run', runId]);
  return { subject: `[Snapwarden] ${environment}/${cluster}/${job} ${outcome}`, headline: `${job} ${outcome}`, facts };
}

export function failureLetter(settings: Settings, story: FailureStory, outage: Outage): Letter {
  const { job, cause, runId, report, log, logsUrl } = story;
  const { subject, headline, facts } = opening(settings, job, 'failed', runId);
  if (outage.failures > 1) facts.push(['Failures', describeOutage(outage)]);
  const quiet = settings.alerts.throttle_hours * 3_600_000;
  if (quiet) facts.push(['Repeats', `counted, but not mailed for ${formatDuration(quiet)}`]);

  const excerpt = log.slice(-LOG_LINES).map((entry) => clip(logLine(entry), 400));
  const sections = [
    { title: 'What was and was not done', lines: describeWork(story) },
    { title: 'Warnings', lines: report?.warnings ?? [] },
    { title: `Last ${plural(excerpt.length, 'log line')}`, lines: excerpt, monospace: true },
  ];
  return {
    subject: outage.failures > 1 ? `${subject} (${outage.failures} in a row)` : subject,
    headline,
    tone: 'bad',
    lead: clip(cause, 4000),
    facts,
    sections: sections.filter(({ lines }) => lines.length).map((part) => ({ ...part, lines: bounded(part.lines) })),
    link: logsUrl ? { label: 'Logs in CloudWatch', url: logsUrl } : undefined,
    attachment: log.length > 0 ? { filename: `${runId ?? job}.log`, content: wholeLog(log) } : undefined,
  };
}

export function recoveryLetter(settings: Settings, job: string, runId: string, outage: Outage): Letter {
  const failures = `${plural(outage.failures, 'failure')} since ${formatTime(outage.since)}`;
  return {
    ...opening(settings, job, 'recovered', runId),
    tone: 'good',
    lead: `The job has succeeded again, after ${failures}. There is nothing to do.`,
    sections: [],
  };
}

export function findingsLetter(settings: Settings, job: string, runId: string, findings: Finding[]): Letter {
  const kinds = Object.entries(FINDINGS).filter(([code]) => findings.some((finding) => finding.code === code));
  const sections = kinds.map(([code, { title }]) => ({
    title: `${title} (${code})`,
    lines: bounded(
      findings.flatMap((finding) => (finding.code === code ? finding.text : [])),
      8000,
    ),
  }));
  const [[, gravest] = []] = kinds;
  return {
    ...opening(settings, job, `found something: ${gravest?.title.toLowerCase()}`, runId),
    tone: 'notable',
    lead: `${gravest?.meaning} This is mailed once, and not at every run.`,
    sections,
  };
}
