import type { Cluster } from '../../cluster/cluster.ts';
import {
  type ClusterFunction,
  callerRoles,
  LOOK,
  missingPrivileges,
  PRIVILEGES,
  type Privileges,
  WATCH_PRIVILEGES,
  type WatchWork,
} from '../../cluster/privileges.ts';
import { type Diagnosis, ok, problem, warning } from './check.ts';

const NO_SECURITY = 'The cluster checks no privileges: whoever can reach it may do anything.';

async function checkRoles(cluster: Cluster): Promise<Diagnosis> {
  const caller = await callerRoles(cluster);
  if (!caller) return ok(NO_SECURITY);
  return warning(
    `OpenSearch does not say what a user may do. ${caller.user_name} has the roles [${caller.roles.join(', ')}]; compare them with docs/reference/privileges.md.`,
  );
}

function judge(kind: ClusterFunction | WatchWork, user: string, { cluster, indices }: Privileges): Diagnosis[] {
  const lacks = Object.entries({ 'the cluster': cluster, ...indices }).filter(([, names]) => names.length > 0);
  if (lacks.length === 0) return [];
  const found = `For ${kind}, ${user} lacks ${lacks.map(([where, names]) => `${names.join(', ')} on ${where}`).join('; ')}.`;
  const mayBeNarrowed = lacks.every(([where, names]) => where === '*' && !names.some((name) => LOOK.includes(name)));
  if (mayBeNarrowed)
    return [warning(`${found} Make sure that its role grants this on every index that it is to change.`)];
  return [problem(`${found} Add them to its role; see docs/reference/privileges.md.`)];
}

const onlyByHand = ({ message }: Diagnosis) => warning(`${message} No job needs this, only a restore by hand.`);

const HARMS = {
  'cluster:admin/snapshot/delete': 'delete snapshots',
  // A role may grant it by either name, and the cluster takes neither to imply the other.
  'cluster:admin/snapshot/create': 'take snapshots',
  create_snapshot: 'take snapshots',
  'cluster:admin/slm/put': "change SLM's policies",
  'cluster:admin/repository/put': 'register repositories',
  'cluster:admin/repository/delete': 'unregister repositories',
};

/** The functions send no such request, but whoever can read their secret could. */
async function checkSurplus(cluster: Cluster): Promise<Diagnosis[]> {
  const missing = await missingPrivileges(cluster, { cluster: Object.keys(HARMS), indices: {} });
  const harms = Object.entries(HARMS).flatMap(([name, harm]) => (missing?.cluster.includes(name) ? [] : harm));
  if (!missing || harms.length === 0) return [];
  return [
    warning(
      `${missing.user} may also ${[...new Set(harms)].join(', ')}, which a watch-only deployment never needs. Give it a narrower role; see docs/reference/privileges.md.`,
    ),
  ];
}

/** With `watching`, that work's privileges are asked for in place of the functions', and any more are warned of. */
export async function checkPrivileges(
  cluster: Cluster,
  functions: ClusterFunction[],
  watching?: WatchWork[],
): Promise<Diagnosis | Diagnosis[]> {
  if ((await cluster.info()).vendor === 'opensearch') return checkRoles(cluster);
  const needs = new Map<ClusterFunction | WatchWork, Privileges>(
    watching?.map((kind) => [kind, WATCH_PRIVILEGES[kind]]) ?? functions.map((kind) => [kind, PRIVILEGES[kind]]),
  );
  const diagnoses: Diagnosis[] = [];
  let user = '';
  for (const [kind, wanted] of needs) {
    const missing = await missingPrivileges(cluster, wanted);
    if (!missing) return ok(NO_SECURITY);
    user = missing.user;
    const found = judge(kind, user, missing);
    diagnoses.push(...(watching && kind === 'restore' ? found.map(onlyByHand) : found));
  }
  if (watching) diagnoses.push(...(await checkSurplus(cluster)));
  const harmless = watching ? ', and may neither take nor delete a snapshot' : '';
  return diagnoses.length > 0
    ? diagnoses
    : ok(`${user} has the privileges for ${[...needs.keys()].join(', ')}${harmless}.`);
}
