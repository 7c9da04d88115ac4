import type { Claim } from '../../copies/claims.ts';
import { describeHold } from '../../copies/holds.ts';
import type { Breach, Loss } from '../../copies/ledger.ts';
import { membershipOf } from '../../copies/series.ts';
import type { Finding } from '../../core/findings.ts';
import { formatList, formatTime, plural } from '../../core/format.ts';
import { commandLine } from '../../core/shell.ts';
import type { Plan } from '../plan.ts';
import type { Knowledge } from './load.ts';
import { type Rescue, rescuesOf } from './rescues.ts';

const dayOf = (time: number): string => formatTime(time).slice(0, 10);
const distinct = (texts: string[]): string[] => [...new Set(texts)];

const FATES: Record<Loss['kind'], string> = {
  vanished: 'vanished',
  replaced: 'was created anew',
  collapsed: 'collapsed',
};

export const describeLoss = ({ index, kind, docs }: Loss): string =>
  `${index} ${FATES[kind]}${docs === undefined ? '' : ` (it had ${plural(docs, 'document')})`}`;

type ClaimsOf<Guard> = Extract<Claim, { guard: Guard }>[];

const indicesOf = (claims: Claim[]): string => formatList(distinct(claims.flatMap(({ index }) => index ?? [])));
const release = (repository: string, snapshot: string): string =>
  `to let it go, run ${commandLine('holds', 'release', '--repository', repository, snapshot)}`;

/** For each guard: why a snapshot stays, and how to let it go. */
const GUARDS: {
  [Guard in Claim['guard']]: (claims: ClaimsOf<Guard>, howToRelease: string) => [why: string, how: string];
} = {
  hold: (claims, howToRelease) => [distinct(claims.map(({ hold }) => describeHold(hold))).join(' and '), howToRelease],
  loss: (claims, howToRelease) => [
    `it is the last copy from before ${formatList(distinct(claims.map(({ loss }) => describeLoss(loss))))}`,
    howToRelease,
  ],
  damage: (claims) => [
    claims.some(({ proven }) => proven)
      ? `copies of ${indicesOf(claims)} are damaged, and this is the newest that has passed`
      : `copies of ${indicesOf(claims)} are damaged, none has passed, and this one may be sound`,
    'it is let go once a newer copy has passed a drill or a check',
  ],
  'last copy': (claims) => [
    `it is the last copy of ${indicesOf(claims)}`,
    'it is let go once a newer snapshot holds the same, or with expected_to_go or keep_last_copy: false',
  ],
};

export const GUARD_ORDER = Object.keys(GUARDS) as Claim['guard'][];

/** The claims of one guard on one snapshot, in words. */
export function describeClaims(claims: Claim[], repository: string): string {
  const [example] = claims;
  if (!example) return '';
  const describe = GUARDS[example.guard] as (claims: Claim[], howToRelease: string) => [string, string];
  const [why, how] = describe(claims, release(repository, example.snapshot.name));
  const until = claims.reduce((last, { until = Infinity }) => Math.max(last, until), 0);
  return `${why}${until === Infinity ? '' : `, and it is held until ${dayOf(until)}`}; ${how}`;
}

function lossFinding(
  { snapshot, until, losses, renames, command }: Rescue,
  { rules, isKeptByAnother }: Knowledge,
  now: Date,
): Finding {
  const hold =
    until > now.getTime() && rules.holdLostMs > 0 ? `is held until ${dayOf(until)}` : 'is not held (see hold_lost)';
  const patterns = distinct(losses.map(({ index }) => membershipOf(index)?.series ?? index));
  return {
    code: 'index_lost',
    // With the run that told of it, since an index that is restored and lost again has the same last copy.
    subject: `${snapshot.name} ${losses[0]?.index} ${losses[0]?.told?.run}`,
    text: [
      `${losses.map(describeLoss).join(', ')}, and nothing explains it.`,
      `The last good snapshot from before is ${snapshot.name}, which ${isKeptByAnother ? 'stays only until the program that took it deletes it' : hold}.`,
      isKeptByAnother
        ? 'If this was meant, there is nothing to do.'
        : `If this was meant, add ${formatList(patterns)} to expected_to_go in the prune job, or to its var EXPECTED_TO_GO if it runs a ready policy.`,
      `To bring the data back${renames ? ' under a new name' : ''}, run: ${command}`,
    ].join(' '),
  };
}

/** Adds to a plan what was learned in loading the knowledge. */
export const withNews = <P extends Plan>(plan: P, knowledge: Knowledge, now: Date): P => ({
  ...plan,
  warnings: [...knowledge.warnings, ...plan.warnings],
  findings: [
    ...rescuesOf(knowledge, knowledge.news).map((rescue) => lossFinding(rescue, knowledge, now)),
    ...(plan.findings ?? []),
  ],
});

const BREACHES: Record<Breach['kind'], (names: string) => string> = {
  emptied: () => 'None of the earlier backups is left, so the repository was emptied or replaced.',
  'last copy': (names) => `Among them was the last copy of ${names}.`,
  held: (names) => `Among them was ${names}, which a person had put on hold.`,
};

export const describeBreach = ({ kind, snapshots, names, time }: Breach, repository: string): string =>
  `By ${formatTime(time)}, ${plural(snapshots, 'snapshot')} had vanished from ${repository} that Snapwarden did not delete. ` +
  `${BREACHES[kind](formatList(names))} Find out what removed them while the bucket still has their old versions. This is reported once.`;
