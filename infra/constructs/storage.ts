import { Duration, RemovalPolicy, Stack, Token, Validations } from 'aws-cdk-lib';
import { type ISecurityGroup, type IVpc, SecurityGroup } from 'aws-cdk-lib/aws-ec2';
import * as iam from 'aws-cdk-lib/aws-iam';
import * as kms from 'aws-cdk-lib/aws-kms';
import * as s3 from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { FOREIGN_CLUSTER_ROLE } from '../../shared/config/cluster-rules.ts';
import type { ResourceNames } from '../../shared/config/environment-names.ts';
import { transitionProblem } from '../../shared/config/environment-storage.ts';
import type { RepositoryFacts } from '../../shared/config/job.ts';
import { absent } from '../common/absent.ts';
import { acknowledge } from '../common/acknowledge.ts';
import { allow, allowKey, denyEveryone } from '../common/allow.ts';
import { type NamingProps, resourceNamesFor } from '../common/naming.ts';
import { refuse } from '../common/refuse.ts';
import { type ClusterPath, clusterStatements } from './cluster-access.ts';
import { createPrivateBucket } from './private-bucket.ts';

export interface SnapwardenStorageProps extends NamingProps {
  /**
   * An existing bucket for the snapshots. Its rules and its policy are left as they are.
   * @default - a new bucket, unless the deployment is watch-only
   */
  readonly bucket?: s3.IBucket;
  /** @default - `<namePrefix>-snapshots-<account>` */
  readonly bucketName?: string;
  /** @default - `<namePrefix>-runs-<account>` */
  readonly runsBucketName?: string;
  /**
   * Encrypt the buckets with a new KMS key.
   * @default false
   */
  readonly createKey?: boolean;
  /**
   * An existing key for the buckets.
   * @default - the key of `bucket`, a new one with `createKey`, or else SSE-S3
   */
  readonly encryptionKey?: kms.IKey;
  /**
   * Keys that the buckets had before. Objects keep the key with which they were written, so these stay readable.
   * @default - none
   */
  readonly formerKeys?: readonly kms.IKey[];
  /**
   * Lifts the buckets' Deny of `s3:DeleteObjectVersion`, so that they can be emptied.
   * @default false
   */
  readonly allowVersionDeletes?: boolean;
  /**
   * How long objects that were deleted or overwritten can be recovered.
   * @default Duration.days(7)
   */
  readonly noncurrentVersionExpiration?: Duration;
  /** @default Duration.days(7) */
  readonly abortIncompleteMultipartUploadAfter?: Duration;
  /**
   * Moves objects to a tier with instant reads. The Glacier classes are refused.
   * @default - objects stay in the class in which the cluster wrote them
   */
  readonly transition?: { readonly storageClass: s3.StorageClass; readonly transitionAfter: Duration };
  /**
   * How long the reports and logs of runs are kept.
   * @default Duration.days(90)
   */
  readonly runExpiration?: Duration;
  /**
   * The role of the cluster's nodes, which is given `clusterPolicy`.
   * @default - you attach the policy
   */
  readonly clusterRole?: iam.IRole;
  /**
   * Let the cluster only read the bucket, as a standby should.
   * @default false
   */
  readonly readOnly?: boolean;
  /**
   * The cluster's own folders in a bucket that it shares. Each says for itself whether it is read-only.
   * @default - the whole bucket
   */
  readonly clusterPaths?: readonly ClusterPath[];
  /**
   * Creates `securityGroup` there.
   * @default - no group
   */
  readonly vpc?: IVpc;
}

const WEEK = Duration.days(7);
const ENCRYPTION_HEADER = 's3:x-amz-server-side-encryption';

/** Whether two regions or accounts are known at synthesis to differ. */
const differs = (given: string | undefined, own: string): boolean =>
  given !== undefined && given !== own && !Token.isUnresolved(given) && !Token.isUnresolved(own);

const pathsOf = ({ clusterPaths, readOnly }: SnapwardenStorageProps) => clusterPaths ?? [{ basePath: '', readOnly }];

