import { SnapwardenError } from '../core/errors.ts';

// From the five fields of a crontab to EventBridge's six. Each field is spelt out value by value, because the two count
// weekdays differently, and EventBridge has no steps for them.

export class CronError extends SnapwardenError {}

interface Field {
  title: string;
  first: number;
  last: number;
  /** From `first` on. */
  names?: string[];
}

const WEEKDAYS = ['SUNDAY', 'MONDAY', 'TUESDAY', 'WEDNESDAY', 'THURSDAY', 'FRIDAY', 'SATURDAY'];
const MONTHS = 'JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER'.split(' ');

const MINUTE: Field = { title: 'minute', first: 0, last: 59 };
const HOUR: Field = { title: 'hour', first: 0, last: 23 };
const DAY: Field = { title: 'day of the month', first: 1, last: 31 };
const MONTH: Field = { title: 'month', first: 1, last: 12, names: MONTHS };
const WEEKDAY: Field = { title: 'day of the week', first: 0, last: 7, names: WEEKDAYS };

const NICKNAMES = new Map([
  ['@hourly', '0 * * * *'],
  ['@daily', '0 0 * * *'],
  ['@midnight', '0 0 * * *'],
  ['@weekly', '0 0 * * 0'],
  ['@monthly', '0 0 1 * *'],
  ['@yearly', '0 0 1 1 *'],
  ['@annually', '0 0 1 1 *'],
]);

function badValue(text: string, { title, first, last, names }: Field): CronError {
  const named = names ? `, or a name such as ${names[1]?.slice(0, 3)}` : '';
  return new CronError(`has "${text}" as its ${title}; write ${first} to ${last}${named}`);
}

function numberOf(word: string, field: Field): number {
  const at = field.names?.findIndex((name) => word.length >= 3 && name.startsWith(word)) ?? -1;
  const value = at < 0 ? Number(/^\d+$/.exec(word)?.[0]) : field.first + at;
  if (value >= field.first && value <= field.last) return value;
  throw badValue(word, field);
}

function boundsOf(range: string, step: number | undefined, field: Field): [number, number] {
  if (range === '*') return [field.first, field.last];
  const [from = 0, to] = range.split('-').map((word) => numberOf(word, field));
  if (to === undefined) {
    if (step && field === WEEKDAY && from % 7 > 0 && (7 - from) % step === 0) {
      throw new CronError(`may or may not include Sunday; write ${from}-6/${step} or ${from}-7/${step}`);
    }
    return [from, step ? field.last : from];
  }
  if (field === WEEKDAY && to === 0 && from > 0) return [from, 7];
  if (from <= to) return [from, to];
  throw new CronError(`has the range ${range}, which runs backwards; write ${from}-${field.last},${field.first}-${to}`);
}

function valuesOfItem(item: string, field: Field): number[] {
  const [, range, digits] = /^(\*|\w+(?:-\w+)?)(?:\/(\d+))?$/.exec(item) ?? [];
  if (!range) throw badValue(item, field);
  const step = digits === undefined ? undefined : Number(digits);
  const span = field.last - field.first + 1;
  if (step === 0 || (step ?? 1) > span) {
    const fix = `write 1 to ${span}, or a fixed interval such as rate(90 minutes)`;
    throw new CronError(`has a step of ${step} in its ${field.title}, which cron cannot keep; ${fix}`);
  }
  const [from, to] = boundsOf(range, step, field);
  return Array.from({ length: Math.floor((to - from) / (step ?? 1)) + 1 }, (_, n) => from + n * (step ?? 1));
}

const shortName = (weekday: number) => WEEKDAYS[weekday % 7]?.slice(0, 3) ?? '';

/** As a list, with three or more neighbours as a range, or `*` if no value is left out. */
function translate(text: string, field: Field): string {
  const isWeek = field === WEEKDAY;
  const given = text.split(',').flatMap((item) => valuesOfItem(item, field));
  const values = [...new Set(given.map((value) => (isWeek ? value % 7 : value)))].sort((a, b) => a - b);
  if (values.length === (isWeek ? 7 : field.last - field.first + 1)) return '*';
  const runs = [...Map.groupBy(values, (value, at) => value - at).values()];
  const spelt = runs.map((run) => run.map((value) => (isWeek ? shortName(value) : value)));
  return spelt.map((run) => (run.length > 2 ? `${run[0]}-${run.at(-1)}` : run.join(','))).join(',');
}

/** `L` is the last day, and `15W` the working day nearest to the 15th. */
function translateDay(text: string): string {
  const [, nearest] = /^(\d+)W$/.exec(text) ?? [];
  if (nearest) return `${numberOf(nearest, DAY)}W`;
  return text === 'L' ? text : translate(text, DAY);
}

/** `5L` is the month's last Friday, and `5#2` its second. */
function translateWeekday(text: string): string {
  const [, day, which] = /^(\d|[A-Z]{3})(L|#[1-5])$/.exec(text) ?? [];
  return day ? `${(numberOf(day, WEEKDAY) % 7) + 1}${which}` : translate(text, WEEKDAY);
}

/** EventBridge takes days of the month or days of the week. Cron takes both, and then runs on either. */
function translateDays([minute, hour, day = '', month, weekday = '']: string[]): [string, string] {
  const [days, weekdays] = [translateDay(day), translateWeekday(weekday)];
  if (weekday.startsWith('*') && weekdays === '*') return [days, '?'];
  if (day.startsWith('*') && days === '*') return weekdays === '*' ? ['*', '?'] : ['?', weekdays];
  // After a step such as */2, some crons want both to match, and others either.
  const isEither = !day.startsWith('*') && !weekday.startsWith('*');
  if (isEither && (days === '*' || weekdays === '*')) return ['*', '?'];
  const [one, other] = [`${minute} ${hour} ${day} ${month} *`, `${minute} ${hour} * ${month} ${weekday}`];
  throw new CronError(
    `limits both the day of the month and the day of the week, which EventBridge cannot express; write "${one}" or "${other}", or make a job for each`,
  );
}

/** The `cron(…)` that is due at the same times. A `CronError` says what to write instead, if there is none. */
export function fromPlainCron(expression: string): string {
  const fields = (NICKNAMES.get(expression.toLowerCase()) ?? expression).toUpperCase().split(' ');
  if (expression.startsWith('@') && fields.length !== 5) {
    throw new CronError(`is not a recurring schedule; write one of ${[...NICKNAMES.keys()].join(', ')}`);
  }
  if (/^(CRON_)?TZ=/.test(expression)) throw new CronError("names a time zone; put that into the job's timezone");
  if (fields.length === 6) {
    const fix = fields.includes('?')
      ? `write cron(${expression}) if it is EventBridge's`
      : 'leave out seconds or years';
    throw new CronError(`has six fields, and plain cron has five; ${fix}`);
  }
  if (fields.length !== 5) {
    const forms = 'five-field cron such as "30 3 * * *", cron(30 3 * * ? *) or rate(6 hours)';
    throw new CronError(`is not a recurring schedule; write ${forms}`);
  }
  const [minute = '', hour = '', , month = ''] = fields;
  const [day, weekday] = translateDays(fields.map((field) => (field === '?' ? '*' : field)));
  return `cron(${translate(minute, MINUTE)} ${translate(hour, HOUR)} ${day} ${translate(month, MONTH)} ${weekday} *)`;
}
