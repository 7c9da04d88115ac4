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

/** How Amazon OpenSearch Service, with a 401, refuses an API that it does not offer. */
const NOT_OFFERED = /Your request:? .*(?<!payload) is not allowed/;

/** Whether the server lacks the API altogether. */
export const isUnsupported = (error: unknown): boolean =>
  error instanceof ClusterError &&
  (error.status === 405 || /no handler found/.test(error.message) || NOT_OFFERED.test(error.message));

/** Causes of a failed connection that no retry mends. */
const LASTING_FAULT = /certificate|self[- ]signed|SSL routines|tls alert|altnames|load credentials|in header content/i;

/** The first pattern found in a failure gives its fix. */
const FIXES: [RegExp, string][] = [
  [/repository_missing/, 'Check its name with `snapwarden repo show`, or register it with `snapwarden repo create`.'],
  [/read-?only repository|repository is readonly/i, 'Only the one cluster that owns a repository may write to it.'],
  [/repository type \[\w+\] does not exist/, 'Install the plugin for this type, such as repository-s3, on every node.'],
  [/path\.repo/, "Use a folder under path.repo, which every node's own settings must list."],
  [
    /User: anonymous is not authorized/,
    'Sign requests with AWS credentials: set domain_arn in the environment file, or pass --aws-sign-request.',
  ],
  [
    /signature we calculated|should be scoped to|Signature expired|security token included|load credentials/,
    "Check the AWS credentials, the domain's region and this machine's clock.",
  ],
  [
    /\/_restore\S* with 403.*no permissions for \[\]/,
    "OpenSearch's security plugin lets only its admin certificate restore the global state or the plugin's own index, whatever your roles. Leave out --include-global-state and .opendistro_security, and create templates and pipelines again.",
  ],
  [/iam:PassRole/, "Allow the caller's IAM role to pass the snapshot role."],
  [
    /no permissions for .*name=arn:/,
    "Map the IAM role named here to the domain's `manage_snapshots` role and to one with the privileges in docs/reference/privileges.md.",
  ],
  [/not authorized to perform: es:/, "Allow this action to the caller's IAM role in the domain's access policy."],
  [
    /specified (temporary )?endpoint|(Temporary|Permanent)Redirect/,
    "Set the repository's endpoint to that of the bucket's region, such as s3.eu-west-1.amazonaws.com.",
  ],
  [
    /Object ?Lock|Content-MD5/i,
    "Keep the repository in a bucket without Object Lock: a lock runs from an object's upload, while later snapshots go on sharing the object. Lock a copy instead, as the vault in docs/how-to/vault.md does.",
  ],
  [/kms:|KMS\./, "Allow the cluster's identity kms:GenerateDataKey and kms:Decrypt on the bucket's key."],
  [
    /Access ?Denied|not authorized to perform: s3:/i,
    "Give the cluster's identity access to the repository's storage. A bucket policy must not demand an encryption header: rely on default encryption.",
  ],
  [/AccessControlListNotSupported|does not allow ACLs/, 'Set canned_acl to bucket-owner-full-control.'],
  [
    /InvalidObjectState|not valid for the object's (storage class|access tier)/,
    'Objects of the repository were archived. Bring them back, and remove the lifecycle rule.',
  ],
  [/non-compliant for \[searchable.snapshots/, 'Searchable snapshots need an Enterprise licence.'],
  [/TOO_MANY_REQUESTS\/12\//, 'Free some disk space. The cluster then lifts the block, unless it was set by hand.'],
  [/FORBIDDEN\/[5789]\/index/, 'Lift the block under index.blocks in its settings, or filter the index out.'],
  [NOT_OFFERED, 'Amazon OpenSearch Service does not offer this API. The credentials are not at fault.'],
  [
    /Your request: .* payload is not allowed/,
    'Amazon OpenSearch Service does not offer this setting. The credentials are not at fault.',
  ],
  [/ with 401/, 'Check the user name and password, API key or token.'],
  [
    / with 403.*(security_exception|no permissions for)/,
    'Grant the privileges listed in docs/reference/privileges.md.',
  ],
  [/wrong version number|packet length too long/, 'The server does not speak TLS on this port. Try http://.'],
  [
    /^Cannot reach.*alert (certificate required|bad certificate|unknown ca|certificate unknown)/,
    'The server wants a client certificate from a CA that it trusts.',
  ],
  [/^Cannot reach.*another fingerprint/, "Check the URL, and whether the server's certificate was replaced."],
  [/^Cannot reach.*certificate has expired/, "Renew the server's certificate."],
  [/^Cannot reach.*in header content/, 'The API key or token holds a character that no header may. Copy it again.'],
  [
    /^Cannot reach.*(certificate|self[- ]signed|altnames)/i,
    "Give the CA that signed the server's certificate, and use a host name that it lists.",
  ],
  [/client noticed that the server is not/, "Elastic's own client refuses other products. Use Snapwarden's `connect`."],
  [/^Cannot reach/, 'Check the URL and its scheme, that the cluster is up, and the network route to it.'],
];

function withFix(message: string): string {
  const fix = FIXES.find(([pattern]) => pattern.test(message))?.[1];
  return [message.replace(/\.?\s*$/, '.'), fix].filter(Boolean).join(' ');
}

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
  const message = withFix(
    `The cluster answered ${request} with ${status}: ${describeFault(fault) || 'no reason given'}`,
  );
  // A full disk's block comes as 429 too, and no wait lifts it. A block for want of a master comes as 503, and passes.
  const transient = TRANSIENT_STATUSES.has(status) && !(status === 429 && fault.type === BLOCKED);
  return new ClusterError(message, { status, type: fault.type, transient, indices: indices ?? culpritsIn(fault) });
}

export const unreachable = (address: string, request: string, cause: string): ClusterError =>
  new ClusterError(
    withFix(`Cannot reach the cluster at ${address} (${request}): ${cause || 'the connection failed'}`),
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
