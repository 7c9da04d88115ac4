import { FINDINGS } from '../shared/core/advice/findings.ts';
import { adviseOnFailure, adviseOnFinding, type Deployed } from '../shared/core/advice/index.ts';
import type { FindingCode } from '../shared/core/findings.ts';
import { type Line, styled, tell, warn } from './output.ts';

// How the table of advice looks on a terminal.

export const labelled = (label: string, text: string): string[] =>
  text.split('\n').map((line, at) => `  ${(at ? '' : label).padEnd(7)}${line}`);

export const nextLines = ({ next, command }: { next?: string; command?: string }): Line[] =>
  next ? labelled('Next:', command ? `${next}\n${command}` : next) : [];

export const errorLines = (text: string): Line[] => `Error: ${text}`.split('\n').map((line) => styled('red', line));

/** What failed, its cause and the next step. A message that says all three itself stands alone. */
export function failureLines(text: string, deployed?: Deployed): Line[] {
  const advice = adviseOnFailure(text, deployed);
  if (!advice.next) return errorLines(text);
  return [...errorLines(advice.what), ...labelled('Cause:', advice.cause), ...nextLines(advice)];
}

/** For a JSON document, beside its `error`. */
export function adviceKeys(text: string | undefined, deployed?: Deployed) {
  if (text === undefined) return {};
  const { cause, ...advice } = adviseOnFailure(text, deployed);
  return advice.code === 'other' ? {} : { advice };
}

/** A deployment of a later release may know codes that this one does not. */
const isKnown = (code: string): code is FindingCode => Object.hasOwn(FINDINGS, code);

/** A warning that is a finding too is shown once, and so is the next step for each kind of finding. */
export function showRemarks(
  { warnings, findings = [] }: { warnings: string[]; findings?: { code: string; text: string }[] },
  deployed?: Deployed,
): void {
  warnings.filter((warning) => !findings.some(({ text }) => warning.endsWith(text))).forEach(warn);
  for (const [code, all] of Map.groupBy(findings, (finding) => finding.code)) {
    const lines = all.flatMap(({ text }) => `Finding: ${text}`.split('\n'));
    tell([
      ...lines.map((line) => styled('yellow', line)),
      ...(isKnown(code) ? nextLines(adviseOnFinding(code, deployed)) : []),
    ]);
  }
}
