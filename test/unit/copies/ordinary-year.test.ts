import { expect, it } from 'vitest';
import { actionOf, fakeRuns } from '../../support/fakes/fake-runs.ts';

const DAY = 86_400_000;
const KEPT_DAYS = 7;
const OLD = { filtertype: 'age', source: 'creation_date', direction: 'older', unit: 'days', unit_count: KEPT_DAYS };

/** The days on which each job does not run. The longest pauses outlast the shortest retention. */
const PAUSES = {
  retention: [40, 41, 42, 130, 131, 132, 133, 134, 135, 136, 137, 250],
  snapshot: [20, 75, 76, 77, 78, 79, 136, 137, 138, 300, 301],
  prune: [60, 61, 62, 200],
};

const padded = (counter) => String(counter).padStart(6, '0');

function liveOneDay(fake, day, date) {
  const dotted = date.toISOString().slice(0, 10).replaceAll('-', '.');
  const ensure = (name, facts) => fake.indices.get(name) ?? fake.addIndex(name, { docs: 5000, ...facts });
  const moveAlias = (alias, to) => {
    for (const index of fake.indices.values()) index.aliases = index.aliases.filter((one) => one !== alias);
    to.aliases.push(alias);
  };
  ensure(`logs-${dotted}`);
  ensure(`debug-${dotted}`);
  ensure(`billing-${dotted.slice(0, 7)}`);
  // An upgrade of the shipper ends one series, and begins another.
  ensure(`beat-${day < 180 ? '8.1' : '8.2'}-${dotted}`);
  if (date.getUTCDay() % 6 !== 0) ensure(`office-${dotted}`);
  moveAlias('ingest', ensure(`events-${padded(Math.floor(day / 3))}`));
  ensure(`.ds-clicks-${padded(Math.floor(day / 2))}`, { stream: 'clicks' });
  const version = Math.floor(day / 45);
  moveAlias('products', ensure(`products-v${version}`, { docs: 5000 - 100 * version }));
  if (day % 45 === 3) fake.indices.delete(`products-v${version - 1}`);
  fake.addIndex('search-cache', { docs: 800 + (day % 5) * 50 });
  ensure('orders').docs += 40;
  ensure('queue').docs = day % 4 === 3 ? 0 : 3000;
}

/** Another tool's, by age or by count. */
function retain(fake, now) {
  const all = [...fake.indices.values()];
  const of = (prefix) => all.filter(({ name }) => name.startsWith(prefix));
  const older = (prefix, days) => of(prefix).filter(({ created }) => now - created > days * DAY);
  const expired = [
    ...[older('logs-', 14), older('debug-', 3), older('beat-', 10), older('office-', 9), older('billing-', 100)],
    ...[of('events-').slice(0, -4), of('.ds-clicks-').slice(0, -5)],
  ];
  for (const { name } of expired.flat()) fake.indices.delete(name);
}

it('raises one finding in a year of ordinary life, for the queue, and holds little', { timeout: 120_000 }, async () => {
  const { fake, run, clock } = fakeRuns();
  const findings = [];
  const held = [];
  for (let day = 0; day < 365; day++, clock.skip(DAY)) {
    liveOneDay(fake, day, new Date(clock.now()));
    if (!PAUSES.retention.includes(day)) retain(fake, clock.now());
    const jobs = {
      snapshot: actionOf('snapshot', { repository: 'r', name: `day-${day}` }, [{ filtertype: 'none' }]),
      prune: actionOf('delete_snapshots', { repository: 'r', keep_min: 2, ignore_empty_list: true }, [OLD]),
    };
    for (const [job, action] of Object.entries(jobs).filter(([job]) => !PAUSES[job].includes(day))) {
      const report = await run(action, { job });
      expect(report.error).toBeUndefined();
      findings.push(...report.findings);
      if (job === 'prune') held.push(report.actions[0].kept.filter(({ by }) => !/^(filter|keep_min)/.test(by)));
    }
    fake.requests.length = 0;
  }
  expect(findings.map(({ text }) => text)).toEqual([expect.stringMatching(/^queue collapsed/)]);
  expect(held.flat().filter(({ reason }) => !reason.includes('before queue collapsed'))).toEqual([]);
  expect(Math.max(...held.map(({ length }) => length))).toBeLessThanOrEqual(3);
});

it.each([
  { every: 7, keptDays: 30, told: [] },
  // Four days of each week are never seen, so the end of a series looks like a loss.
  { every: 7, keptDays: 3, told: [expect.stringMatching(/^beat-8\.1-\S+ vanished/)] },
  { every: 1, keptDays: 14, told: [] },
])(
  'fails no verify, every $every days, while another program keeps its snapshots for $keptDays',
  { timeout: 120_000 },
  async ({ every, keptDays, told }) => {
    const { fake, run, clock } = fakeRuns();
    const findings = [];
    for (let day = 0; day < (every === 1 ? 60 : 200); day++, clock.skip(DAY)) {
      liveOneDay(fake, day, new Date(clock.now()));
      if (!PAUSES.retention.includes(day)) retain(fake, clock.now());
      fake.addSnapshot(`nightly-${day}`, { metadata: { policy: 'nightly' } });
      fake.snapshots.delete(`nightly-${day - keptDays}`);
      if (day % every > 0) continue;
      const report = await run(actionOf('verify', { repository: 'r' }));
      expect(report.error, `day ${day}`).toBeUndefined();
      findings.push(...report.findings.map(({ text }) => text));
      fake.requests.length = 0;
    }
    expect(findings.filter((text) => !text.startsWith('queue collapsed'))).toEqual(told);
  },
);