/**
 * What outlives a deployment: the snapshots, the records of runs and their key.
 * The ids in here make the logical ids, and changing one would replace a bucket.
 */
export class SnapwardenStorage extends Construct {
  /** Holds reports, logs, leases and manifests. */
  readonly runsBucket: s3.IBucket;
  readonly encryptionKey?: kms.IKey;
  /** What the cluster's own identity needs in order to use the bucket. */
  readonly clusterPolicy: iam.ManagedPolicy;
  /** For the functions. The cluster can admit it before they exist, and it outlasts a deployment of them that fails. */
  readonly securityGroup?: ISecurityGroup;
  readonly formerKeys: readonly kms.IKey[];
  readonly #props: SnapwardenStorageProps;
  #bucket?: s3.IBucket;
  #isBucketWanted: boolean;
  #isKeyForeign = false;

  constructor(scope: Construct, id: string, props: SnapwardenStorageProps) {
    super(scope, id);
    const names = resourceNamesFor(this, props);
    const { account } = Stack.of(this);
    if (differs(props.clusterRole?.env.account, account)) {
      refuse(this, FOREIGN_CLUSTER_ROLE);
    }

    this.encryptionKey = props.encryptionKey ?? props.bucket?.encryptionKey ?? this.#createKey(props, names);
    this.formerKeys = props.formerKeys ?? [];
    this.#props = props;
    this.#isBucketWanted = props.bucketName !== undefined;
    this.#bucket =
      props.bucket ?? this.#createRepositoryBucket(props.bucketName ?? names.repositoryBucket(account), props);
    this.runsBucket = this.#createBucket('Runs', props, {
      bucketName: props.runsBucketName ?? names.runsBucket(account),
      // Manifests, leases and the history of drills must stay.
      lifecycleRules: [
        { id: 'old-runs', prefix: 'runs/', expiration: props.runExpiration ?? Duration.days(90) },
        {
          id: 'old-versions',
          noncurrentVersionExpiration: props.noncurrentVersionExpiration ?? WEEK,
          expiredObjectDeleteMarker: true,
        },
      ],
    });
    this.securityGroup = props.vpc && new SecurityGroup(this, 'FunctionGroup', { vpc: props.vpc });

    this.clusterPolicy = new iam.ManagedPolicy(this, 'ClusterPolicy', {
      managedPolicyName: names.clusterPolicy,
      description: 'Lets a search cluster keep snapshots in its bucket',
      roles: props.clusterRole && [props.clusterRole],
      statements: [...clusterStatements(this.#bucket, pathsOf(props)), ...this.keyStatements()],
    });
    acknowledge(this.clusterPolicy, 'IAM5', 'The cluster chooses the names of the objects in its bucket.');
  }

  /** Holds the snapshots. Only the cluster writes to it. */
  get bucket(): s3.IBucket {
    this.#isBucketWanted = true;
    return this.#bucket ?? absent(this, 'bucket for snapshots');
  }

  /** Whether there is a `bucket`. A watch-only deployment has one only if it was given one. */
  get hasBucket(): boolean {
    return this.#bucket !== undefined;
  }

  /** What reading and writing the buckets needs of their keys, if they have any. */
  keyStatements(): iam.PolicyStatement[] {
    return this.#keyStatements(this.#isKeyForeign);
  }

  /**
   * What decides whether a deployment on this storage can be watch-only. An app that has used `bucket` wants it.
   * @internal
   */
  _bucketFacts(): Pick<RepositoryFacts, 'existingBucket' | 'wantsOwnBucket'> {
    const { bucket } = this.#props;
    const existingBucket = bucket && { name: bucket.bucketName, region: bucket.env.region };
    return { existingBucket, wantsOwnBucket: this.#isBucketWanted };
  }

  /**
   * Takes out all that a watch-only deployment must not have. Storage is made before the jobs that decide it are known.
   * @internal
   */
  _watchOnly(): void {
    const { bucket, encryptionKey, clusterRole } = this.#props;
    this.node.tryRemoveChild('Snapshots');
    this.#bucket = bucket;
    // The key of another program's bucket is only read with, so it cannot encrypt the runs.
    this.#isKeyForeign = Boolean(bucket && (encryptionKey ?? bucket.encryptionKey));
    const [runs, policy] = [this.runsBucket.node.defaultChild, this.clusterPolicy.node.defaultChild];
    if (this.#isKeyForeign && runs instanceof s3.CfnBucket) {
      const rule = { serverSideEncryptionByDefault: { sseAlgorithm: 'AES256' } };
      runs.bucketEncryption = { serverSideEncryptionConfiguration: [rule] };
    }
    // The policy stays even with nothing to grant, since the jobs stack of an earlier deployment may import it.
    const paths = pathsOf(this.#props).map((path) => ({ ...path, readOnly: true }));
    const statements = bucket
      ? [...clusterStatements(bucket, paths), ...this.#keyStatements(true)]
      : [allow('sts', ['GetCallerIdentity'], ['*'])];
    if (policy instanceof iam.CfnManagedPolicy) policy.policyDocument = new iam.PolicyDocument({ statements });
    if (!clusterRole) return;
    const message = `This deployment only watches, so it gives the cluster's role no right to write. The program that takes the snapshots needs that right from elsewhere. If it has come from this stack until now, grant it first. Then remove cluster_role_arn (clusterRole).`;
    Validations.of(this).addWarning('WatchOnlyClusterRole', message);
  }

  #keyStatements(onlyReads: boolean): iam.PolicyStatement[] {
    const former = this.formerKeys.flatMap((key) => allowKey(key, 's3', ['Decrypt']));
    return [...allowKey(this.encryptionKey, 's3', onlyReads ? ['Decrypt'] : ['Decrypt', 'GenerateDataKey']), ...former];
  }

  #createKey({ createKey }: SnapwardenStorageProps, { prefix }: ResourceNames): kms.IKey | undefined {
    if (!createKey) return undefined;
    return new kms.Key(this, 'Key', {
      description: `Encrypts the snapshots of ${prefix}. Without it they cannot be restored.`,
      enableKeyRotation: true,
      removalPolicy: RemovalPolicy.RETAIN,
    });
  }

  #createRepositoryBucket(bucketName: string, props: SnapwardenStorageProps): s3.Bucket {
    const { transition } = props;
    const problem = transition && transitionProblem(transition.storageClass.value, transition.transitionAfter.toDays());
    if (problem) refuse(this, problem);

    const bucket = this.#createBucket('Snapshots', props, {
      bucketName,
      // No rule has a prefix: OpenSearch 3 puts shards under hashed keys, outside the repository's base path.
      lifecycleRules: [
        {
          id: 'leftovers',
          noncurrentVersionExpiration: props.noncurrentVersionExpiration ?? WEEK,
          abortIncompleteMultipartUploadAfter: props.abortIncompleteMultipartUploadAfter ?? WEEK,
          expiredObjectDeleteMarker: true,
        },
        ...(transition ? [{ id: 'cheaper-tier', transitions: [transition] }] : []),
      ],
    });
    // Clusters send no encryption header and rely on the bucket's default, so only a wrong header may be denied.
    denyEveryone(bucket, 'DenyOtherEncryption', ['PutObject'], {
      Null: { [ENCRYPTION_HEADER]: 'false' },
      StringNotEquals: { [ENCRYPTION_HEADER]: this.encryptionKey ? 'aws:kms' : 'AES256' },
    });
    return bucket;
  }

  #createBucket(id: string, { allowVersionDeletes }: SnapwardenStorageProps, props: s3.BucketProps): s3.Bucket {
    // The key of an existing bucket may lie in another region, where it is of no use to a bucket here.
    const encryptionKey = differs(this.encryptionKey?.env.region, Stack.of(this).region)
      ? undefined
      : this.encryptionKey;
    const bucket = createPrivateBucket(this, id, encryptionKey, { versioned: true, ...props });
    // Lifecycle rules are not bound by it, so old versions still expire.
    if (!allowVersionDeletes) denyEveryone(bucket, 'DenyDeletingVersions', ['DeleteObjectVersion']);
    return bucket;
  }
}
