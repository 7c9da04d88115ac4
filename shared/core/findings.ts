import { hash } from 'node:crypto';

/** Every finding by its stable code, the gravest first. docs/reference/operations.md lists them all. */
export const FINDINGS = {
  index_lost: {
    title: 'Data was lost',
    meaning: 'Data has gone from the cluster, and nothing explains it. It can still be restored.',
  },
  damage_remains: {
    title: 'The repository is still damaged',
    meaning:
      'Damage that failed an earlier check has not been mended. It fails no more runs, and its copies do not restore.',
  },
  check_behind: {
    title: 'The check is falling behind',
    meaning: 'The check cannot read every byte in time, so damage may go unnoticed for longer.',
  },
  snapshot_unreadable: {
    title: 'A snapshot cannot be read',
    meaning: 'The cluster cannot read a snapshot, so it can be neither restored nor pruned.',
  },
  not_backed_up: {
    title: 'Some indices have no backup',
    meaning: 'A job reaches indices that it does not put into its snapshot.',
  },
  losses_unwatched: {
    title: 'Losses would go unnoticed',
    meaning: 'The snapshot was taken, but the job could not look for lost indices.',
  },
  bucket_at_risk: {
    title: 'The bucket needs a look',
    meaning: "The audit found something in the bucket's settings that may harm the repository, or could not read them.",
  },
  never_drilled: {
    title: 'Some indices are never drilled',
    meaning: 'They are too large for the drill, so no restore has shown that they come back.',
  },
  delete_withheld: {
    title: 'Some indices were not deleted',
    meaning: 'They were due to go, but no good snapshot is known to hold them. They go on using disk.',
  },
  alias_unwritable: {
    title: 'An alias lost its write index',
    meaning: 'A job took away the index that an alias wrote to, so writes to the alias may fail.',
  },
  reindex_incomplete: {
    title: 'A reindex left documents out',
    meaning: 'The new index holds fewer documents than its source. Look before you delete the source.',
  },
  scratch_left: {
    title: 'Scratch indices were left behind',
    meaning: 'They use disk, and no drill may delete them.',
  },
  settings_differ: {
    title: "The repository's settings are out of date",
    meaning: 'The repository is not registered as the deployment would register it now, so snapshots may come to fail.',
  },
};

export type FindingCode = keyof typeof FINDINGS;

/** Something that a person should know, though the run did its work. */
export interface Finding {
  code: FindingCode;
  text: string;
  /** What it is about. A code and a subject are mailed once, however the text changes. */
  subject: string;
}

/** A warning as a finding. Its subject leaves out numbers, so that tomorrow's index or a new count is no news. */
export function asFinding(code: FindingCode, text: string): Finding {
  const words = new Set(text.replace(/\d+/g, '').split(/[\s,.;:()]+/));
  return { code, text, subject: hash('sha256', [...words].join(' ')).slice(0, 16) };
}
