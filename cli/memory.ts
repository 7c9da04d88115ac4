import { setFlagsFromString } from 'node:v8';

/**
 * A large listing makes V8 double its young generation again and again, which adds 100 MB on a big machine and saves
 * little time. Call this once the code is loaded: by then it has a useful size.
 */
export const holdHeapGrowth = (): void => setFlagsFromString('--semi-space-growth-factor=1 --heap-growing-percent=30');

/**
 * A download leaves a buffer behind for each chunk, and V8 answers by marking the whole heap in the background about every
 * 8 MB, which costs more than the checksums. Without that, the cheap collections of the young generation free them.
 */
export const collectBuffersCheaply = (): void => setFlagsFromString('--no-incremental-marking');
