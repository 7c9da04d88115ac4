import { setTimeout } from 'node:timers/promises';
import type { CloudFormationCustomResourceEvent, Context } from 'aws-lambda';
import { clip } from '../../shared/core/clip.ts';
import { messageOf, SnapwardenError } from '../../shared/core/errors.ts';
import { redact } from '../../shared/core/secrets.ts';
import { has } from './events.ts';
import { logger } from './logger.ts';

const REPLY_TIMEOUT_MS = 5000;
const REPLY_PAUSES_MS = [0, 1000, 3000];
/** Enough for every attempt to reply. */
const RESERVED_MS = 20_000;
/** A reply may have 4,096 bytes, and a character takes up to three. */
const LONGEST_REASON = 1000;

export const isCustomResourceEvent = (event: unknown): event is CloudFormationCustomResourceEvent =>
  has(event, 'RequestType') && has(event, 'ResponseURL');

async function reply(event: CloudFormationCustomResourceEvent, outcome: object): Promise<void> {
  const { StackId, RequestId, LogicalResourceId } = event;
  const PhysicalResourceId = 'PhysicalResourceId' in event ? event.PhysicalResourceId : LogicalResourceId;
  // As bytes, so that no content type is added: the URL was signed without one.
  const body = Buffer.from(JSON.stringify({ ...outcome, StackId, RequestId, LogicalResourceId, PhysicalResourceId }));
  for (const pause of REPLY_PAUSES_MS) {
    await setTimeout(pause);
    const request = { method: 'PUT', body, signal: AbortSignal.timeout(REPLY_TIMEOUT_MS) };
    if ((await fetch(event.ResponseURL, request).catch(() => undefined))?.ok) return;
  }
  throw new SnapwardenError('Could not answer CloudFormation. Give the function a network route to S3.');
}

async function giveUpInTime(context: Context): Promise<never> {
  await setTimeout(Math.max(context.getRemainingTimeInMillis() - RESERVED_MS, 0), undefined, { ref: false });
  throw new SnapwardenError('The cluster did not finish in time. Check the network routes to it and to the bucket.');
}

/** Gives up on `work` while there is still time to answer. */
export const inTime = <T>(work: Promise<T>, context: Context): Promise<T> =>
  Promise.race([work, giveUpInTime(context)]);

/**
 * Does `work` on Create and Update, and nothing on Delete. What it returns becomes the resource's attribute `Status`.
 * CloudFormation gets an answer whatever happens.
 */
export async function serveCustomResource(
  event: CloudFormationCustomResourceEvent,
  work: () => Promise<string>,
): Promise<void> {
  let outcome: object;
  try {
    const status = event.RequestType === 'Delete' ? '' : await work();
    outcome = { Status: 'SUCCESS', Data: { Status: clip(status, LONGEST_REASON) } };
  } catch (error) {
    const failure = redact(messageOf(error)) || 'No reason was given.';
    logger.error(failure);
    outcome = { Status: 'FAILED', Reason: clip(failure, LONGEST_REASON) };
  }
  await reply(event, outcome);
}
