import { CONNECTION } from './connection.ts';
import { doctor, type Row, register, runAgain } from './row.ts';

/** How Amazon OpenSearch Service, with a 401, refuses an API that it does not offer. */
export const NOT_OFFERED = /Your request:? .*(?<!payload) is not allowed/;

/** Something answered, but not as a cluster does. Its words must not be taken for the cluster's. */
const STRANGER = {
  not_a_cluster: {
    when: /The cluster answered (\w+ \/\S* with (30\d: |200: not JSON|40[034]: <\?xml)|GET \/ with 40[04]: )/,
    what: 'Something other than a cluster answers at that URL.',
    next: "Give the URL of the cluster's own API, usually on port 9200 and with no path. Kibana and Dashboards have another.",
    deployed:
      "Set the cluster's url in the environment file to that of its own API, not Kibana's or a login page's, and deploy again.",
  },
} satisfies Record<string, Row>;

/** What the cluster said of a repository or its storage. */
export const STORAGE = {
  repository_missing: {
    when: /repository_missing_exception/,
    what: 'The cluster has no repository of that name.',
    next: 'Check its name with `snapwarden repo show`, or register it with `snapwarden repo create`.',
    deployed:
      'Register the repository again, as is needed after a cluster is rebuilt. The register function does that for the deployment\'s own repositories. If it finds the snapshots of an old cluster that is gone for good, send it {"take_over": true}.',
    command: register,
  },
  repository_read_only: {
    when: /read-?only repository|repository is readonly/i,
    what: 'The repository is read-only on this cluster.',
    next: 'Only the one cluster that owns a repository may write to it.',
  },
  plugin_missing: {
    when: /repository type \[\w+\] does not exist/,
    what: 'The cluster does not know this type of repository.',
    next: 'Install the plugin for this type, such as repository-s3, on every node.',
  },
  folder_not_allowed: {
    when: /specified by path\.repo/,
    what: 'The cluster may not keep a repository in that folder.',
    next: "Use a folder under path.repo, which every node's own settings must list.",
  },
  bucket_credentials: {
    when: /Unable to load (AWS )?credentials|Access Key Id you provided does not exist/,
    what: 'The cluster has no AWS credentials that S3 accepts.',
    next: "Give every node an IAM role, or put s3.client.default.access_key and secret_key into each node's keystore and reload the secure settings.",
  },
  bucket_missing: {
    when: /NoSuchBucket|specified bucket does not exist/,
    what: "The cluster cannot find the repository's bucket.",
    next: "Check the bucket's name in the repository's settings, and that the bucket exists.",
  },
  bucket_elsewhere: {
    when: /specified (temporary )?endpoint|(Temporary|Permanent)Redirect/,
    what: 'The cluster looks for the bucket in the wrong region.',
    next: "Set the repository's endpoint to that of the bucket's region, such as s3.eu-west-1.amazonaws.com.",
  },
  bucket_locked: {
    when: /Object ?Lock|Content-MD5/,
    what: 'The cluster cannot write to a bucket with Object Lock.',
    next: "Keep the repository in a bucket without Object Lock: a lock runs from an object's upload, while later snapshots go on sharing the object. Lock a copy instead, as the vault in docs/how-to/vault.md does.",
  },
  key_denied: {
    when: /kms:[A-Z]|KMS\./,
    what: "The cluster may not use the bucket's encryption key.",
    next: "Allow the cluster's identity kms:GenerateDataKey and kms:Decrypt on the bucket's key.",
  },
  bucket_denied: {
    when: /Access ?Denied|[Aa]ccess denied|not authorized to perform: s3:/,
    what: "The cluster may not use the repository's storage.",
    next: "Give the cluster's identity access to the repository's storage. A bucket policy must not demand an encryption header: rely on default encryption.",
  },
  acl_refused: {
    when: /AccessControlListNotSupported|does not allow ACLs/,
    what: 'The bucket refuses the ACL that the cluster sends.',
    next: 'Set canned_acl to bucket-owner-full-control.',
  },
  objects_archived: {
    when: /InvalidObjectState|not valid for the object's (storage class|access tier)/,
    what: 'The cluster cannot read a part of the repository.',
    next: 'Objects of the repository were archived. Bring them back, and remove the lifecycle rule.',
  },
} satisfies Record<string, Row>;

