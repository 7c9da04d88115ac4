import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { ConfigError, messageOf } from './errors.ts';
import { formatBytes } from './format.ts';

export const MEBIBYTE = 1024 ** 2;

const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'no such file; check its name, and the folder that you are in',
  EISDIR: 'is a folder, not a file; name a file in it',
  EACCES: 'cannot be read: permission denied; check its owner and mode',
};

export const refusal = (file: string, message: string, line?: number) => new ConfigError([{ file, line, message }]);

/** Reads in pieces, because a pipe has no size to ask for and may have no end. */
function readUpTo(file: string, limit: number): Buffer {
  const descriptor = openSync(file, 'r');
  try {
    const pieces: Buffer[] = [];
    for (let total = 0, size = 1; size > 0 && total <= limit; total += size) {
      const piece = Buffer.allocUnsafe(65_536);
      size = readSync(descriptor, piece);
      pieces.push(piece.subarray(0, size));
    }
    return Buffer.concat(pieces);
  } finally {
    closeSync(descriptor);
  }
}

function readBytes(file: string, limit: number): Buffer {
  try {
    return readUpTo(file, limit + 1);
  } catch (error) {
    throw refusal(file, FILE_FAULTS[Object(error).code] ?? `cannot be read: ${messageOf(error)}`);
  }
}

/** By the byte-order mark or, without one, by which half of the first character is zero. */
function utf16Order([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return undefined;
}

/** Word by word, so that one character pasted from an old editor does not garble the UTF-8 around it. */
function decodeLegacy(bytes: Buffer): string {
  const legacy = new TextDecoder('windows-1252');
  return bytes.toString('latin1').replace(/\P{ASCII}+/gu, (run) => {
    const raw = Buffer.from(run, 'latin1');
    return isUtf8(raw) ? raw.toString() : legacy.decode(raw);
  });
}

export interface TextFile {
  /** With no byte-order mark, and `\n` between lines. */
  text: string;
  /** It was not Unicode, so its accents rest on a guess. */
  legacy: boolean;
}

export function readTextFile(file: string, limit = MEBIBYTE): TextFile {
  const bytes = readBytes(file, limit);
  if (bytes.length > limit) throw refusal(file, `is larger than ${formatBytes(limit)}; is it the right file?`);
  const order = utf16Order(bytes);
  const legacy = !order && !isUtf8(bytes);
  const text = legacy ? decodeLegacy(bytes) : new TextDecoder(order).decode(bytes);
  if (text.includes('\0')) throw refusal(file, 'is not text in UTF-8 or UTF-16; save it as UTF-8');
  return { text: text.replace(/^\uFEFF+/gm, '').replace(/\r+\n|\r/g, '\n'), legacy };
}
