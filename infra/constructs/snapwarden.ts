import { Annotations, Arn, ArnFormat, type CustomResource } from 'aws-cdk-lib';
import { Connections, type IConnectable, SecurityGroup } from 'aws-cdk-lib/aws-ec2';
import { type IRole, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { ROLES } from '../../shared/actions/action.ts';
import { sameNameProblem } from '../../shared/config/cluster-rules.ts';
import type { ResourceNames } from '../../shared/config/environment-names.ts';
import type { RepositoryFacts } from '../../shared/config/job.ts';
import { watchingOf, whyNotWatchOnly } from '../../shared/config/watching.ts';
import { absent } from '../common/absent.ts';
import { resourceNamesFor } from '../common/naming.ts';
import { refuse } from '../common/refuse.ts';
import { Alarms, createAlarmTopic } from './alarms.ts';
import { createFunctions } from './function-set.ts';
import { type Functions, promiseAll } from './functions.ts';
import { loadJobs } from './jobs.ts';
import { ClusterMetrics } from './metrics.ts';
import { createRegistration } from './registration.ts';
import { Repository } from './repository.ts';
import { RunLoop } from './run-loop.ts';
import { Schedules } from './schedules.ts';
import type { SnapwardenProps } from './snapwarden-props.ts';
import { SnapwardenStorage } from './storage.ts';
import { createVault, type SnapwardenVault } from './vault.ts';

/** Backups of one cluster: its functions, their schedules, the loop for long runs, and the alarms. */
export class Snapwarden extends Construct implements IConnectable {
  readonly clusterName: string;
  readonly repositoryNames: readonly string[];
  readonly jobNames: readonly string[];
  readonly storage: SnapwardenStorage;
  /**
   * Whether it only watches another program's snapshots: its repositories all exist already, and its jobs only check,
   * drill and report. It then has no `registration`, and no `snapshot`, `prune` or `register` function.
   */
  readonly isWatchOnly: boolean;
  readonly functions: Functions;
  readonly stateMachine: IStateMachine;
  readonly alarmTopic: ITopic;
  readonly metrics: ClusterMetrics;
  /** The functions' security groups; empty outside a VPC. */
  readonly connections: Connections;
  /** The role through which an Amazon OpenSearch Service domain reaches the bucket. */
  readonly domainRole?: IRole;
  /** With `vaultRegion` or `vaultAccount`. */
  readonly vault?: SnapwardenVault;
  readonly #registration?: CustomResource;

  constructor(scope: Construct, id: string, props: SnapwardenProps) {
    super(scope, id);
    const { environmentName, clusterName, namePrefix, vpc, allowDeleteIndices = false } = props;
    if (props.mailTo.length < 1 || props.mailTo.length > 50) refuse(this, 'mailTo needs 1 to 50 addresses');
    const names = resourceNamesFor(this, props);
    const storage =
      props.storage ?? new SnapwardenStorage(this, 'Storage', { environmentName, clusterName, namePrefix });
    this.clusterName = clusterName;
    this.storage = storage;

    let role: IRole | undefined;
    const domainRole = () => (role ??= this.#createDomainRole(props, names));
    const facts = {
      clusterName,
      repositories: this.#bindRepositories(props, names, domainRole),
      ownBucketPrefix: names.repositoryBucket(''),
      ...storage._bucketFacts(),
    };
    const jobs = loadJobs(this, props.jobs ?? {}, { ...facts, allowDeleteIndices });
    const { isWatchOnly, repositories, maxAges } = watchingOf(jobs, facts);
    this.isWatchOnly = isWatchOnly;
    if (isWatchOnly) storage._watchOnly();
    else this.domainRole = domainRole();
    const hint = whyNotWatchOnly(jobs, facts);
    if (hint) Annotations.of(this).addInfo(hint);
    this.repositoryNames = repositories.map(({ name }) => name);
    this.jobNames = jobs.map(({ name }) => name);
    this.vault = createVault(this, props, storage, repositories);

    // A cluster may admit either: the storage's group, or this one, which the first release made alone.
    const lasting = storage.securityGroup ? [storage.securityGroup] : [];
    const securityGroups =
      props.securityGroups ?? (vpc && [new SecurityGroup(this, 'SecurityGroup', { vpc }), ...lasting]);
    this.connections = new Connections({ securityGroups });
    const parts = { names, storage, repositories, jobs, isWatchOnly, securityGroups, domainRole: this.domainRole };
    const functions = createFunctions(this, props, parts);
    const { notify } = functions;
    this.functions = promiseAll(this, functions);

    this.stateMachine = new RunLoop(this, 'Loop', {
      stateMachineName: names.stateMachine,
      jobFunctions: ROLES.flatMap((kind) => functions[kind] ?? []),
      notify,
    }).stateMachine;

    if (functions.check) {
      // A loop of its own, so that the check's role cannot have any other function invoked.
      const loop = { stateMachineName: names.checkStateMachine, jobFunctions: [functions.check], notify };
      new RunLoop(this, 'CheckLoop', { ...loop, sharer: functions.check });
    }

    this.#registration = functions.register && createRegistration(this, functions.register, props, repositories);
    this.#registration?.node.addDependency(storage);
    const schedules = new Schedules(this, 'Schedules', { prefix: names.prefix, jobs, functions });
    schedules.node.addDependency(this.#registration ?? storage);

    this.metrics = new ClusterMetrics(props);
    this.alarmTopic = props.alarmTopic ?? createAlarmTopic(this, props.mailTo);
    new Alarms(this, 'Alarms', {
      prefix: names.prefix,
      topic: this.alarmTopic,
      metrics: this.metrics,
      repositories: this.repositoryNames,
      jobs,
      maxAges,
      notify,
    });
  }

  /** Registers and verifies the repositories. Make it depend on whatever must be ready first. */
  get registration(): CustomResource {
    return this.#registration ?? absent(this, 'registration');
  }

  #createDomainRole({ domain, drillCluster }: SnapwardenProps, names: ResourceNames): IRole | undefined {
    if (!domain) return undefined;
    // A drill registers the repository in its own domain with the same settings, and so with the same role.
    const arns = [domain, drillCluster?.domain].flatMap((it) => it?.domainArn ?? []);
    const accounts = arns.map((arn) => Arn.split(arn, ArnFormat.SLASH_RESOURCE_NAME).account);
    const conditions = {
      StringEquals: { 'aws:SourceAccount': [...new Set(accounts)] },
      ArnLike: { 'aws:SourceArn': arns },
    };
    return new Role(this, 'DomainRole', {
      roleName: names.domainRole,
      assumedBy: new ServicePrincipal('es.amazonaws.com', { conditions }),
      managedPolicies: [this.storage.clusterPolicy],
    });
  }

  #bindRepositories(
    props: SnapwardenProps,
    names: ResourceNames,
    domainRole: () => IRole | undefined,
  ): RepositoryFacts['repositories'] {
    const context = { defaultName: names.repository, storage: this.storage, domainRole };
    const all = (props.repositories ?? [Repository.inBucket()]).map((repository) => repository.bind(context));
    const [first, ...others] = all;
    if (!first) refuse(this, 'repositories must not be empty');
    const problem = sameNameProblem(all.map(({ name }) => name));
    if (problem) refuse(this, problem);
    return [first, ...others];
  }
}
