import { Cron } from 'croner';
import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  eventBridgeExpression,
  longestPauseHours,
  parseSchedule,
  scheduleProblem,
} from '../../../shared/config/schedule.ts';

const THURSDAY = Date.parse('2026-01-01T00:00:00Z');

describe('schedules', () => {
  it.each([
    ['rate(6 hours)', undefined, '2026-01-01T06:00Z'],
    ['rate(1 day)', undefined, '2026-01-02T00:00Z'],
    ['cron(0/15 * * * ? *)', undefined, '2026-01-01T00:15Z'],
    ['cron(0 3 ? * 1 *)', undefined, '2026-01-04T03:00Z'],
    ['cron(0 3 L * ? 2027)', undefined, '2027-01-31T03:00Z'],
    ['cron(0 22-2 * * ? *)', undefined, '2026-01-01T01:00Z'],
    ['0 3 * * 1', undefined, '2026-01-05T03:00Z'],
    ['0 3 15 * 1', undefined, '2026-01-05T03:00Z'],
    ['@daily', undefined, '2026-01-02T00:00Z'],
    ['30 3 * * *', 'Europe/Paris', '2026-01-01T02:30Z'],
  ])('finds the next time of %s in %s', (expression, zone, next) => {
    expect(parseSchedule(expression, zone)(THURSDAY)).toBe(Date.parse(next));
  });

  it.each([
    ['hourly', 'is not a recurring schedule'],
    ['0 * * * ? *', 'write cron(0 * * * ? *)'],
    ['cron(0 * * * *)', 'six fields'],
    ['rate(0 hours)', 'not a recurring schedule'],
  ])('refuses %s', (expression, message) => expect(() => parseSchedule(expression)).toThrow(message));
});

describe('plain cron', () => {
  it.each([
    ['0 * * * *', '0 * * * ? *'],
    ['30 3 * * 1', '30 3 ? * MON *'],
    ['0 0 * * 0', '0 0 ? * SUN *'],
    ['0 0 * * 7', '0 0 ? * SUN *'],
    ['0 0 * * 1-5', '0 0 ? * MON-FRI *'],
    ['0 0 * * 5-7', '0 0 ? * SUN,FRI,SAT *'],
    ['0 0 * * sat-Sun', '0 0 ? * SUN,SAT *'],
    ['0 0 * * 0-7', '0 0 * * ? *'],
    ['0 0 * * */2', '0 0 ? * SUN,TUE,THU,SAT *'],
    ['0 0 * * 1-7/2', '0 0 ? * SUN,MON,WED,FRI *'],
    ['0 0 */10 jan,July *', '0 0 1,11,21,31 1,7 ? *'],
    ['5/20 08-10 * * Monday', '5,25,45 8-10 ? * MON *'],
    ['*/60 */24 * * ?', '0 0 * * ? *'],
    ['0 0 */1 * 1', '0 0 ? * MON *'],
    ['0 0 1-31 * 1', '0 0 * * ? *'],
    ['0 0 L * *', '0 0 L * ? *'],
    ['0 0 * * 5L', '0 0 ? * 6L *'],
    ['0 0 * * 7#2', '0 0 ? * 1#2 *'],
    ['@weekly', '0 0 ? * SUN *'],
    ['@Monthly', '0 0 1 * ? *'],
  ])('%s is cron(%s)', (plain, fields) => expect(eventBridgeExpression(plain)).toBe(`cron(${fields})`));

  it.each([
    ['0 3 1 * 1', 'write "0 3 1 * *" or "0 3 * * 1", or make a job for each'],
    ['0 3 */2 * 0-6', 'limits both'],
    ['0 3 * * 8', 'write 0 to 7, or a name such as MON'],
    ['60 3 * * *', 'write 0 to 59'],
    ['0 3 0 * *', 'write 1 to 31'],
    ['0 22-2 * * *', 'write 22-23,0-2'],
    ['*/90 * * * *', 'rate(90 minutes)'],
    ['*/0 * * * *', 'a step of 0'],
    ['0 3 * * 1/2', 'write 1-6/2 or 1-7/2'],
    ['0 3, * * *', 'has "" as its hour'],
    ['0 3 30 2 *', 'never comes due'],
    ['0 0 3 * * *', 'leave out seconds or years'],
    ['@reboot', 'write one of @hourly'],
    ['CRON_TZ=Europe/Paris 0 3 * * *', "the job's timezone"],
    ['cron(0 3 * * 1)', 'goes without cron(…)'],
    ['cron(0 3h * * ? *)', 'bad field ("3h")'],
    ['cron(0 3;4 * * ? *)', 'bad field ("3;4")'],
  ])('%s is refused', (schedule, fix) => expect(scheduleProblem(schedule)).toContain(fix));

  it.each([
    ['cron(0\u00a03 * * ? *)', 'cron(0 3 * * ? *)'],
    [' cron ( 0\t3  ? * MON\u2013FRI\u202f* )\n', 'cron(0 3 ? * MON-FRI *)'],
    ['\ufeff0\u30003\u200b * * 1\u22125', 'cron(0 3 ? * MON-FRI *)'],
    ['rate(6\u00a0hours)', 'rate(6 hours)'],
  ])('%j, as it was pasted, is deployed as %s', (pasted, clean) => expect(eventBridgeExpression(pasted)).toBe(clean));

  function field(first: number, last: number, names: string[] = []) {
    const value = fc.integer({ min: first, max: last });
    const range = fc.tuple(value, value).map((ends) => ends.sort((a, b) => a - b).join('-'));
    const stepped = fc
      .tuple(fc.oneof(range, fc.constant('*')), fc.integer({ min: 2, max: 6 }))
      .map((it) => it.join('/'));
    const item = fc.oneof(value.map(String), range, stepped, ...names.map((name) => fc.constant(name)));
    return fc.oneof(
      fc.constant('*'),
      fc.array(item, { minLength: 1, maxLength: 3 }).map((items) => items.join()),
    );
  }
  const days = fc.oneof(
    fc.tuple(field(1, 28), fc.constant('*')),
    fc.tuple(fc.constant('*'), field(0, 7, ['sun', 'tue-fri', 'fri-sun'])),
  );
  const schedules = fc
    .tuple(field(0, 59), field(0, 23), field(1, 12, ['feb', 'oct-dec']), days)
    .map(([minute, hour, month, [day, weekday]]) => [minute, hour, day, month, weekday].join(' '));
  const times = fc.array(fc.integer({ min: THURSDAY, max: THURSDAY + 4 * 365 * 86_400_000 }), { minLength: 10 });

  it('is due, once translated, exactly when another implementation of cron says', async () => {
    const agrees = (schedule: string, starts: number[]) => {
      const theirs = new Cron(schedule, { mode: '5-part', utcOffset: 0 });
      const ours = parseSchedule(eventBridgeExpression(schedule));
      expect(starts.map(ours)).toEqual(starts.map((start) => theirs.nextRun(new Date(start))?.getTime()));
    };
    await fc.assert(fc.property(schedules, times, agrees), { numRuns: 200 });
  });

  it.each([
    ['*/15 * * * *', 1],
    ['0 9 * * 1-5', 72],
    ['0 0 * * */2', 48],
    ['@weekly', 168],
  ])('%s pauses for at most %i hours', (schedule, hours) => expect(longestPauseHours(schedule)).toBe(hours));
});
