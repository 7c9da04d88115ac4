import { ObjectError } from '../fault.ts';

const MB = 2 ** 20;

/** A repository's content is untrusted. Each limit is far above what a server writes; docs/reference/checking.md lists them. */
export const LIMITS = {
  rootIndexBytes: 256 * MB,
  rootIndexValues: 16_000_000,
  rootIndexContainers: 2_000_000,
  /** Of any other metadata object, as stored and when inflated. */
  metadataBytes: 128 * MB,
  /** The servers' own parser stops at 1,000. */
  nesting: 1024,
  /** Of a key, and of a text that is read rather than passed over. */
  textBytes: 65_536,
  listItems: 8_000_000,
  files: 2_000_000,
  parts: 4_000_000,
  shards: 16_384,
} as const;

export const overLimit = (most: number, what: string): ObjectError =>
  new ObjectError('over_limit', `more than ${most.toLocaleString('en-US')} ${what}`);

export const unknownFormat = (detail: string): ObjectError => new ObjectError('unknown_format', detail);
