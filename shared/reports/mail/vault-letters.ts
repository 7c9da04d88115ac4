import type { VaultSettings } from '../../config/vault.ts';
import { VAULT_RISKS } from '../../core/advice/risks.ts';
import { adviseOnVault, SOURCE_LOST, startVault } from '../../core/advice/vault.ts';
import { formatList, formatTime, plural } from '../../core/format.ts';
import { commandLine } from '../../core/shell.ts';
import { DAY } from '../../core/time/zone.ts';
import { bounded, minuteOf, type Remark, threeAnswers, whenOf } from './answers.ts';
import type { Outage } from './history.ts';
import type { Letter, Line } from './markup.ts';

/** Something that kept a run of the vault from doing all its work. */
export interface VaultProblem {
  text: string;
  /** The repository whose source no longer has the snapshots that the vault holds. */
  lost?: string;
}

export interface VaultCircumstances {
  /** The ARN of its state machine. */
  stateMachine: string;
  /** By repository: the vault has all that its source had at this time. Missing if that cannot be read. */
  current?: Record<string, number>;
  logsUrl?: string;
  now: number;
}

function letter(settings: VaultSettings, news: string, rest: Omit<Letter, 'subject' | 'headline' | 'facts'>): Letter {
  const { environment, cluster, bucket, lock } = settings;
  return {
    subject: `[Snapwarden] ${environment}/${cluster}/vault ${news}`,
    headline: `The vault of ${environment}/${cluster} ${news}`,
    facts: [
      ['Vault', `s3://${bucket}`],
      ['Lock', `${lock.mode}, ${plural(lock.days, 'day')}`],
    ],
    ...rest,
  };
}

function describeLags({ repositories }: VaultSettings, { current, now }: VaultCircumstances): Remark[] {
  if (!current)
    return [{ text: "The age of the vault's copy is not known: its record cannot be read.", worrying: true }];
  return repositories.map(({ name }) => {
    const time = Object.hasOwn(current, name) ? current[name] : undefined;
    return time
      ? { text: `The vault's copy of ${name} was last brought up to date ${whenOf(time, now)}.` }
      : { text: `The vault has never finished a copy of ${name}.`, worrying: true };
  });
}

function stepsAfterLoss({ bucket }: VaultSettings, lost: string[], stateMachine: string): Line[] {
  return [
    `${SOURCE_LOST.next} To see what the vault holds:`,
    ...lost.map((name) => ({ command: commandLine('repo', 'ls', `s3://${bucket}/${name}`) })),
    SOURCE_LOST.ifMeant,
    ...lost.map((name) => ({ command: startVault(stateMachine, { accept_loss: name }) })),
  ];
}

export function vaultFailureLetter(
  settings: VaultSettings,
  problems: VaultProblem[],
  { since, failures }: Outage,
  circumstances: VaultCircumstances,
): Letter {
  const { stateMachine, logsUrl } = circumstances;
  const lost = problems.flatMap((problem) => problem.lost ?? []);
  const rows = problems.map(({ text }) => adviseOnVault(text));
  const { what, next, risk } =
    lost.length > 0 ? SOURCE_LOST : (rows.find((row) => row.risk.level === 'yes') ?? rows[0] ?? adviseOnVault(''));
  const repeats = failures > 1 ? [`It has failed ${failures} times in a row since ${minuteOf(since)}.`] : [];
  const causes = problems.map(({ text }) => text);
  return letter(settings, lost.length > 0 ? 'found that its source has lost its history' : 'failed', {
    tone: 'bad',
    answers: threeAnswers(
      { title: 'What failed', lines: [{ strong: what }, ...repeats] },
      risk,
      describeLags(settings, circumstances),
      lost.length > 0 ? stepsAfterLoss(settings, lost, stateMachine) : [next, { command: startVault(stateMachine) }],
    ),
    details: [{ title: 'The cause', lines: bounded(causes, 4000), monospace: true }],
    link: logsUrl ? { label: 'Logs in CloudWatch', url: logsUrl } : undefined,
  });
}

export const vaultRecoveryLetter = (
  settings: VaultSettings,
  { since, failures }: Outage,
  circumstances: VaultCircumstances,
): Letter =>
  letter(settings, 'works again', {
    tone: 'good',
    answers: threeAnswers(
      {
        title: 'What happened',
        lines: [`A run has succeeded, after ${plural(failures, 'failure')} since ${minuteOf(since)}.`],
      },
      { level: 'no', answer: 'Not from those failures.', why: 'The vault has caught up.' },
      describeLags(settings, circumstances),
      ['There is nothing to do.'],
    ),
    details: [],
  });

/** `before` is a time at which the vault still had them. */
export function vaultShrinkLetter(settings: VaultSettings, name: string, dropped: string[], before: number): Letter {
  const location = `s3://${settings.bucket}/${name}`;
  const deadline = minuteOf(before + settings.lock.days * DAY);
  return letter(settings, 'found that its source has lost most of its snapshots', {
    tone: 'bad',
    answers: threeAnswers(
      {
        title: 'What was found',
        lines: [
          {
            strong: `${plural(dropped.length, 'snapshot')} of ${name} went at once.`,
            text: 'That is more than retention usually takes.',
          },
        ],
      },
      VAULT_RISKS.shrunk,
      [{ text: `They can be recovered until ${deadline}.` }],
      [
        'If that was meant, there is nothing to do. If not, find out what deleted them, and recover them. In place of LOCATION, give an empty folder or s3://BUCKET/PATH.',
        { command: commandLine('repo', 'recover', location, '--as-of', formatTime(before), '--to', 'LOCATION') },
      ],
    ),
    details: [{ title: 'The snapshots', lines: [formatList(dropped)] }],
  });
}
