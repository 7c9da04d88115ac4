import { messageOf } from '../errors.ts';
import { AWS_ACCESS } from './aws-access.ts';
import { CLUSTER_FAILURES, CLUSTER_TROUBLES } from './cluster.ts';
import { FINDINGS } from './findings.ts';
import type { Deployed, Row, Steps } from './row.ts';
import { AWS_FAILURES, HARM, RUN_FAILURES } from './runs.ts';
import { USAGE } from './usage.ts';

export type { Deployed };

/** The one table of advice, for the mail and the command line. The first row that fits a failure is its row. */
export const FAILURES = {
  ...HARM,
  ...AWS_ACCESS,
  ...AWS_FAILURES,
  ...CLUSTER_FAILURES,
  ...CLUSTER_TROUBLES,
  ...RUN_FAILURES,
};

export type FailureCode = keyof typeof FAILURES;

interface NextStep {
  /** In a deployment there always is one. On a terminal there is none where the cause itself says what to do. */
  next?: string;
  /** A command to paste, with the deployment's real names. */
  command?: string;
}

export interface FailureAdvice extends NextStep {
  code: FailureCode;
  /** What failed, in plain words. */
  what: string;
  /** The failure's own text, less the advice that it ended with. */
  cause: string;
}

export interface FindingAdvice extends NextStep {
  title: string;
  meaning: string;
  next: string;
}

function nextStep(steps: Steps, deployed?: Deployed): NextStep {
  if (!deployed) return { next: steps.terminal ?? steps.next };
  return {
    next: steps.deployed ?? steps.next,
    command: steps.command?.(deployed) || undefined,
  };
}

/** `failure` is an error or a run's stored `error`. Without `deployed`, the advice is for a terminal. */
export function adviseOnFailure(failure: unknown, deployed?: Deployed): FailureAdvice {
  const text = messageOf(failure);
  const rows = Object.entries(FAILURES) as [FailureCode, Row][];
  // Advice may quote what another row looks for.
  const bare = rows.reduce((rest, [, { next }]) => (next ? rest.replaceAll(` ${next}`, '') : rest), text);
  const [code, row] = rows.find(([, { when }]) => when.test(bare)) ?? ['other', FAILURES.other as Row];
  const cause = row.next ? text.replaceAll(` ${row.next}`, '') : text;
  return { code, what: row.what, cause, ...nextStep(row, deployed) };
}

export function adviseOnFinding(code: keyof typeof FINDINGS, deployed?: Deployed): FindingAdvice {
  const row = FINDINGS[code];
  const { next = row.next, command } = nextStep(row, deployed);
  return { title: row.title, meaning: row.meaning, next, command };
}

export const adviseOnUsage = (message: string): string[] =>
  USAGE.filter(({ when }) => when.test(message)).map(({ next }) => next);

/** A program that uses the library sees only an error's message, so the cluster's failures end with their advice. */
export function withNextStep(message: string): string {
  const next = Object.values({ ...AWS_ACCESS, ...CLUSTER_FAILURES }).find(({ when }) => when.test(message))?.next;
  return [message.replace(/\.?\s*$/, '.'), next].filter(Boolean).join(' ');
}
