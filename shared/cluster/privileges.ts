import type { estypes } from '@elastic/elasticsearch';
import { SCRATCH_PREFIX } from '../core/index-kinds.ts';
import type { Cluster } from './cluster.ts';
import { ClusterError, isUnsupported } from './errors.ts';

export interface Privileges {
  cluster: string[];
  /** By index pattern. */
  indices: Record<string, string[]>;
}

const SCRATCH = `${SCRATCH_PREFIX}*`;

/** Needed on every index: a guard cannot spare the snapshot behind a mounted index that it does not see. */
export const LOOK = ['monitor', 'view_index_metadata'];
const DRILL = ['read', 'delete_index'];
const TAKE = ['monitor', 'create_snapshot', 'cluster:admin/snapshot/clone'];
const VERIFY = [...TAKE, 'cluster:admin/repository/verify', 'cluster:admin/snapshot/restore'];
const PRUNE = [...VERIFY, 'cluster:admin/snapshot/delete'];

/** The least that each function needs. docs/reference/privileges.md shows this table. */
export const PRIVILEGES = {
  snapshot: { cluster: TAKE, indices: { '*': LOOK } },
  verify: { cluster: VERIFY, indices: { '*': LOOK, [SCRATCH]: DRILL } },
  prune: { cluster: PRUNE, indices: { '*': [...LOOK, 'delete_index'], [SCRATCH]: DRILL } },
  restore: { cluster: PRUNE, indices: { '*': [...LOOK, 'manage'], [SCRATCH]: DRILL } },
  watchdog: { cluster: ['monitor', 'monitor_snapshot'], indices: {} },
  register: { cluster: ['monitor', 'monitor_snapshot', 'cluster:admin/repository/*'], indices: {} },
} satisfies Record<string, Privileges>;

export type ClusterFunction = keyof typeof PRIVILEGES;

const WATCH = ['monitor', 'monitor_snapshot'];
const BRING_BACK = [...WATCH, 'cluster:admin/snapshot/restore'];

/** The least that each kind of work needs in a watch-only deployment. None of it can take or delete a snapshot. */
export const WATCH_PRIVILEGES = {
  watchdog: PRIVILEGES.watchdog,
  report: { cluster: WATCH, indices: { '*': LOOK } },
  restore: { cluster: BRING_BACK, indices: { '*': LOOK } },
  drill: { cluster: BRING_BACK, indices: { '*': LOOK, [SCRATCH]: DRILL } },
} satisfies Record<string, Privileges>;

export type WatchWork = keyof typeof WATCH_PRIVILEGES;

/** The body of a role that grants them. */
export const roleWith = ({ cluster, indices }: Privileges) => ({
  cluster,
  indices: Object.entries(indices).map(([pattern, privileges]) => ({ names: [pattern], privileges })),
});

type Answers = Record<string, boolean>;

const denied = (answers: Answers): string[] => Object.keys(answers).filter((name) => !answers[name]);

/** Nothing if the cluster has no such API, as when its security is off. */
const unlessAbsent = (error: unknown): undefined => {
  const isAbsent = error instanceof ClusterError && (error.status === 400 || /explicitly enabled/.test(error.message));
  if (isAbsent || isUnsupported(error)) return undefined;
  throw error;
};

/** Which of these the caller lacks on Elasticsearch. */
export async function missingPrivileges(cluster: Cluster, wanted: Privileges) {
  const role = roleWith(wanted);
  const reply = await cluster
    .request<estypes.SecurityHasPrivilegesResponse>({
      method: 'POST',
      path: '/_security/user/_has_privileges',
      body: { cluster: role.cluster, index: role.indices },
      readOnly: true,
    })
    .catch(unlessAbsent);
  if (!reply) return undefined;
  const lacking = Object.entries(reply.index).map(([pattern, answers]) => [pattern, denied(answers)] as const);
  const indices = Object.fromEntries(lacking.filter(([, names]) => names.length > 0));
  return { user: reply.username, cluster: denied(reply.cluster), indices };
}

/** All that OpenSearch's security plugin tells a caller about its own rights. */
export const callerRoles = (cluster: Cluster) =>
  cluster
    .request<{ user_name: string; roles: string[] }>({ method: 'GET', path: '/_plugins/_security/authinfo' })
    .catch(unlessAbsent);
