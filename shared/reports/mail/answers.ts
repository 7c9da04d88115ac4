import type { Risk } from '../../core/advice/risks.ts';
import { clip } from '../../core/clip.ts';
import { formatDuration, formatList, formatTime } from '../../core/format.ts';
import { DAY } from '../../core/time/zone.ts';
import type { LastBackup } from '../../store/last-backup.ts';
import type { Line, Section, Tone } from './markup.ts';

// The three things that every mail opens with: what happened, whether data is at risk, and what to do.

const LISTED_LINES = 50;
/** The watchdog looks every 15 minutes. */
const RECENT_LOOK_MS = 30 * 60_000;
/** A daily backup, with time to spare. */
const RECENT_BACKUP_MS = DAY * 1.1;

const TONES: Record<Risk['level'], Tone> = { yes: 'bad', unsure: 'notable', no: 'good' };

/** What is known beside the risk itself. With `worrying`, even a "no" is not shown as good news. */
export interface Remark {
  text: string;
  worrying?: boolean;
}

export function threeAnswers(happened: Section, risk: Risk | undefined, remarks: Remark[], steps: Line[]): Section[] {
  const tone = TONES[risk?.level ?? 'no'];
  return [
    happened,
    {
      title: 'Is data at risk?',
      lines: [...(risk ? [{ strong: risk.answer, text: risk.why }] : []), ...remarks.map(({ text }) => text)],
      tone: tone === 'good' && remarks.some(({ worrying }) => worrying) ? 'notable' : tone,
    },
    { title: 'What to do', lines: steps },
  ];
}

export const minuteOf = (time: number): string => `${formatTime(time).slice(0, 16).replace('T', ' ')} UTC`;

const agoOf = (time: number, now: number): string => `${formatDuration(Math.max(now - time, 0))} ago`;

export const whenOf = (time: number, now: number): string => `${agoOf(time, now)} (${minuteOf(time)})`;

function describeBackup({ repository, seen, good, damaged }: LastBackup, now: number): string {
  const place = `the repository ${repository}`;
  if (!seen) return `The age of the last good backup in ${place} is not known: Snapwarden has not seen one there.`;
  const sentences = [
    damaged &&
      `The newest backup in ${place} began ${agoOf(damaged.start, now)}, but its copies of ${formatList(damaged.indices, 5)} are damaged.`,
    good && `The last good backup ${damaged ? '' : `in ${place} `}began ${whenOf(good, now)}.`,
    good && now - good > RECENT_BACKUP_MS && 'That is more than a day.',
    !good &&
      (damaged ? 'No backup is known to be free of damage.' : `There was no good backup in ${place} at the last look.`),
    now - seen > RECENT_LOOK_MS &&
      `Snapwarden last saw the repository ${agoOf(seen, now)}, and cannot tell what has changed since.`,
  ];
  return sentences.filter(Boolean).join(' ');
}

/** The age of the last good backup in each repository. Without `backups`, the records could not be read. */
export function describeBackups(backups: LastBackup[] | undefined, now: number): Remark[] {
  if (!backups)
    return [
      { text: "The age of the last good backup is not known: Snapwarden's records cannot be read.", worrying: true },
    ];
  return backups.map((backup) => ({
    text: describeBackup(backup, now),
    worrying: Boolean(backup.damaged) || !backup.good || now - backup.good > RECENT_BACKUP_MS,
  }));
}

export function bounded(lines: string[], longest = 1000, most = LISTED_LINES): string[] {
  const rest = lines.length > most ? [`and ${lines.length - most} more`] : [];
  return [...lines.slice(0, most).map((line) => clip(line, longest)), ...rest];
}
