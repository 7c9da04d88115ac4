import { deploy, dryRun, MEND_DAMAGE, register, report, type Steps } from './row.ts';

/** Every finding by its stable code, the gravest first. */
export const FINDINGS = {
  index_lost: {
    title: 'Data was lost',
    meaning: 'Data has gone from the cluster, and nothing explains it. It can still be restored.',
    next: 'Restore it with the command given, unless the loss was meant.',
  },
  damage_remains: {
    title: 'The repository is still damaged',
    meaning:
      'Damage that failed an earlier check has not been mended. It fails no more runs, and its copies do not restore.',
    next: MEND_DAMAGE,
    command: report,
  },
  check_behind: {
    title: 'The check is falling behind',
    meaning: 'The check cannot read every byte in time, so damage may go unnoticed for longer.',
    next: 'Raise max_bytes, or run the check more often.',
  },
  snapshot_unreadable: {
    title: 'A snapshot cannot be read',
    meaning: 'The cluster cannot read a snapshot, so it can be neither restored nor pruned.',
    next: "Run `snapwarden repo check` on the repository's location, to see which of its objects are damaged.",
  },
  not_backed_up: {
    title: 'Some indices have no backup',
    meaning: 'A job reaches indices that it does not put into its snapshot.',
    next: "If they need a backup, set the option that is named. If not, narrow the job's patterns.",
    command: report,
  },
  losses_unwatched: {
    title: 'Losses would go unnoticed',
    meaning: 'The snapshot was taken, but the job could not look for lost indices.',
    next: 'Mend the cause that is given. If the ledger itself is damaged, remove it, and the next run builds it again.',
  },
  bucket_at_risk: {
    title: 'The bucket needs a look',
    meaning: "The audit found something in the bucket's settings that may harm the repository, or could not read them.",
    next: 'Change the setting that is named, or grant the right to read it.',
  },
  never_drilled: {
    title: 'Some indices are never drilled',
    meaning: 'They are too large for the drill, so no restore has shown that they come back.',
    next: "Raise the drill's max_bytes, or drill into another cluster.",
  },
  delete_withheld: {
    title: 'Some indices were not deleted',
    meaning: 'They were due to go, but no good snapshot is known to hold them. They go on using disk.',
    next: 'Read the reason given for each index. Stop the writes to it, or mend the repository.',
    command: dryRun,
  },
  alias_unwritable: {
    title: 'An alias lost its write index',
    meaning: 'A job took away the index that an alias wrote to, so writes to the alias may fail.',
    next: "Give the alias a new write index, and keep that out of the job's filters.",
  },
  reindex_incomplete: {
    title: 'A reindex left documents out',
    meaning: 'The new index holds fewer documents than its source.',
    next: 'Look for version conflicts before you delete the source.',
  },
  scratch_left: {
    title: 'Scratch indices were left behind',
    meaning: 'They use disk, and no drill may delete them.',
    next: 'Delete them, unless another deployment is drilling in this cluster.',
  },
  place_differs: {
    title: 'The deployment watches the wrong place',
    meaning: 'The cluster keeps the repository elsewhere than the deployment was told, so its files go unchecked.',
    next: "Correct bucket.name and the repository's base_path in the environment file, and deploy again.",
    command: deploy,
  },
  settings_differ: {
    title: "The repository's settings are out of date",
    meaning: 'The repository is not registered as the deployment would register it now, so snapshots may come to fail.',
    next: 'Register the repository again.',
    deployed: 'Invoke the register function, which brings the settings up to date.',
    command: register,
  },
} satisfies Record<string, Steps & { title: string; meaning: string; next: string }>;
