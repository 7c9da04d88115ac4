const LOGS = `'{"filtertype":"pattern","kind":"prefix","value":"logs-"}'`;
const OLD = `--filter-list '{"filtertype":"age","source":"creation_date","direction":"older","unit":"days","unit_count":30}'`;
const OLD_LOGS = `--search-pattern 'logs-*' ${OLD}`;

/** The flags with which each action's help shows it. `report`, `restore` and `verify` are commands with examples of their own. */
export const ACTION_EXAMPLES: Record<string, string> = {
  alias: `--name all-logs --add ${LOGS}`,
  allocation: `--key tier --value warm ${OLD_LOGS}`,
  check: '--repository backups --max-bytes 500gb',
  clone_snapshot: '--repository backups --name nightly-1 --target orders-only --index orders',
  close: OLD_LOGS,
  cluster_routing: '--routing-type allocation --setting enable --value primaries',
  cold2frozen: OLD_LOGS,
  create_index: '--name logs-%Y.%m.%d',
  delete_indices: `--require-snapshot backups ${OLD_LOGS}`,
  delete_snapshots: `--repository backups --keep-min 7 ${OLD}`,
  forcemerge: `--max-num-segments 1 ${OLD_LOGS}`,
  freeze: OLD_LOGS,
  index_settings: `--index-settings '{"index":{"refresh_interval":"30s"}}' ${OLD_LOGS}`,
  mount: '--repository backups --index orders',
  open: `--filter-list ${LOGS}`,
  reindex: `--request-body '{"source":{"index":"REINDEX_SELECTION"},"dest":{"index":"merged"}}' --filter-list ${LOGS}`,
  replicas: `--count 0 ${OLD_LOGS}`,
  rollover: '--name logs-write --max-age 1d',
  shrink: `--number-of-shards 1 ${OLD_LOGS}`,
  snapshot: `--repository backups --name logs-%Y%m%d --filter-list ${LOGS}`,
  unfreeze: `--filter-list ${LOGS}`,
};
