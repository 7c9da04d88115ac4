import { hash } from 'node:crypto';
import type { FINDINGS } from './advice/findings.ts';

export type FindingCode = keyof typeof FINDINGS;

/** Something that a person should know, though the run did its work. */
export interface Finding {
  code: FindingCode;
  text: string;
  /** What it is about. A code and a subject are mailed once, however the text changes. */
  subject: string;
}

/** A warning as a finding. Its subject leaves out numbers, so that tomorrow's index or a new count is no news. */
export function asFinding(code: FindingCode, text: string): Finding {
  const words = new Set(text.replace(/\d+/g, '').split(/[\s,.;:()]+/));
  return { code, text, subject: hash('sha256', [...words].join(' ')).slice(0, 16) };
}
