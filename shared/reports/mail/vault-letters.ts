import type { VaultSettings } from '../../config/vault.ts';
import { formatList, formatTime, plural } from '../../core/format.ts';
import { DAY } from '../../core/time/zone.ts';
import type { Outage } from './history.ts';
import type { Letter } from './markup.ts';

/** Something that kept a run of the vault from doing all its work. */
export interface VaultProblem {
  text: string;
  /** The repository whose source no longer has the snapshots that the vault holds. */
  lost?: string;
}

function letter(settings: VaultSettings, news: string, rest: Pick<Letter, 'tone' | 'lead' | 'sections'>): Letter {
  const { environment, cluster, bucket, lock } = settings;
  return {
    subject: `[Snapwarden] ${environment}/${cluster}/vault ${news}`,
    headline: `The vault of ${cluster} in ${environment} ${news}`,
    facts: [
      ['Vault', `s3://${bucket}`],
      ['Lock', `${lock.mode}, ${plural(lock.days, 'day')}`],
    ],
    ...rest,
  };
}

export function vaultFailureLetter(settings: VaultSettings, problems: VaultProblem[], { since }: Outage): Letter {
  const lost = problems.flatMap((problem) => problem.lost ?? []);
  const advice =
    lost.length > 0
      ? [
          'The vault has changed nothing, keeps its snapshots, and goes on renewing their locks.',
          'To restore from it, follow docs/how-to/worst-day.md.',
          ...lost.map(
            (name) =>
              `If the source was emptied on purpose, start the vault's state machine with ${JSON.stringify({ accept_loss: name })}.`,
          ),
        ]
      : ['Mend the cause. The next run goes on from what the vault already holds.'];
  return letter(settings, lost.length > 0 ? 'found that its source has lost its history' : 'failed', {
    tone: 'bad',
    lead: problems.map(({ text }) => text).join('\n'),
    sections: [{ title: 'What to do', lines: [...advice, `It has been failing since ${formatTime(since)}.`] }],
  });
}

export const vaultRecoveryLetter = (settings: VaultSettings, { since, failures }: Outage): Letter =>
  letter(settings, 'works again', {
    tone: 'good',
    lead: `It is up to date, after ${plural(failures, 'failure')} since ${formatTime(since)}.`,
    sections: [],
  });

/** `before` is a time at which the vault still had them. */
export function vaultShrinkLetter(settings: VaultSettings, name: string, dropped: string[], before: number): Letter {
  const command = `snapwarden repo recover s3://${settings.bucket}/${name} --as-of ${formatTime(before)} --to LOCATION`;
  return letter(settings, 'found that its source has lost most of its snapshots', {
    tone: 'bad',
    lead: `${plural(dropped.length, 'snapshot')} of ${name} went at once: ${formatList(dropped)}.`,
    sections: [
      {
        title: `If that was not meant, recover them before ${formatTime(before + settings.lock.days * DAY)}`,
        lines: [command],
        monospace: true,
      },
    ],
  });
}
