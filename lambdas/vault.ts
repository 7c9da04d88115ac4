import type { Context } from 'aws-lambda';
import { z } from 'zod';
import { vaultSettingsSchema } from '../shared/config/vault.ts';
import { messageOf } from '../shared/core/errors.ts';
import { validate } from '../shared/core/schema/validate.ts';
import { logsUrl } from '../shared/reports/mail/logs-url.ts';
import type { VaultCircumstances } from '../shared/reports/mail/vault-letters.ts';
import { Lease } from '../shared/runs/lease.ts';
import { S3Store } from '../shared/store/s3-store.ts';
import { mailIfRecovered, mailProblems, type Vault } from './alerts/vault-alerts.ts';
import { lambdaHandler } from './common/handler.ts';
import { bestEffort } from './common/logger.ts';
import { publishMetrics } from './common/metrics.ts';
import { readSettings } from './common/settings.ts';
import { savedState, VaultStep } from './jobs/vault-step.ts';

/** A step stops this early, for the uploads under way, its record and its mail. */
const RESERVE = 0.1;

const eventSchema = (repositories: string[]) =>
  z.strictObject({
    /** The state machine hands a step's answer to the next. */
    status: z.literal('running').optional(),
    accept_loss: z.enum(repositories).optional(),
    /** Only publish the lag. */
    measure: z.literal(true).optional(),
    /** What the state machine caught when the function died. */
    died: z.looseObject({ Error: z.string().optional(), Cause: z.string().optional() }).optional(),
  });

/** A repository that has never been pulled has no lag, and the alarm counts that as a breach. */
async function measure(vault: Vault) {
  const { current } = await savedState(vault);
  const lags = vault.settings.repositories.map(({ name }) => {
    const time = Object.hasOwn(current, name) ? current[name] : undefined;
    const VaultLagSeconds = time && Math.max(0, Math.round((Date.now() - time) / 1000));
    publishMetrics(vault.settings, { Repository: name }, { VaultLagSeconds });
    return [name, VaultLagSeconds ?? null];
  });
  return { lag_seconds: Object.fromEntries(lags) };
}

async function takeStep(vault: Vault, id: string, signal: AbortSignal, acceptLoss?: string) {
  const lease = new Lease(vault.store, 'vault', id, Date.now);
  if (await lease.acquire()) return undefined;
  try {
    const step = new VaultStep(vault, await savedState(vault), signal);
    return { goesOn: await step.run(acceptLoss), problems: step.problems };
  } finally {
    await bestEffort('release the lease', () => lease.release(0));
  }
}

async function circumstancesOf(
  vault: Vault,
  { invokedFunctionArn, functionName }: Context,
): Promise<VaultCircumstances> {
  const [, partition = 'aws', , region = 'REGION', account = 'ACCOUNT'] = String(invokedFunctionArn).split(':');
  const state = await bestEffort("read the vault's state", () => savedState(vault));
  return {
    // It has the function's name.
    stateMachine: `arn:${partition}:states:${region}:${account}:stateMachine:${functionName}`,
    current: state?.current,
    // A function that died did so in an earlier request, so the link is to the whole log.
    logsUrl: logsUrl(region, `/aws/lambda/${functionName}`),
    now: Date.now(),
  };
}

/** Pulls the repositories into the vault, a step at a time. It mails its own failures, and throws only if it cannot. */
export const handler = lambdaHandler(async (input, context) => {
  const settings = readSettings(vaultSettingsSchema);
  const vault = { settings, store: new S3Store(settings.bucket) };
  const event = validate(eventSchema(settings.repositories.map(({ name }) => name)), input, 'event');
  if (event.measure) return measure(vault);

  const { awsRequestId: id } = context;
  const failed = (text: string) => ({ goesOn: false, problems: [{ text }] });
  const signal = AbortSignal.timeout(Math.floor(context.getRemainingTimeInMillis() * (1 - RESERVE)));
  const outcome = event.died
    ? failed(`The vault's function died: ${[event.died.Error, event.died.Cause].filter(Boolean).join(': ')}`)
    : await takeStep(vault, id, signal, event.accept_loss).catch((error: unknown) => failed(messageOf(error)));
  if (!outcome) return { status: 'skipped' };

  const { goesOn, problems } = outcome;
  const look = () => circumstancesOf(vault, context);
  if (problems.length > 0) await mailProblems(vault, id, problems, look);
  if (goesOn) return { status: 'running', accept_loss: event.accept_loss };
  if (problems.length > 0) return { status: 'failed', problems: problems.map(({ text }) => text) };
  await mailIfRecovered(vault, look);
  return { status: 'succeeded' };
});
