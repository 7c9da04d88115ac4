import { Cron } from 'croner';
import { ConfigError, messageOf } from '../core/errors.ts';
import { CronError, fromPlainCron } from './plain-cron.ts';

const HOUR_MS = 3_600_000;
const RATE_HOURS = { minute: 1 / 60, hour: 1, day: 24 };
const FORMS = 'such as cron(30 3 * * ? *) or rate(6 hours)';
const RANGES = 'minutes are 0-59, hours 0-23, days 1-31, months 1-12 and days of the week SUN-SAT or 1-7';

function rateHours(expression: string): number | undefined {
  const [, count, unit] = /^rate\(([1-9]\d*) (minute|hour|day)s?\)$/.exec(expression) ?? [];
  return unit ? Number(count) * RATE_HOURS[unit as keyof typeof RATE_HOURS] : undefined;
}

const cronFields = (expression: string) => /^cron\((.*)\)$/.exec(expression)?.[1]?.trim().split(/\s+/);

/** EventBridge lets a range run past the end of its field, as in `22-2`, and croner does not. */
const unwrap = (field: string, first: number, last: number) =>
  field.replace(/(\d+)-(\d+)(\/\d+)?/g, (range, from, to, step = '') =>
    Number(from) > Number(to) ? `${from}-${last}${step},${first}-${to}${step}` : range,
  );

// Croner is many times faster with an offset than with a zone's name.
const inZone = (timezone?: string) => ({ sloppyRanges: true, ...(timezone ? { timezone } : { utcOffset: 0 }) });

function toCron(
  [minute = '', hour = '', day = '', month = '', weekday = '', year = '']: string[],
  timezone?: string,
): Cron {
  const fields = [unwrap(minute, 0, 59), unwrap(hour, 0, 23), unwrap(day, 1, 31), unwrap(month, 1, 12)];
  const pattern = ['0', ...fields, weekday === 'L' ? 'SAT' : weekday, year].join(' ');
  // EventBridge counts weekdays from Sunday as 1.
  return new Cron(pattern, { ...inZone(timezone), alternativeWeekdays: true });
}

/** Text that was pasted from a page or a chat has odd spaces, invisible marks and long dashes, which AWS refuses. */
const tidied = (expression: string): string =>
  expression
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .replace(/[\p{Pd}\u2212]/gu, '-')
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/ ?\( ?/, '(')
    .replace(/ \)$/, ')');

/** Croner reads as much of a value as it can, and ignores the rest. */
const CRON_ITEM = /^(\?|L(W|-\d+)?|\d+W|(\d+|[A-Z]{3})(L|#\d)|(\*|(\d+|[A-Z]{3})(-(\d+|[A-Z]{3}))?)(\/\d+)?)$/i;

function checkFields(fields: string[]): void {
  if (fields.length !== 6) {
    const plain = fields.length === 5 ? '; plain cron, in which Monday is 1, goes without cron(…)' : '';
    throw new CronError(`needs six fields: minute, hour, day of month, month, day of week and year, ${FORMS}${plain}`);
  }
  const [, , day, , weekday] = fields;
  if ((day === '?') === (weekday === '?') || fields.join().split('?').length > 2) {
    throw new CronError(`needs one ?, either as the day of month or as the day of week, ${FORMS}`);
  }
  const badField = (cause: string) => new CronError(`has a bad field (${cause}); ${RANGES}`);
  const stray = fields.flatMap((field) => field.split(',')).find((item) => !CRON_ITEM.test(item));
  if (stray !== undefined) throw badField(`"${stray}"`);
  let next: Date | null;
  try {
    next = toCron(fields).nextRun();
  } catch (error) {
    throw badField(messageOf(error).replace('CronPattern: ', ''));
  }
  if (!next) throw new CronError('never comes due; check its day, month and year');
}

/** A sound schedule in any of its forms, as EventBridge Scheduler takes it. */
export function eventBridgeExpression(schedule: string): string {
  const tidy = tidied(schedule);
  const expression = tidy.includes('(') ? tidy : fromPlainCron(tidy);
  if (rateHours(expression)) return expression;
  const fields = cronFields(expression);
  if (!fields) throw new CronError(`is not a recurring schedule; write cron(…) or rate(…), ${FORMS}`);
  checkFields(fields);
  return expression;
}

/** What is wrong with a schedule, with the fix; nothing if it is sound. */
export function scheduleProblem(schedule: string): string | undefined {
  try {
    eventBridgeExpression(schedule);
    return undefined;
  } catch (error) {
    if (error instanceof CronError) return `"${schedule}" ${error.message}`;
    throw error;
  }
}

/** The interval of a `rate(…)`. It counts from the deployment, so the times at which it is due are not known beforehand. */
export function rateMilliseconds(schedule: string): number | undefined {
  const hours = rateHours(tidied(schedule));
  return hours && Math.round(hours * HOUR_MS);
}

function longestStepHours(fields: string[], samples: number): number {
  // A fixed start, so that the same file always gives the same template.
  const times = toCron(fields).nextRuns(samples, new Date('2024-01-01T00:00:00Z'));
  return Math.max(...times.map((time, n) => (time.getTime() - (times[n - 1] ?? time).getTime()) / HOUR_MS));
}

/** The longest pause between two runs of a sound schedule, in whole hours. It errs on the long side. */
export function longestPauseHours(schedule: string): number {
  const expression = eventBridgeExpression(schedule);
  const rate = rateHours(expression);
  if (rate) return Math.ceil(rate);
  const [, hour = '', ...date] = cronFields(expression) ?? [];
  const betweenDays = longestStepHours(['0', '0', ...date.slice(0, 3), '*'], 400);
  const betweenHours = longestStepHours(['0', hour, '*', '*', '?', '*'], 25);
  return betweenDays - 24 + betweenHours;
}

/** The first time after the given one at which a schedule is due, in epoch milliseconds. */
export type NextTime = (after: number) => number | undefined;

/** A crontab can do what EventBridge cannot, such as days of the month together with days of the week. */
function asCrontab(schedule: string, problem: string, timezone?: string): Cron {
  try {
    return new Cron(tidied(schedule), { ...inZone(timezone), mode: '5-part' });
  } catch {
    throw new ConfigError([{ message: problem }]);
  }
}

const timesOf =
  (cron: Cron): NextTime =>
  (after) =>
    cron.nextRun(new Date(after))?.getTime();

/** Reads EventBridge's `cron(…)` and `rate(…)`, and the five fields of plain cron. */
export function parseSchedule(schedule: string, timezone?: string): NextTime {
  const problem = scheduleProblem(schedule);
  if (problem) return timesOf(asCrontab(schedule, problem, timezone));
  const rate = rateMilliseconds(schedule);
  if (rate) return (after) => after + rate;
  return timesOf(toCron(cronFields(eventBridgeExpression(schedule)) ?? [], timezone));
}

/** When something that runs with this longest pause is overdue: half a pause later, and at least 2 hours. */
export const overdueAfterHours = (pauseHours: number): number => Math.ceil(pauseHours + Math.max(pauseHours / 2, 2));