/** Refusals by AWS or a security plugin that say more than their status does. */
const IDENTITY = {
  unsigned: {
    when: /User: anonymous is not authorized/,
    what: 'The domain accepts only signed requests.',
    next: 'Sign requests with AWS credentials: set domain_arn in the environment file, or pass --aws-sign-request.',
    terminal: 'Sign requests with your AWS credentials: pass --aws-sign-request and --aws-region.',
    deployed: 'Set domain_arn for the cluster in the environment file, and deploy again.',
  },
  signature_refused: {
    when: /signature we calculated|should be scoped to|Signature expired|security token included/,
    what: 'The request could not be signed in a way that the domain accepts.',
    next: "Check the AWS credentials, the domain's region and this machine's clock.",
    deployed: 'Check that domain_arn in the environment file names this domain and its region.',
  },
  global_state_denied: {
    when: /\/_restore\S* with 403.*no permissions for \[\]/,
    what: 'The security plugin refused the restore.',
    next: "OpenSearch's security plugin lets only its admin certificate restore the global state or the plugin's own index, whatever your roles. Leave out --include-global-state and .opendistro_security, and create templates and pipelines again.",
  },
  pass_role_denied: {
    when: /iam:PassRole/,
    what: 'The caller may not hand the snapshot role to the domain.',
    next: "Allow the caller's IAM role to pass the snapshot role.",
  },
  role_unmapped: {
    when: /no permissions for .*name=arn:/,
    what: 'The domain gives this IAM role too few privileges.',
    next: "Map the IAM role named here to the domain's `manage_snapshots` role and to one with the privileges in docs/reference/privileges.md.",
    deployed:
      "Map the IAM role that the cause names to the domain's `manage_snapshots` role and to one with the privileges in docs/reference/privileges.md.",
  },
  domain_denied: {
    when: /not authorized to perform: es:/,
    what: "The domain's access policy refused the request.",
    next: "Allow this action to the caller's IAM role in the domain's access policy.",
  },
} satisfies Record<string, Row>;

const REFUSALS = {
  licence_missing: {
    when: /non-compliant for \[searchable.snapshots/,
    what: "The cluster's licence does not cover this.",
    next: 'Searchable snapshots need an Enterprise licence.',
  },
  disk_full: {
    when: /TOO_MANY_REQUESTS\/12\//,
    what: 'The cluster has blocked writes, because a disk is nearly full.',
    next: 'Free some disk space. The cluster then lifts the block, unless it was set by hand.',
  },
  index_blocked: {
    when: /FORBIDDEN\/[5789]\/index/,
    what: 'A block on an index is in the way.',
    next: 'Lift the block under index.blocks in its settings, or filter the index out.',
  },
  api_not_offered: {
    when: NOT_OFFERED,
    what: 'The domain cannot do this.',
    next: 'Amazon OpenSearch Service does not offer this API. The credentials are not at fault.',
  },
  setting_not_offered: {
    when: /Your request: .* payload is not allowed/,
    what: 'The domain cannot do this.',
    next: 'Amazon OpenSearch Service does not offer this setting. The credentials are not at fault.',
  },
  unauthenticated: {
    when: / with 401/,
    what: 'The cluster did not accept the credentials, or was given none.',
    next: 'Check the user name and password, API key or token.',
    terminal:
      'Check the user name and password, API key or token. Give --username and set ESCLIENT_PASSWORD, or set ESCLIENT_API_TOKEN.',
    deployed:
      "Put a user name and password, or an API key, that the cluster accepts into the cluster's secret. The next run reads it again, with no deployment.",
    command: runAgain,
  },
  forbidden: {
    when: / with 403.*(security_exception|no permissions for)/,
    what: 'The cluster knows this user, but gives it too few privileges.',
    next: 'Grant the privileges listed in docs/reference/privileges.md.',
    deployed:
      "Grant the user in the cluster's secret the privileges listed in docs/reference/privileges.md. Then start the job again.",
    command: runAgain,
  },
} satisfies Record<string, Row>;

/** Failures in the words of the cluster or of the way to it. A `ClusterError` ends with its row's `next`. */
export const CLUSTER_FAILURES = { ...STRANGER, ...IDENTITY, ...STORAGE, ...REFUSALS, ...CONNECTION };

/** Those whose own message says what to do, or whose status is all that is known. */
export const CLUSTER_TROUBLES = {
  no_answer: {
    when: /did not answer .* within \d+ s/,
    what: 'The cluster did not answer in time.',
    deployed:
      "Check the cluster's load, and that the security groups let the functions reach it. If it is only slow, raise timeout_seconds for it in the environment file.",
    command: runAgain,
  },
  overloaded: {
    when: /The cluster answered .* with (429|50[234]):/,
    what: 'The cluster, or a proxy before it, is overloaded or not ready.',
    next: "Check the cluster's health and load, and try again when it has recovered.",
    command: runAgain,
  },
  proxy_denied: {
    when: /The cluster answered .* with 403:/,
    what: 'The request was forbidden.',
    next: "Check the user's privileges against docs/reference/privileges.md, and the rules of any proxy before the cluster.",
  },
  repository_unusable: {
    when: /repository_verification_exception|Could not determine repository generation/,
    what: "Not every node can use the repository's storage.",
    next: "Check that every master and data node can read and write the repository's location.",
  },
  api_unknown: {
    when: /no handler found for uri|Incorrect HTTP method for uri/,
    what: 'The cluster does not know this request.',
    next: "Check that the URL has no path but that of a proxy, and that the cluster's version has this feature.",
  },
  wrong_cluster: {
    when: /but cluster_name is|is neither Elasticsearch nor OpenSearch/,
    what: 'The URL does not lead to the expected cluster.',
    deployed: "Correct the cluster's url or cluster_name in the environment file, and deploy again.",
    command: doctor,
  },
} satisfies Record<string, Row>;
