import { NOT_OFFERED } from '../core/advice/cluster.ts';
import { withNextStep } from '../core/advice/index.ts';
import { SnapwardenError } from '../core/errors.ts';
import { redact } from '../core/secrets.ts';

const TRANSIENT_STATUSES = new Set([429, 502, 503, 504]);
const BUSY_TYPES = new Set(['snapshot_in_progress_exception', 'concurrent_snapshot_execution_exception']);

export const BLOCKED = 'cluster_block_exception';

interface Facts {
  status?: number;
  type?: string;
  transient: boolean;
  indices?: string[];
}

/** A request that failed. The client's own error is dropped, because it carries the request's headers. */
export class ClusterError extends SnapwardenError {
  override name = 'ClusterError';
  /** Missing if no reply came. */
  readonly status?: number;
  /** The server's name for the fault, such as `repository_missing_exception`, or `timeout`. */
  readonly type?: string;
  /** It may pass, and whether a write took effect is unknown: look at the cluster, then decide. */
  readonly transient: boolean;
  /** The indices whose own state made the cluster refuse. The same request may work without them. */
  readonly indices: string[];

  constructor(message: string, { status, type, transient, indices = [] }: Facts) {
    super(redact(message));
    this.status = status;
    this.type = type;
    this.transient = transient;
    this.indices = indices;
  }

  /** Refused only because a snapshot, a restore or a delete is under way. */
  get busy(): boolean {
    return BUSY_TYPES.has(this.type ?? '');
  }
}

export const hasType = (error: unknown, ...types: string[]): error is ClusterError =>
  error instanceof ClusterError && types.includes(error.type ?? '');

/** Whether the server lacks the API altogether. */
export const isUnsupported = (error: unknown): boolean =>
  error instanceof ClusterError &&
  (error.status === 405 || /no handler found/.test(error.message) || NOT_OFFERED.test(error.message));

/** Causes of a failed connection that no retry mends. */
const LASTING_FAULT = /certificate|self[- ]signed|SSL routines|tls alert|altnames|load credentials|in header content/i;

export interface ServerFault {
  type?: string;
  reason?: string | null;
  caused_by?: ServerFault;
}

/** A fault and each of its causes, on one line. */
export const describeFault = ({ type, reason, caused_by }: ServerFault): string =>
  [[type, reason].filter(Boolean).join(': '), caused_by && describeFault(caused_by)]
    .filter(Boolean)
    .join('; caused by ');

function faultIn(body: unknown): ServerFault {
  if (typeof body === 'object' && body && 'error' in body && typeof body.error === 'object' && body.error) {
    return body.error;
  }
  // A proxy or a load balancer answered, perhaps with a whole page.
  const text = typeof body === 'string' ? body : (JSON.stringify(body) ?? '');
  return { reason: redact(text).replace(/\s+/g, ' ').slice(0, 500) };
}

/** How each kind of refusal names the indices that caused it. No name holds a space or a slash. */
const CULPRITS = [
  /index \[(\S+)\] blocked by/g,
  /^no such index \[(\S+)\]/g,
  /(?<=^Cannot close indices that are being restored: \[(?:.*, )?)\[([^\s/]+)\//g,
];

const culpritsIn = ({ reason }: ServerFault): string[] =>
  CULPRITS.flatMap((pattern) => Array.from(reason?.matchAll(pattern) ?? [], ([, index = '']) => index));

export function refusal(request: string, status: number, body: unknown, indices?: string[]): ClusterError {
  const fault = faultIn(body);
  const message = withNextStep(
    `The cluster answered ${request} with ${status}: ${describeFault(fault) || 'no reason given'}`,
  );
  // A full disk's block comes as 429 too, and no wait lifts it. A block for want of a master comes as 503, and passes.
  const transient = TRANSIENT_STATUSES.has(status) && !(status === 429 && fault.type === BLOCKED);
  return new ClusterError(message, { status, type: fault.type, transient, indices: indices ?? culpritsIn(fault) });
}

export const unreachable = (address: string, request: string, cause: string): ClusterError =>
  new ClusterError(
    withNextStep(`Cannot reach the cluster at ${address} (${request}): ${cause || 'the connection failed'}`),
    {
      transient: !LASTING_FAULT.test(cause),
    },
  );

/** Only an action has `timeout_override`. */
export const timedOut = (address: string, request: string, seconds: number, inAction: boolean): ClusterError =>
  new ClusterError(
    `The cluster at ${address} did not answer ${request} within ${seconds} s. Check the network route and the cluster's load, or raise ${inAction ? 'timeout_override' : 'request_timeout (in an environment file, timeout_seconds)'}.`,
    { type: 'timeout', transient: true },
  );
