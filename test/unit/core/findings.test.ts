import { expect, it } from 'vitest';
import { asFinding } from '../../../shared/core/findings.ts';
import { actionOf, backupOf, fakeRuns } from '../../support/fakes/fake-runs.ts';

const ALL = [{ filtertype: 'none' }];
const codesOf = ({ findings }) => findings.map(({ code }) => code);

it("takes a warning about tomorrow's index for the same finding, and one about another index for a new one", () => {
  const subjectOf = (names) => asFinding('not_backed_up', `Left out: ${names}; it is hidden.`).subject;
  expect(subjectOf('logs-2026.01.01, logs-2026.01.02')).toBe(subjectOf('logs-2026.01.01'));
  expect(subjectOf('logs-2026.01.01, audit')).not.toBe(subjectOf('logs-2026.01.01'));
});

it.each([
  ['audit', { 'index.hidden': true }, ['not_backed_up']],
  ['.internal', { 'index.hidden': true }, []],
  ['.tasks', {}, []],
])('warns when a snapshot leaves out %s', async (name, settings, codes) => {
  const { fake, run } = fakeRuns('orders');
  fake.addIndex(name, { settings });
  const report = await run({ ...backupOf(), filters: ALL });
  expect(report.warnings).toEqual([expect.stringContaining(name)]);
  expect(codesOf(report)).toEqual(codes);
});

it('raises one when an index stays for want of a copy, or an alias loses its write index', async () => {
  const { fake, run } = fakeRuns();
  fake.addIndex('logs-000001', { aliases: ['ingest'] });
  const withheld = await run(actionOf('delete_indices', { require_snapshot: 'r', ignore_empty_list: true }, ALL));
  expect(codesOf(withheld)).toEqual(['delete_withheld']);
  expect(codesOf(await run(actionOf('delete_indices', {}, ALL)))).toEqual(['alias_unwritable']);
});

it('raises one when the snapshot job cannot use its ledger', async () => {
  const { store, run } = fakeRuns('orders');
  await store.put('ledgers/common/r.json', '{');
  expect(codesOf(await run({ ...backupOf(), filters: ALL }))).toEqual(['losses_unwatched']);
});
