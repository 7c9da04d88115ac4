import { DAY } from '../../core/time/zone.ts';
import type { ActionReport, RunReport } from '../../runs/report.ts';
import type { Decision, History } from './history.ts';

/** Which reports have been mailed, for all jobs. No job's name begins with a dot. */
export const REPORTS_HISTORY = '.reports';

/** Far longer than Lambda or the scheduler may hold an event. */
const FORGOTTEN_AFTER_MS = 90 * DAY;
const MOST_REMEMBERED = 2000;

/** The actions of a run that left a report to be mailed. */
export const reportsIn = ({ actions }: RunReport): ActionReport[] =>
  actions.filter(({ action, status }) => action === 'report' && status === 'done');

/** Every report is mailed, whatever it says, and none twice. */
export function afterReport(history: History, runId: string, actionId: string, now: number): Decision<object> {
  const id = `${runId} ${actionId}`;
  if (history.seen.some((entry) => entry.id === id)) return { next: history };
  const recent = history.seen.filter(({ time = 0 }) => now - time < FORGOTTEN_AFTER_MS).slice(1 - MOST_REMEMBERED);
  return { next: history, mail: { afterwards: { version: 1, seen: [...recent, { id, settled: true, time: now }] } } };
}
