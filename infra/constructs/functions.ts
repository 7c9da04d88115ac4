import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Duration, RemovalPolicy, Stack, Stage } from 'aws-cdk-lib';
import { type PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { JOBS_FILE, type JobsFile, SETTINGS_VARIABLE, type SettingsInput } from '../../shared/config/deployment.ts';
import type { HandlerKind, StandingFunction } from '../../shared/config/environment-names.ts';
import type { VaultSettings } from '../../shared/config/vault.ts';
import { bundleHandler } from '../bundling/bundle.ts';
import { absent } from '../common/absent.ts';
import { acknowledge } from '../common/acknowledge.ts';
import { refuse } from '../common/refuse.ts';
import type { ScheduledJob } from './jobs.ts';

export type Functions = Readonly<Record<StandingFunction, lambda.Function>> & {
  /** Only where a job runs the action `check`. */
  readonly check?: lambda.Function;
};

/** What a watch-only deployment lacks: each of these can change a repository. */
const WRITERS = ['snapshot', 'prune', 'register'] as const;
type Writer = (typeof WRITERS)[number];

export type DeployedFunctions = Omit<Functions, Writer> & Partial<Pick<Functions, Writer>>;

/** The same, but to ask for one that is missing fails synthesis with the reason. */
export function promiseAll(scope: Construct, deployed: DeployedFunctions): Functions {
  const missing = WRITERS.filter((kind) => !deployed[kind]);
  const getters = missing.map((kind) => [kind, { get: () => absent(scope, `${kind} function`) }]);
  return Object.defineProperties({ ...deployed }, Object.fromEntries(getters)) as Functions;
}

const LONGEST = Duration.minutes(15);

export const TIMEOUTS: Record<HandlerKind, Duration> = {
  snapshot: LONGEST,
  verify: LONGEST,
  prune: LONGEST,
  restore: LONGEST,
  check: LONGEST,
  vault: LONGEST,
  notify: Duration.minutes(2),
  // Longer than a listing of snapshots may take.
  watchdog: Duration.minutes(6),
  register: Duration.minutes(5),
};

/** Lambda takes 4 KB. The rest is left for names that grow when they are resolved at deployment. */
const SETTINGS_BYTES = 3800;

type PassedOn = 'memorySize' | 'vpc' | 'vpcSubnets' | 'securityGroups' | 'retryAttempts' | 'onFailure';

export interface HandlerProps extends Pick<lambda.FunctionOptions, PassedOn> {
  readonly functionName: string;
  readonly settings: SettingsInput | VaultSettings;
  readonly statements: PolicyStatement[];
  readonly jobs?: ScheduledJob[];
  readonly logRetention?: RetentionDays;
}

function codeOf(scope: Construct, kind: HandlerKind, jobs?: ScheduledJob[]): lambda.Code {
  const folder = join(Stage.of(scope)?.outdir ?? 'cdk.out', 'snapwarden', scope.node.addr);
  rmSync(folder, { recursive: true, force: true });
  bundleHandler(kind, folder);
  if (jobs) {
    const entries = jobs.map(({ name, actions, deadlineSeconds }) => [
      name,
      { actions, deadline_seconds: deadlineSeconds },
    ]);
    const file: JobsFile = { version: 1, jobs: Object.fromEntries(entries) };
    writeFileSync(join(folder, JOBS_FILE), JSON.stringify(file));
  }
  return lambda.Code.fromAsset(folder);
}

/** One of the functions, with a role and a log group of its own. */
export function createFunction(parent: Construct, kind: HandlerKind, props: HandlerProps): lambda.Function {
  const { functionName, settings, statements, jobs, logRetention = RetentionDays.THREE_MONTHS, ...options } = props;
  const scope = new Construct(parent, kind);
  if (Buffer.byteLength(JSON.stringify(settings)) > SETTINGS_BYTES) {
    refuse(scope, "the settings do not fit into Lambda's 4 KB; list fewer repositories, settings or recipients");
  }

  const logGroup = new LogGroup(scope, 'Logs', {
    logGroupName: `/aws/lambda/${functionName}`,
    retention: logRetention,
    removalPolicy: RemovalPolicy.DESTROY,
  });
  // With a fixed name, a domain's role mapping can be made before the first deployment, which needs it.
  const role = new Role(scope, 'Role', {
    roleName: functionName,
    assumedBy: new ServicePrincipal('lambda.amazonaws.com'),
  });
  logGroup.grantWrite(role);
  acknowledge(
    role,
    'IAM5',
    'Wildcards stand for keys under a prefix, paths on a domain, function versions, the SES identities of one sender, ' +
      'and network interfaces that do not exist yet. No action has one.',
  );

  acknowledge(scope, 'L1', 'The handlers are built for, and tested on, Node.js 24.');
  return new lambda.Function(scope, 'Function', {
    functionName,
    description: `Snapwarden's ${kind} function for ${settings.cluster} in ${settings.environment}`,
    runtime: lambda.Runtime.NODEJS_24_X,
    architecture: lambda.Architecture.ARM_64,
    code: codeOf(scope, kind, jobs),
    handler: 'index.handler',
    timeout: TIMEOUTS[kind],
    environment: { [SETTINGS_VARIABLE]: Stack.of(scope).toJsonString(settings) },
    role,
    initialPolicy: statements,
    logGroup,
    ...options,
    memorySize: options.memorySize ?? 512,
  });
}
