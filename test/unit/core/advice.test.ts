import { describe, expect, it } from 'vitest';
import { notGood } from '../../../shared/actions/take-snapshot.ts';
import { refusal, timedOut, unreachable } from '../../../shared/cluster/errors.ts';
import { parseCredentials } from '../../../shared/config/secret.ts';
import { FINDINGS } from '../../../shared/core/advice/findings.ts';
import { adviseOnFailure, adviseOnFinding, FAILURES } from '../../../shared/core/advice/index.ts';
import { AwsError } from '../../../shared/core/aws/calls.ts';
import { describeBreach } from '../../../shared/planning/knowledge/wording.ts';
import { actionOf, backupOf, fakeRuns } from '../../support/fakes/fake-runs.ts';

const PROD = { environment: 'prod', cluster: 'logs', prefix: 'prod-logs', job: 'hourly', runId: 'hourly_1' };
const ALL = [{ filtertype: 'none' }];

const answered = (status, type, reason) => refusal('GET /_snapshot/r', status, { error: { type, reason } });
const denied = Object.assign(new Error('Access Denied'), { name: 'AccessDenied', $metadata: { httpStatusCode: 403 } });
const partial = (reason) =>
  notGood({ name: 's', state: 'PARTIAL', failures: [{ index: 'objectlock-accessdenied', shard_id: 0, reason }] });
const thrownBy = (work) => {
  try {
    return work();
  } catch (error) {
    return error;
  }
};

describe('a failure', () => {
  it.each([
    ['unreachable', unreachable('https://certificates.example.com', 'GET /', 'connect EHOSTUNREACH')],
    ['no_url', unreachable('http://127.0.0.1:9200', 'GET /', 'connect ECONNREFUSED 127.0.0.1:9200')],
    ['port_closed', unreachable('http://127.0.0.1:92001', 'GET /', 'connect ECONNREFUSED')],
    ['host_unknown', unreachable('https://a', 'GET /', 'getaddrinfo ENOTFOUND a')],
    ['hung_up', unreachable('http://a', 'GET /', 'socket hang up')],
    ['aws_no_credentials', unreachable('https://a', 'GET /', 'Could not load credentials from any providers')],
    ['aws_no_region', new AwsError('list runs/ in the runs bucket b', '', new Error('Region is missing'))],
    ['not_a_cluster', refusal('GET /', 403, '<?xml version="1.0"?><Error><Code>AccessDenied</Code></Error>')],
    ['not_a_cluster', refusal('GET /_snapshot', 302, '')],
    ['certificate_untrusted', unreachable('https://a', 'GET /', 'self-signed certificate')],
    ['no_answer', timedOut('https://a', 'GET /', 30, true)],
    ['unauthenticated', answered(401, 'security_exception', 'unable to authenticate')],
    ['forbidden', answered(403, 'security_exception', 'action is unauthorized')],
    ['repository_missing', answered(404, 'repository_missing_exception', '[r] missing')],
    ['bucket_denied', answered(500, 'repository_exception', 'Access Denied')],
    ['bucket_credentials', answered(500, 'sdk_client_exception', 'Unable to load credentials from service endpoint')],
    ['overloaded', answered(429, 'circuit_breaking_exception', 'Data too large')],
    ['cluster_refused', answered(400, 'illegal_argument_exception', 'no')],
    ['secret_unreadable', new AwsError('read the secret s', '', denied)],
    ['secret_malformed', thrownBy(() => parseCredentials('prod/logs', 'hunter2'))],
    ['runs_bucket', new AwsError('read runs/a in the runs bucket b', '', denied)],
    ['aws_refused', new AwsError('read s3://b/index-1', '', denied)],
    ['snapshot_incomplete', partial('primary shard is not allocated')],
    ['bucket_denied', partial('AmazonS3Exception: Access Denied')],
    ['history_lost', describeBreach({ kind: 'emptied', snapshots: 3, names: [], time: 0 }, 'r')],
    ['out_of_time', 'Sandbox.Timedout: Task timed out after 900.00 seconds'],
    ['out_of_memory', 'The state machine that followed the run failed. Runtime.OutOfMemory: signal: killed'],
    ['unfollowed', 'Someone stopped the state machine that followed the run.'],
    ['bad_event', 'event: job: is required'],
    ['other', new TypeError('x is not a function')],
  ])('is known as %s, from the error and from the text that a record keeps', (code, failure) => {
    expect(adviseOnFailure(failure).code).toBe(code);
    const stored = code === 'bad_event' ? failure : `Action 1 (snapshot): ${failure.message ?? failure}`;
    expect(adviseOnFailure(stored, PROD)).toMatchObject({ code, next: expect.stringMatching(/\w.*\.$/) });
  });

  it.each([
    ['too_many_deletes', actionOf('delete_indices', { max_deletes: 0 }, ALL)],
    ['repository_empty', actionOf('restore', { repository: 'r' })],
    ['no_backup', actionOf('verify', { repository: 'r' }, ALL)],
    ['nothing_selected', { ...backupOf(), filters: [{ filtertype: 'pattern', kind: 'prefix', value: 'none' }] }],
  ])('of a run is known as %s', async (code, action) => {
    const { error } = await fakeRuns('orders').run(action);
    expect(adviseOnFailure(error, PROD).code).toBe(code);
  });

  it('has its own next step on a terminal and in a deployment, and gives it once', () => {
    const error = answered(401, 'security_exception', 'unable to authenticate');
    const cause = 'The cluster answered GET /_snapshot/r with 401: security_exception: unable to authenticate.';
    expect(error.message).toBe(`${cause} Check the user name and password, API key or token.`);
    expect(adviseOnFailure(error)).toMatchObject({ cause, next: expect.stringContaining('--username') });
    expect(adviseOnFailure(error, PROD)).toMatchObject({
      cause,
      next: expect.stringContaining("the cluster's secret"),
      command: 'snapwarden invoke hourly -c env=prod --cluster logs',
    });
  });

  it('of a call to AWS blames the network only if nothing better is known', () => {
    const messageFor = (cause) => new AwsError('read it', 'Fix it.', new Error(cause)).message;
    expect(messageFor('Region is missing')).toMatch(/missing\)\. Set AWS_REGION [^.]*\.$/);
    expect(messageFor('socket hang up')).toContain('network route');
  });

  it('gives no command that it lacks a name for, or that the deployment cannot run', () => {
    const missing = answered(404, 'repository_missing_exception', '[r] missing');
    expect(adviseOnFailure(missing, PROD).command).toContain('--function-name prod-logs-register');
    expect(adviseOnFailure(missing, { ...PROD, watchOnly: true }).command).toBeUndefined();
    expect(adviseOnFailure('?', { ...PROD, job: undefined }).command).toBeUndefined();
  });

  it('is never taken for another because of the advice that it ends with', () => {
    for (const { next } of Object.values(FAILURES))
      expect(adviseOnFailure(`The cluster answered GET /a with 400: no. ${next ?? ''}`).code).toBe('cluster_refused');
  });
});

it('says what to do about every finding', () => {
  for (const code of Object.keys(FINDINGS)) expect(adviseOnFinding(code).next).toMatch(/^[A-Z].*\.$/);
  expect(adviseOnFinding('settings_differ', PROD).command).toContain('prod-logs-register');
});
