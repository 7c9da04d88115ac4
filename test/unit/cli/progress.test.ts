import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { withProgress } from '../../../cli/progress.ts';
import { checkProgress } from '../../../cli/render/repository.ts';

const { isTTY } = process.stderr;
let written;

beforeEach(() => {
  written = [];
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'performance'] });
  vi.spyOn(process.stderr, 'write').mockImplementation((text) => written.push(text) > 0);
});

afterEach(() => {
  process.stderr.isTTY = isTTY;
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

function on(isTerminal, term = 'xterm') {
  process.stderr.isTTY = isTerminal;
  vi.stubEnv('TERM', term);
}

it.each([
  [false, 'xterm'],
  [true, 'dumb'],
])('writes a plain line every ten seconds, however often it is told (terminal: %s, %s)', async (...place) => {
  on(...place);
  await withProgress('starting', async (show) => {
    vi.advanceTimersByTime(10_000);
    for (let done = 1; done <= 250; done++) {
      show({ message: 'copying', shards: { done, total: 1000 } });
      vi.advanceTimersByTime(100);
    }
  });
  vi.advanceTimersByTime(60_000);
  expect(written).toEqual([
    'starting (10s)\n',
    '100/1000 shards, 1m 30s left: copying (20s)\n',
    '200/1000 shards, 1m 20s left: copying (30s)\n',
  ]);
});

it('redraws one line on a terminal, and clears it also when the work fails', async () => {
  on(true);
  const failing = withProgress('starting', async (show) => {
    show({ message: 'copying', shards: { done: 1, total: 2 } });
    vi.advanceTimersByTime(2000);
    throw new Error('no');
  });
  await expect(failing).rejects.toThrow('no');
  expect(written.slice(-2)).toEqual(['\r██████░░░░░░ (2s) 1/2 shards: copying\x1b[K', '\r\x1b[K']);
  expect(written.join('')).not.toContain('\n');
});

it('shows nothing of quick work', async () => {
  on(true);
  await withProgress('starting', async (show) => show({ message: 'copying' }));
  expect(written).toEqual([]);
});

it("shows a check's rate and the time left", async () => {
  on(false);
  await withProgress('starting', async (show) => {
    const display = checkProgress(show);
    const at = (done) => display({ shards: { done: 4, total: 4 }, bytes: { done, total: 2 ** 30 } });
    at(1);
    vi.advanceTimersByTime(16_000);
    at(2 ** 28);
    vi.advanceTimersByTime(4000);
  });
  expect(written.at(-1)).toBe('256 MB of 1 GB, 48s left: reading at 16 MB/s (20s)\n');
});
