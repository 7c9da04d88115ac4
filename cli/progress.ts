import type { Progress } from '../shared/actions/action.ts';
import { formatDuration } from '../shared/core/format.ts';
import { clearStatus, showStatus, tell } from './output.ts';
import { describeProgress, progressBar, timeLeftEstimator } from './render/progress.ts';

/** Work that ends before `first` shows nothing. */
const PACE_MS = { terminal: { first: 500, every: 200 }, elsewhere: { first: 10_000, every: 10_000 } };

/** `note` follows the message. It may change at every call, where a new message begins a new estimate of the time left. */
export type ShowProgress = (progress: Progress, note?: string) => void;

/**
 * Shows how work is getting on, on standard error: one line that is redrawn on a terminal, and a plain one now and then
 * elsewhere. Both say how long it has taken, so that a silent cluster does not look like a hung program.
 */
export async function withProgress<Result>(
  message: string,
  work: (show: ShowProgress) => Promise<Result>,
  writePlain = (text: string) => tell([text]),
): Promise<Result> {
  const isTerminal = process.stderr.isTTY && process.env.TERM !== 'dumb';
  const pace = isTerminal ? PACE_MS.terminal : PACE_MS.elsewhere;
  const timeLeft = timeLeftEstimator();
  const began = performance.now();
  let due = began + pace.first;
  let latest: { progress: Progress; note?: string; left?: number } = { progress: { message } };

  function drawIfDue(): void {
    const now = performance.now();
    if (now < due) return;
    due = now + pace.every;
    const { progress, note, left } = latest;
    const text = [describeProgress(progress, left), note].filter(Boolean).join(' ');
    const taken = `(${formatDuration(now - began)})`;
    // A narrow terminal cuts off the end.
    if (isTerminal) showStatus(`${progressBar(progress)}${taken} ${text}`);
    else writePlain(`${text} ${taken}`);
  }

  const timer = setInterval(drawIfDue, PACE_MS.terminal.every).unref();
  try {
    return await work((progress, note) => {
      latest = { progress, note, left: timeLeft(progress, performance.now()) };
      // Work that never waits gives the timer no turn.
      drawIfDue();
    });
  } finally {
    clearInterval(timer);
    clearStatus();
  }
}
