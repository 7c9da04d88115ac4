import { unreachable } from '../../../shared/cluster/errors.ts';
import { settingsSchema } from '../../../shared/config/deployment.ts';
import { vaultSettingsSchema } from '../../../shared/config/vault.ts';
import { failureLetter } from '../../../shared/reports/mail/failure-letter.ts';
import { findingsLetter, recoveryLetter } from '../../../shared/reports/mail/letters.ts';
import type { Letter } from '../../../shared/reports/mail/markup.ts';
import { reportLetter } from '../../../shared/reports/mail/report-letter.ts';
import {
  vaultFailureLetter,
  vaultRecoveryLetter,
  vaultShrinkLetter,
} from '../../../shared/reports/mail/vault-letters.ts';
import { actionOf, backupOf, fakeRuns } from '../fakes/fake-runs.ts';
import { HOUR, monthOfBackups, reportWorld } from '../histories/report-scenes.ts';
import { NOW } from './plans.ts';

const now = NOW.getTime();
const place = { version: 1, environment: 'prod', cluster: 'logs' };
const alerts = { from: 'backups@example.com', to: ['ops@example.com'], throttle_hours: 4 };

export const SETTINGS = settingsSchema.parse({
  ...place,
  endpoint: { url: 'https://logs.example.com:9200' },
  repositories: [{ name: 'backups' }],
  runs_bucket: 'prod-logs-runs-111122223333',
  state_machine_arn: 'arn',
  notify_function: 'prod-logs-notify',
  alerts,
});

const VAULT = vaultSettingsSchema.parse({
  ...place,
  bucket: 'prod-logs-vault-444455556666',
  lock: { mode: 'governance', days: 30, margin_days: 7 },
  repositories: [{ name: 'backups', location: 's3://source', region: 'eu-west-1' }],
  overdue_hours: 3,
  manifests: { location: 's3://runs', region: 'eu-west-1' },
  alerts,
});
const IN_VAULT = {
  stateMachine: 'arn:aws:states:eu-central-1:444455556666:stateMachine:prod-logs-vault',
  current: { backups: now - 2 * HOUR },
  now,
};

export const outageOf = (failures = 1) => ({ since: now - 4 * HOUR, latest: now, failures, unmailed: 1, mailed: [] });

/** A run of `job`, an hour after the last good backup. */
export const circumstances = (job: string, changes = {}) => ({
  job,
  runId: `${job}_20260131T120000Z`,
  names: { job, region: 'eu-west-1' },
  backups: [{ repository: 'backups', seen: now, good: now - HOUR }],
  now,
  ...changes,
});

/** The mail of a job whose one action failed with `error`. */
export function failureOf(job: string, action: string, error: string, changes = {}, outage = outageOf()) {
  const cause = `Action 1 (${action}): ${error}`;
  const report = { actions: [{ id: '1', action, status: 'failed', selected: [] }], warnings: [] };
  const log = [{ time: NOW.toISOString(), level: 'error', message: cause }];
  const story = { ...circumstances(job), cause, report, log, logsUrl: 'https://example.com/logs', ...changes };
  return failureLetter(SETTINGS, story, outage);
}

export const DOWN = unreachable(SETTINGS.endpoint.url, 'GET /', 'connect ECONNREFUSED 10.0.4.17:9200').message;

export const DAMAGE = [
  'New damage in backups ruins copies of orders.',
  'orders: 2 of 48 copies cannot be restored. The newest sound one is in hourly-20260131-0900.',
  "To put the objects back, from the bucket's old versions or --from a copy: snapwarden repo repair s3://my-backups/logs --read-data",
].join('\n');

/** What a snapshot job finds after these indices have gone. */
export async function lossOf(...lost: string[]) {
  const { fake, run } = fakeRuns('kept', ...lost);
  const backup = (name) => run({ ...backupOf({ name }), filters: [{ filtertype: 'none' }] });
  await backup('hourly-20260131-1100');
  for (const name of lost) fake.indices.delete(name);
  return (await backup('hourly-20260131-1200')).findings;
}

const weekly = async (world) => reportLetter(SETTINGS, circumstances('report'), await (await world).report());

async function tooManyDeletes() {
  const { run } = fakeRuns('logs-1', 'logs-2');
  const report = await run(actionOf('delete_indices', { max_deletes: 1 }, [{ filtertype: 'none' }]));
  return failureOf('archive', '', '', { report, cause: report.error, log: [] });
}

const died = (job, cause) => failureOf(job, '', '', { cause, report: undefined, actions: ['snapshot'], log: [] });
const HURT = {
  repository: 'backups',
  seen: now,
  good: now - 3 * HOUR,
  damaged: { start: now - HOUR, indices: ['orders'] },
};
const LOST =
  's3://source/ has lost its history: it was emptied, replaced or set back. The vault holds 48 snapshots that it lacks.';

/** One of each kind of mail. */
export const SAMPLE_LETTERS: Record<string, () => Letter | Promise<Letter>> = {
  'cluster-down': () => failureOf('hourly', 'snapshot', DOWN, {}, outageOf(4)),
  'too-many-deletes': tooManyDeletes,
  damage: () => failureOf('check', 'check', DAMAGE, { backups: [HURT] }),
  'out-of-memory': () => died('hourly', 'The function ran out of memory. Lambda said: Runtime.OutOfMemory'),
  undelivered: () => died('hourly', 'The scheduler could not invoke the function (AccessDenied).'),
  recovered: () => recoveryLetter(SETTINGS, circumstances('hourly'), outageOf(4)),
  loss: async () => findingsLetter(SETTINGS, circumstances('hourly'), await lossOf('orders')),
  'report-healthy': () => weekly(monthOfBackups(false)),
  'report-troubled': () => weekly(monthOfBackups(true)),
  'report-empty': () => weekly(reportWorld()),
  'vault-died': () =>
    vaultFailureLetter(VAULT, [{ text: "The vault's function died: Sandbox.Timedout" }], outageOf(), IN_VAULT),
  'vault-emptied': () => vaultFailureLetter(VAULT, [{ text: LOST, lost: 'backups' }], outageOf(), IN_VAULT),
  'vault-shrunk': () => vaultShrinkLetter(VAULT, 'backups', ['a', 'b', 'c', 'd', 'e', 'f'], now),
  'vault-recovered': () => vaultRecoveryLetter(VAULT, outageOf(2), { ...IN_VAULT, current: { backups: now } }),
};
