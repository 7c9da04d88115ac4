import { styleText } from 'node:util';
import { redact } from '../shared/core/secrets.ts';
import { withNpx } from '../shared/core/shell.ts';

export type Style = 'bold' | 'dim' | 'red' | 'green' | 'yellow';

/** One line. A line break inside it is shown as an escape, like any other control character. */
export type Line = string | { text: string; style: Style };

export const styled = (style: Style, text: string): Line => ({ text, style });

const CONTROL = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;
const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Names come from the cluster, and must not be able to move the cursor or reorder a line. */
export const printable = (text: string): string => text.replace(CONTROL, escaped);

/** JSON on one line, as safe to show as `printable` text. */
export const jsonLine = (value: unknown): string => printable(JSON.stringify(value));

/** Names the program in each command as the user has just named it. npx says in these variables what it started. */
export function asTyped(text: string): string {
  const { npm_lifecycle_event: event, npm_lifecycle_script: script = '' } = process.env;
  return event === 'npx' && /^["']?snapwarden\b/.test(script) ? withNpx(text) : text;
}

let statusShown = false;
let printed = false;

/** Shows a line on a terminal until the next output replaces it. */
export function showStatus(text: string): void {
  const width = (process.stderr.columns || 80) - 1;
  process.stderr.write(`\r${printable(redact(text)).slice(0, width)}\x1b[K`);
  statusShown = true;
}

export function clearStatus(): void {
  if (statusShown) process.stderr.write('\r\x1b[K');
  statusShown = false;
}

function write(stream: NodeJS.WriteStream, lines: readonly Line[], clean: (text: string) => string): void {
  clearStatus();
  const render = (line: Line) =>
    typeof line === 'string' ? clean(line) : styleText(line.style, clean(line.text), { stream });
  stream.write(lines.map((line) => `${render(line)}\n`).join(''));
}

/** A result, on standard output. */
export function print(lines: readonly Line[], word = asTyped): void {
  printed = true;
  write(process.stdout, lines, (text) => printable(word(text)));
}

export const printJson = (value: unknown): void => print(JSON.stringify(value, null, 2).split('\n'), String);

export const hasPrinted = (): boolean => printed;

/** Anything else, on standard error and with secrets masked. */
export const tell = (lines: readonly Line[]): void =>
  write(process.stderr, lines, (text) => printable(asTyped(redact(text))));

export const warn = (message: string): void => tell([styled('yellow', `Warning: ${message}`)]);

/** A reader such as `head` may leave early, which is no reason to stop a run halfway. */
export function ignoreClosedPipes(): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE') throw error;
    });
  }
}
