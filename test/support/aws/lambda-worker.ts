// One instance of a function: loads a bundle and answers invocations as Lambda's Node runtime would.
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { parentPort, workerData } from 'node:worker_threads';

const { entry, functionName, skipSleeps } = workerData;
const skipped: Float64Array = workerData.skipped;

const RealDate = Date;
const now = () => RealDate.now() + (skipped[0] ?? 0);
globalThis.Date = new Proxy(RealDate, {
  construct: (target, args, subclass) => Reflect.construct(target, args.length > 0 ? args : [now()], subclass),
  get: (target, key) => (key === 'now' ? now : Reflect.get(target, key)),
});

if (skipSleeps) {
  const { setTimeout } = timers;
  timers.setTimeout = (ms = 0, value, options) => {
    skipped[0] = (skipped[0] ?? 0) + ms;
    return setTimeout(0, value, options);
  };
  syncBuiltinESMExports();
}

const loading = import(pathToFileURL(entry).href).catch((error) => {
  throw Object.assign(error, { name: 'Runtime.ImportModuleError' });
});

parentPort?.on('message', async ({ event, requestId, timeoutMs }) => {
  const deadline = now() + timeoutMs;
  const invokedFunctionArn = `arn:aws:lambda:${process.env.AWS_REGION}:000000000000:function:${functionName}`;
  const context = {
    functionName,
    invokedFunctionArn,
    awsRequestId: requestId,
    getRemainingTimeInMillis: () => deadline - now(),
  };
  const outcome = await loading
    .then(async ({ handler }) => ({ result: await handler(event, context) }))
    .catch(({ name, message, stack }) => ({ error: { errorType: name, errorMessage: message, trace: stack } }));
  // On standard output, so that the outcome arrives after the last log line.
  console.log(JSON.stringify({ outcome }));
});
