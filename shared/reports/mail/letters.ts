import type { Settings } from '../../config/deployment.ts';
import { FINDINGS } from '../../core/advice/findings.ts';
import { adviseOnFinding, type Deployed } from '../../core/advice/index.ts';
import { FINDING_RISKS, gravestRisk, HARM_MAY_REMAIN, RECOVERED } from '../../core/advice/risks.ts';
import { report } from '../../core/advice/row.ts';
import { clip } from '../../core/clip.ts';
import type { Finding, FindingCode } from '../../core/findings.ts';
import { plural } from '../../core/format.ts';
import { bounded, describeBackups, minuteOf, threeAnswers } from './answers.ts';
import { inDeployment, splitCommand, WHERE_TO_RUN } from './commands.ts';
import { type Circumstances, deployedAs, heading } from './heading.ts';
import type { Outage } from './history.ts';
import type { Letter, Line } from './markup.ts';

/** Of each kind of finding, the opening spells out this many. The details have the rest. */
const FINDINGS_SHOWN = 3;

export function recoveryLetter(settings: Settings, run: Circumstances, outage: Outage): Letter {
  const failures = `${plural(outage.failures, 'failure')} since ${minuteOf(outage.since)}`;
  const backups = describeBackups(run.backups, run.now ?? Date.now());
  const happened = { title: 'What happened', lines: [`The job has succeeded again, after ${failures}.`] };
  const letter = { ...heading(settings, run, 'recovered'), details: [] };
  // A check announces no recovery while it still finds the damage.
  const isMended = (harm: string) => harm === 'damaged' && run.actions?.includes('check');
  if (!(outage.harms ?? []).every(isMended)) {
    const command = report(deployedAs(settings, run));
    const steps = [HARM_MAY_REMAIN.next, ...(command ? [{ command }] : [])];
    return { ...letter, tone: 'notable', answers: threeAnswers(happened, HARM_MAY_REMAIN, backups, steps) };
  }
  const step = backups.some(({ worrying }) => worrying)
    ? 'Nothing for this job. Make sure that backups are being taken, and are sound.'
    : 'There is nothing to do.';
  return { ...letter, tone: 'good', answers: threeAnswers(happened, RECOVERED, backups, [step]) };
}

/** A finding's text without the sentence that gives its command, and that command. */
function readFinding({ text }: Finding): { said: string; commands: string[] } {
  const lines = text.split('\n').map(splitCommand);
  const said = lines.map(({ text, command }) => (command ? text.replace(/(^|(?<=\.) )To (?:(?!\. ).)*:$/, '') : text));
  return { said: said.join('\n').trim(), commands: lines.flatMap(({ command }) => command ?? []) };
}

function describeKind(settings: Settings, deployed: Deployed, code: FindingCode, findings: Finding[]) {
  const { title, meaning, next, command } = adviseOnFinding(code, deployed);
  const shown = findings.slice(0, FINDINGS_SHOWN).map(readFinding);
  const more = findings.length > shown.length ? [`${findings.length - shown.length} more are listed below.`] : [];
  const own = shown.flatMap(({ commands }) => commands.map((one) => inDeployment(one, settings)));
  const commands = own.length > 0 ? [...new Set(own)] : [command ?? []].flat();
  const isWhole = more.length === 0 && own.length === 0 && shown.every(({ said }) => said.length <= 700);
  return {
    found: [{ strong: meaning }, ...shown.map(({ said }) => clip(said, 700)), ...more],
    steps: [next, ...commands.map((command) => ({ command }))] satisfies Line[],
    whole: { title: `${title} (${code})`, lines: isWhole ? [] : wholeTexts(findings) },
  };
}

/** A command that is cut short could do something else, so only the words before it are. */
const wholeTexts = (findings: Finding[]): string[] =>
  bounded(
    findings.map(({ text }) => {
      const lines = text.split('\n').map(splitCommand);
      return lines.map(({ text, command }) => [clip(text, 4000), command].join(' ').trim()).join('\n');
    }),
    20_000,
  );

export function findingsLetter(settings: Settings, run: Circumstances, findings: Finding[]): Letter {
  const byCode = Map.groupBy(findings, ({ code }) => code);
  const codes = (Object.keys(FINDINGS) as FindingCode[]).filter((code) => byCode.has(code));
  const kinds = codes.map((code) => describeKind(settings, deployedAs(settings, run), code, byCode.get(code) ?? []));
  const risk = gravestRisk(codes.map((code) => FINDING_RISKS[code]));
  const [gravest = 'index_lost'] = codes;
  const { subject, headline, facts } = heading(
    settings,
    run,
    `found something: ${FINDINGS[gravest].title.toLowerCase()}`,
  );
  return {
    subject,
    headline,
    tone: risk?.level === 'yes' ? 'bad' : 'notable',
    answers: threeAnswers(
      { title: 'What was found', lines: kinds.flatMap(({ found }) => found) },
      risk,
      // The last good backup lacks what was lost, and the finding names the one that has it.
      byCode.has('index_lost') ? [] : describeBackups(run.backups, run.now ?? Date.now()),
      kinds.flatMap(({ steps }) => steps),
    ),
    details: [
      ...kinds.map(({ whole }) => whole),
      { title: 'About the commands', lines: kinds.some(({ steps }) => steps.length > 1) ? [WHERE_TO_RUN] : [] },
    ],
    facts: [...facts, ['Codes', codes.join(', ')], ['Repeats', 'This is mailed once, and not at every run.']],
  };
}
