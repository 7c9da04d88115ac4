import type { Cluster } from '../../cluster/cluster.ts';
import {
  type ClusterFunction,
  callerRoles,
  LOOK,
  missingPrivileges,
  PRIVILEGES,
  type Privileges,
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

function judge(kind: ClusterFunction, user: string, { cluster, indices }: Privileges): Diagnosis[] {
  const lacks = Object.entries({ 'the cluster': cluster, ...indices }).filter(([, names]) => names.length > 0);
  if (lacks.length === 0) return [];
  const found = `For ${kind}, ${user} lacks ${lacks.map(([where, names]) => `${names.join(', ')} on ${where}`).join('; ')}.`;
  const mayBeNarrowed = lacks.every(([where, names]) => where === '*' && !names.some((name) => LOOK.includes(name)));
  if (mayBeNarrowed)
    return [warning(`${found} Make sure that its role grants this on every index that it is to change.`)];
  return [problem(`${found} Add them to its role; see docs/reference/privileges.md.`)];
}

export async function checkPrivileges(
  cluster: Cluster,
  functions: ClusterFunction[],
): Promise<Diagnosis | Diagnosis[]> {
  if ((await cluster.info()).vendor === 'opensearch') return checkRoles(cluster);
  const diagnoses: Diagnosis[] = [];
  let user = '';
  for (const kind of functions) {
    const missing = await missingPrivileges(cluster, PRIVILEGES[kind]);
    if (!missing) return ok(NO_SECURITY);
    user = missing.user;
    diagnoses.push(...judge(kind, user, missing));
  }
  return diagnoses.length > 0 ? diagnoses : ok(`${user} has the privileges for ${functions.join(', ')}.`);
}
