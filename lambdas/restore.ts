import { reportFailures } from './alerts/failures.ts';
import { has } from './common/events.ts';
import { lambdaHandler } from './common/handler.ts';
import { runOperation } from './jobs/restore-operations.ts';
import { runJob } from './jobs/run.ts';

/** Restores, lists restore points, manages holds, makes the report, and shows or cancels any run. It may also run any deployed job. */
export const handler = lambdaHandler((event, context) =>
  has(event, 'job') || has(event, 'resume') ? runJob('restore', event, context) : runOperation(event, context),
).use(reportFailures());
