import { z } from 'zod';
import { adviseOnFailure, type FailureCode } from '../../shared/core/advice/index.ts';
import { clip } from '../../shared/core/clip.ts';
import { type Clues, cluesIn, onlyLooks, runId } from '../common/events.ts';

/** A report that something went wrong, whichever way it came. */
export interface FailureNotice {
  kind: 'failure';
  from: 'function' | 'state machine' | 'scheduler' | 'unknown';
  /** What the failed invocation was given. */
  event: Clues;
  function_name?: string;
  request_id?: string;
  cause: string;
}

const ownFailure = z.object({
  kind: z.literal('failure'),
  event: z.unknown().transform(cluesIn),
  function_name: z.string(),
  request_id: z.string(),
  cause: z.string(),
});

const ownSuccess = z.object({ kind: z.literal('success'), run_id: runId, time: z.number() });

/** A run that did its work has something to mail. Its record says what. */
const ownResults = z.object({ kind: z.enum(['findings', 'report']), run_id: runId });

/** What a job function sends to `notify`. */
export type OwnMessage = z.output<typeof ownFailure | typeof ownSuccess | typeof ownResults>;
export type SuccessNotice = z.output<typeof ownSuccess>;
export type Notice = FailureNotice | SuccessNotice | z.output<typeof ownResults>;

function fromJson(text: unknown): unknown {
  try {
    return JSON.parse(String(text));
  } catch {
    return undefined;
  }
}

const words = z.string().catch('');
const lambdaError = z.object({ errorType: words, errorMessage: words }).catch({ errorType: '', errorMessage: '' });

/** The failures that Lambda tells of in its own words. */
const DEATHS: FailureCode[] = ['out_of_time', 'out_of_memory', 'crashed_at_start', 'crashed'];

function explainError({ errorType, errorMessage }: z.output<typeof lambdaError>): string {
  const said = [errorType, errorMessage].filter(Boolean).join(': ');
  const { code, what } = adviseOnFailure(said);
  return DEATHS.includes(code) ? `${what} Lambda said: ${said}` : errorMessage || errorType;
}

const functionIn = (arn: string) => arn.split(':')[6];

const destinationRecord = z
  .object({
    requestContext: z.object({ requestId: z.string().optional(), functionArn: z.string(), condition: words }),
    requestPayload: z.unknown().optional(),
    responsePayload: lambdaError,
  })
  .transform(({ requestContext, requestPayload, responsePayload }): Notice[] =>
    onlyLooks(requestPayload)
      ? []
      : [
          {
            kind: 'failure',
            from: 'function',
            event: cluesIn(requestPayload),
            function_name: functionIn(requestContext.functionArn),
            request_id: requestContext.requestId,
            cause: explainError(responsePayload) || `Lambda gave up on the event (${requestContext.condition}).`,
          },
        ],
  );

const EXECUTION_ENDS = {
  FAILED: 'The state machine that followed the run failed.',
  TIMED_OUT: 'The state machine that followed the run reached its time limit.',
  ABORTED: 'Someone stopped the state machine that followed the run.',
};

const executionEvent = z
  .object({
    source: z.literal('aws.states'),
    detail: z.object({
      name: words,
      status: z.enum(['FAILED', 'TIMED_OUT', 'ABORTED']),
      input: words,
      error: words,
      cause: words,
    }),
  })
  .transform(({ detail: { name, status, input, error, cause } }): Notice[] => {
    const { run_id = name, function_name } = Object(fromJson(input));
    const reason = explainError(lambdaError.parse(fromJson(cause) ?? { errorType: error, errorMessage: cause }));
    return [
      {
        kind: 'failure',
        from: 'state machine',
        event: cluesIn({ resume: run_id }),
        function_name,
        cause: `${EXECUTION_ENDS[status]} ${reason}`.trim(),
      },
    ];
  });

const deadLetter = z
  .object({
    messageId: z.string(),
    body: z.string(),
    messageAttributes: z.record(z.string(), z.object({ stringValue: words })).catch({}),
  })
  .transform(({ messageId, body, messageAttributes }): Notice => {
    const attribute = (name: string) => messageAttributes[name]?.stringValue ?? '';
    // The body is the call that the scheduler tried to make, or else the bare event.
    const call = Object(fromJson(body));
    const event = Object(call.Payload ? fromJson(call.Payload) : call);
    const reason = [attribute('ERROR_CODE'), attribute('ERROR_MESSAGE')].filter(Boolean).join(': ');
    return {
      kind: 'failure',
      from: 'scheduler',
      event: cluesIn({ ...event, scheduled_time: attribute('SCHEDULED_TIME') || event.scheduled_time }),
      function_name: functionIn(attribute('TARGET_ARN')),
      request_id: messageId,
      cause: `The scheduler could not invoke the function (${reason || 'no reason given'}).`,
    };
  });

const knownEvent = z.union([
  ownFailure.transform((message): Notice[] => [{ ...message, from: 'function' }]),
  ownSuccess.or(ownResults).transform((message): Notice[] => [message]),
  destinationRecord,
  executionEvent,
  z.object({ Records: z.array(deadLetter) }).transform(({ Records }) => Records),
]);

/** An event of no known kind is mailed too, since it can only be news of a failure in a new form. */
export function noticesIn(event: unknown, requestId: string): Notice[] {
  const { data } = knownEvent.safeParse(event);
  if (data) return data;
  const keys = clip(Object.keys(Object(event)).join(', '), 200);
  const cause = `notify was sent an event that it does not understand (its keys: ${keys || 'none'}).`;
  return [{ kind: 'failure', from: 'unknown', event: {}, request_id: requestId, cause }];
}
