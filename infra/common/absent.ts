import type { Construct } from 'constructs';
import { refuse } from './refuse.ts';

/** For a part that the types promise, since every deployment once had it, and that a watch-only one lacks. */
export const absent = (scope: Construct, part: string): never =>
  refuse(scope, `a watch-only deployment has no ${part}; ask isWatchOnly before you use it`);
