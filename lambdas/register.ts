import type { CloudFormationCustomResourceEvent, Context } from 'aws-lambda';
import { z } from 'zod';
import type { Cluster } from '../shared/cluster/cluster.ts';
import { ensureRepository } from '../shared/cluster/registration/ensure.ts';
import { s3RepositorySettings } from '../shared/cluster/registration/s3-settings.ts';
import { verifyRepository } from '../shared/cluster/repositories.ts';
import type { Settings } from '../shared/config/deployment.ts';
import { ActionError, messageOf, SnapwardenError } from '../shared/core/errors.ts';
import { boolean } from '../shared/core/schema/scalars.ts';
import { redact } from '../shared/core/secrets.ts';
import { checkLimits } from '../shared/runs/limits.ts';
import { readFirstDeployment, writeFirstDeployment } from '../shared/store/first-deployment.ts';
import { hasEverSucceeded } from '../shared/store/last-success.ts';
import { withCluster } from './common/clusters.ts';
import { inTime, isCustomResourceEvent, serveCustomResource } from './common/custom-resource.ts';
import { parseEvent } from './common/events.ts';
import { lambdaHandler } from './common/handler.ts';
import { bestEffort, logger } from './common/logger.ts';
import { type Deployment, readDeployment } from './common/settings.ts';
import { describeUnfinished } from './common/unfinished.ts';

const FINISHED = 'Finished. Every repository is registered, and every node can use it.';
const UPGRADED = 'Finished before this upgrade, which left the repositories as they were.';

async function register(cluster: Cluster, { name, s3, fs, take_over }: Settings['repositories'][number]) {
  const definition = s3
    ? { type: 's3', settings: s3RepositorySettings(s3, await cluster.info()) }
    : fs && { type: 'fs', settings: fs };
  if (!definition) return { name, outcome: 'verified', nodes: await verifyRepository(cluster, name) };
  return { name, ...(await ensureRepository(cluster, name, definition, { takeOver: take_over })) };
}

interface Attempt {
  repositories: Awaited<ReturnType<typeof register>>[];
  failures: unknown[];
}

/** One repository's failure neither holds up the others, nor hides a conflict in one of them. */
async function registerAll(
  { settings }: Deployment,
  context: Context,
  { takeOver = false, except = [] }: { takeOver?: boolean; except?: string[] } = {},
): Promise<Attempt> {
  const attempt: Attempt = { repositories: [], failures: [] };
  const failed = (error: unknown) => void attempt.failures.push(error);
  const work = withCluster(settings.endpoint, async (cluster) => {
    await checkLimits([], cluster, { clusterName: settings.cluster_name });
    for (const wanted of settings.repositories.filter(({ name }) => !except.includes(name))) {
      const repository = await register(cluster, { ...wanted, take_over: takeOver || wanted.take_over }).catch(failed);
      if (!repository) continue;
      logger.info(`Repository ${repository.name} is ready.`, { repository });
      attempt.repositories.push(repository);
    }
  });
  await inTime(work, context).catch(failed);
  return attempt;
}

/** The cluster, AWS or the secret would not let it. A refusal of our own protects data, and waiting does not lift it. */
function lacksAccess(error: unknown): boolean {
  return error instanceof ActionError ? lacksAccess(error.cause) : error instanceof SnapwardenError;
}

const gravest = ({ failures }: Attempt): unknown => failures.find((error) => !lacksAccess(error)) ?? failures[0];

/** Stores how far an attempt came, for the jobs and for the next attempt, and says it in words. */
async function note({ settings, store }: Deployment, attempt: Attempt, readyBefore: string[] = []): Promise<string> {
  const failure = gravest(attempt);
  const obstacle = failure === undefined ? undefined : redact(messageOf(failure));
  const ready = new Set([...readyBefore, ...attempt.repositories.map(({ name }) => name)]);
  await writeFirstDeployment(store, { ready: [...ready], obstacle });
  if (obstacle === undefined) return FINISHED;
  const text = describeUnfinished(settings, obstacle);
  logger.warn(text);
  return text;
}

/** An earlier release stored no state, and its deployment is known by its jobs' successes. */
async function isFirst({ store }: Deployment): Promise<boolean> {
  const state = await readFirstDeployment(store);
  return state ? state.obstacle !== undefined : !(await hasEverSucceeded(store));
}

/** A release that could not catch up was deployed only if it had registered everything, so the cluster is left alone. */
function isMereUpgrade(event: CloudFormationCustomResourceEvent): boolean {
  const before = event.RequestType === 'Update' && event.OldResourceProperties;
  return before ? !before.CatchesUp && before.Inputs === event.ResourceProperties.Inputs : false;
}

/** A later deployment that cannot reach the cluster does roll back, to settings that worked. */
async function deploy(event: CloudFormationCustomResourceEvent, context: Context): Promise<string> {
  if (isMereUpgrade(event)) return UPGRADED;
  const deployment = readDeployment();
  const mayWait = event.ResourceProperties?.CatchesUp === 'true' && (await isFirst(deployment));
  const attempt = await registerAll(deployment, context);
  const failure = gravest(attempt);
  if (failure !== undefined && !(mayWait && lacksAccess(failure))) throw failure;
  return mayWait ? note(deployment, attempt) : FINISHED;
}

const directEvent = z.object({ take_over: boolean().default(false), catch_up: boolean().default(false) });

/** It never throws: a person who registers the repositories anew may have lost the runs bucket too. */
async function readUnfinished({ store }: Deployment) {
  const state = await bestEffort('read how far the first deployment has come', () => readFirstDeployment(store));
  return state?.obstacle === undefined ? undefined : state;
}

async function serveDirectly({ take_over, catch_up }: z.output<typeof directEvent>, context: Context) {
  const deployment = readDeployment();
  const before = catch_up ? await readUnfinished(deployment) : undefined;
  if (catch_up && !before) return { repositories: [] };
  // A person may since have made a ready one read-only, or removed it, and no schedule may undo that.
  const attempt = await registerAll(deployment, context, { takeOver: take_over, except: before?.ready });
  // Another attempt may have finished it meanwhile.
  const unfinished = await readUnfinished(deployment);
  if (unfinished) await note(deployment, attempt, unfinished.ready);
  // The jobs mail what a scheduled attempt finds.
  if (!catch_up && attempt.failures.length > 0) throw gravest(attempt);
  return { repositories: attempt.repositories };
}

/** Registers and verifies the repositories: for CloudFormation, for the schedule that catches up, or for a person. */
export const handler = lambdaHandler<unknown>((event, context) =>
  isCustomResourceEvent(event)
    ? serveCustomResource(event, () => deploy(event, context))
    : serveDirectly(parseEvent(directEvent, Object(event)), context),
);
