import { gzipSync } from 'node:zlib';
import type { Settings } from '../../config/deployment.ts';
import { isWell } from '../../copies/status.ts';
import { clip } from '../../core/clip.ts';
import { countIndices, formatBytes, plural } from '../../core/format.ts';
import { commandLine, withLocalNpx } from '../../core/shell.ts';
import { withCompleteCommands } from '../../planning/report/commands.ts';
import type { BackupReport, ReportedIndex } from '../../planning/report/document.ts';
import { risksOf } from '../../planning/report/risks.ts';
import { reportAsHtml } from '../page/index.ts';
import { bounded, minuteOf, whenOf } from './answers.ts';
import { inDeployment, WHERE_TO_RUN } from './commands.ts';
import { type Circumstances, heading } from './heading.ts';
import type { Letter, Line, Section } from './markup.ts';

/** SES takes 10 MB after encoding, which adds a third, and the bodies need some of that. */
const ATTACHMENT_BYTES = 6 * 2 ** 20;
/** Mail clients cut off a long body, and the page has the rest. */
const SHOWN = { risks: 6, names: 3, warnings: 5 };

const LOGIN =
  'A command that names the cluster also needs your credentials for it, such as --username with ESCLIENT_PASSWORD.';
const needsLogin = ({ command = '' }: ReportedIndex) =>
  / --(hosts|cloud-id) /.test(command) && !command.includes(' --aws-sign-request ');

/** The page as it is, or else compressed, or else the command that writes it. */
function pageOf(report: BackupReport, settings: Settings): { attachment?: Letter['attachment']; lines: Line[] } {
  const { repository, max_age, now } = report;
  const filename = `snapwarden-${settings.environment}-${settings.cluster}-${now.slice(0, 10)}.html`;
  const page = Buffer.from(reportAsHtml(report));
  const shows = 'each index and its restore points. Open it in a browser.';
  if (page.length <= ATTACHMENT_BYTES) {
    const attachment = { filename, contentType: 'text/html; charset=utf-8', content: page };
    return { attachment, lines: [`The attached page shows ${shows}`] };
  }
  const content = gzipSync(page);
  if (content.length <= ATTACHMENT_BYTES) {
    const attachment = { filename: `${filename}.gz`, contentType: 'application/gzip', content };
    return { attachment, lines: [`The attached page is compressed with gzip, as it is large. It shows ${shows}`] };
  }
  const command = commandLine('report', '--repository', repository, '--max-age', max_age, '--html', filename);
  const why = `At ${formatBytes(page.length)}, the page is too large to mail. To write it, run:`;
  return { lines: [why, { command: inDeployment(command, settings) }] };
}

function riskSections(report: BackupReport): Section[] {
  const risks = risksOf(report, SHOWN.names);
  const sections = risks.slice(0, SHOWN.risks).map(({ status, names, reasons, command }, at): Section => {
    const isRepeat = command === risks[at - 1]?.command;
    const mend = command ? [isRepeat ? 'The command above mends this too.' : { command }] : [];
    return {
      title: `At risk: ${status}`,
      tone: status === 'stale' ? 'notable' : 'bad',
      lines: [{ strong: names }, ...reasons.map((reason) => clip(reason, 1000)), ...mend],
    };
  });
  const rest = risks.slice(SHOWN.risks);
  const statuses = [...new Set(rest.map(({ status }) => status))].join(', ');
  const more = `The page lists ${plural(rest.length, 'more problem')} (${statuses}), each with its command.`;
  return [...sections, { title: 'More is at risk', tone: 'bad', lines: rest.length > 0 ? [more] : [] }];
}

function describeBackups({ indices, repository, snapshot_count, now }: BackupReport): string[] {
  const backedUp = indices.filter(({ restore_points }) => restore_points > 0);
  const newest = backedUp.reduce((time, { newest_backup }) => Math.max(time, Date.parse(newest_backup ?? '') || 0), 0);
  const proven = backedUp.filter(({ last_proven }) => last_proven).length;
  const holds = `The repository ${repository} has ${plural(snapshot_count, 'snapshot')}.`;
  if (indices.length === 0)
    return [holds, "If the cluster should have indices, check its URL, and that the job's user may see them."];
  if (backedUp.length === 0) return [holds];
  return [
    `${holds} The newest backup began ${whenOf(newest, Date.parse(now))}.`,
    proven === 0
      ? 'No backup is known to have been read in full or restored, so damage could go unseen.'
      : `A backup has been read in full or restored for ${proven} of ${countIndices(backedUp.length)}.`,
  ];
}

/** The mail of a `report` job, which goes out whether or not all is well. */
export function reportLetter(settings: Settings, run: Circumstances, stored: BackupReport): Letter {
  const report = withCompleteCommands(stored, (command) => withLocalNpx(inDeployment(command, settings)));
  const { summary, indices, warnings, max_age, now } = report;
  const { attachment, lines: page } = pageOf(report, settings);
  const { subject, facts } = heading(settings, { ...run, job: `${run.job}:` }, summary.replace(/\.$/, ''));
  const isSound = indices.every(isWell);
  const isCalm = isSound && indices.length > 0 && warnings.length === 0;
  const calm = isCalm ? 'good' : 'notable';
  return {
    subject,
    headline: summary,
    tone: isSound ? calm : 'bad',
    answers: [
      ...riskSections(report),
      { title: 'Warnings', tone: 'notable', lines: bounded(warnings, 1000, SHOWN.warnings) },
      {
        title: 'The backups',
        tone: isCalm ? 'good' : undefined,
        lines: describeBackups(report),
      },
      { title: isCalm ? 'There is nothing to do' : 'The whole report', lines: page },
    ],
    details: [
      {
        title: 'About the commands',
        lines: [...(isSound ? [] : [WHERE_TO_RUN]), ...(indices.some(needsLogin) ? [LOGIN] : [])],
      },
    ],
    facts: [...facts, ['As of', minuteOf(Date.parse(now))], ['Recent means', `younger than ${max_age}`]],
    attachment,
  };
}
