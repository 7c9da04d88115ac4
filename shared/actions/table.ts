// Every action, under the name that an action file gives it.

export { checkAction as check } from './check/index.ts';
export { cloneSnapshotAction as clone_snapshot } from './clone-snapshot.ts';
export { deleteIndicesAction as delete_indices } from './delete-indices.ts';
export { deleteSnapshotsAction as delete_snapshots } from './delete-snapshots.ts';
export { aliasAction as alias } from './housekeeping/alias.ts';
export { allocationAction as allocation } from './housekeeping/allocation.ts';
export { closeAction as close } from './housekeeping/close.ts';
export { clusterRoutingAction as cluster_routing } from './housekeeping/cluster-routing.ts';
export { cold2frozenAction as cold2frozen } from './housekeeping/cold2frozen.ts';
export { createIndexAction as create_index } from './housekeeping/create-index.ts';
export { forcemergeAction as forcemerge } from './housekeeping/forcemerge.ts';
export { freezeAction as freeze, unfreezeAction as unfreeze } from './housekeeping/freeze.ts';
export { indexSettingsAction as index_settings } from './housekeeping/index-settings.ts';
export { openAction as open } from './housekeeping/open.ts';
export { reindexAction as reindex } from './housekeeping/reindex/index.ts';
export { replicasAction as replicas } from './housekeeping/replicas.ts';
export { rolloverAction as rollover } from './housekeeping/rollover/index.ts';
export { shrinkAction as shrink } from './housekeeping/shrink/index.ts';
export { mountAction as mount } from './mount.ts';
export { reportAction as report } from './report.ts';
export { restoreAction as restore } from './restore/index.ts';
export { snapshotAction as snapshot } from './snapshot.ts';
export { verifyAction as verify } from './verify/index.ts';
