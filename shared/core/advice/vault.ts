import { shellLine } from '../shell.ts';
import { VAULT_RISKS } from './risks.ts';
import { MEND_DAMAGE } from './row.ts';

/** The vault has no job to invoke and no cluster to blame, so its failures have rows of their own. The first that fits wins. */
const VAULT_FAILURES = [
  {
    when: /^The source of \S+ is damaged/,
    what: 'The repository that the vault copies is damaged.',
    next: `${MEND_DAMAGE} Then start the vault again.`,
    risk: VAULT_RISKS.damaged,
  },
  {
    when: /^Not all of \S+ could be read/,
    what: 'The vault could not read all of the repository, so it keeps its earlier snapshots.',
    next: 'Mend what kept it from reading the objects that the cause names. Then start the vault again.',
  },
  {
    when: /^A whole step copied nothing/,
    what: 'The vault used up its time without copying anything.',
    next: 'If a single object is too large for one step, set chunk_size on the repository, such as 5gb. Then start the vault again.',
  },
  {
    when: /^The vault's function died/,
    what: "The vault's function ran out of time or memory, or crashed.",
    next: 'Read its logs, which may say why. Then start the vault again, and it goes on from what it already holds.',
  },
  {
    when: /holds (a copy of )?another repository|has been written to since|is no copy that Snapwarden made/,
    what: "The vault's bucket holds something that the vault did not copy from this repository.",
    next: 'Find out what wrote to the bucket, or whether the repository was moved. The vault changes nothing until that is undone.',
  },
  {
    when: /Could not .* \((AccessDenied|NoSuchBucket|KMS)/,
    what: 'AWS refused the vault a bucket or a key that it needs.',
    next: "Check that the bucket which the cause names exists, and that its policy and its key let the vault's role in. Then start the vault again.",
  },
];

const OTHER = {
  what: 'The vault could not bring its copy up to date.',
  next: 'Mend what the cause names. Then start the vault again, and it goes on from what it already holds.',
};

/** The vault knows of this one by more than its text. */
export const SOURCE_LOST = {
  what: 'The repository that the vault copies has lost its history: it was emptied, replaced or set back.',
  next: 'If nobody meant that, treat it as an attack or an accident, and restore from the vault as docs/how-to/worst-day.md says.',
  ifMeant: 'If it was emptied on purpose, take a snapshot into it, and then let the vault give up the earlier ones:',
  risk: VAULT_RISKS.lost,
};

export const adviseOnVault = (text: string) => ({
  risk: VAULT_RISKS.behind,
  ...(VAULT_FAILURES.find(({ when }) => when.test(text)) ?? OTHER),
});

/** `stateMachine` is its ARN. */
export const startVault = (stateMachine: string, input?: object): string =>
  shellLine(
    ...['aws', 'stepfunctions', 'start-execution', '--region', stateMachine.split(':')[3] ?? ''],
    ...['--state-machine-arn', stateMachine, ...(input ? ['--input', JSON.stringify(input)] : [])],
  );
