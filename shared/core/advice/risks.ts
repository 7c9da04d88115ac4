import type { FindingCode } from '../findings.ts';
import { STORAGE } from './cluster.ts';
import { CONNECTION } from './connection.ts';
import type { FailureCode } from './index.ts';

/** The gravest first. */
const RISK_LEVELS = ['yes', 'unsure', 'no'] as const;

/** Whether data is at risk: the short answer, and the reason for it. */
export interface Risk {
  level: (typeof RISK_LEVELS)[number];
  answer: string;
  why: string;
}

export const gravestRisk = (risks: Risk[]): Risk | undefined =>
  RISK_LEVELS.flatMap((level) => risks.filter((risk) => risk.level === level))[0];

const yes = (why: string, answer = 'Yes.'): Risk => ({ level: 'yes', answer, why });
const possibly = (why: string): Risk => ({ level: 'unsure', answer: 'Possibly.', why });
const unknown = (why: string): Risk => ({ level: 'unsure', answer: 'That is not known.', why });
const no = (why: string, answer = 'Not from this failure.'): Risk => ({ level: 'no', answer, why });
const notAtAll = (why: string): Risk => no(why, 'No.');

/** What it means that an action did not reach its goal, whatever the cause. */
export interface Stake {
  undone: string;
  risk: Risk;
}

const STAKES: Record<string, Stake> = {
  snapshot: {
    undone: 'The backup did not complete.',
    risk: yes(
      'What was written since the last good backup has no backup until a snapshot succeeds.',
      'Yes, the newest data is.',
    ),
  },
  delete_snapshots: {
    undone: 'The pruning of old snapshots did not complete.',
    risk: no('Snapshots that were due to go stay for longer, which costs only storage.'),
  },
  delete_indices: {
    undone: 'The deleting of old indices did not complete.',
    risk: no('Indices that were due to go stay for longer, so watch the free disk space.'),
  },
  verify: {
    undone: 'The backups were not verified.',
    risk: unknown('This run did not show that the backups can be restored. It changed none of them.'),
  },
  check: {
    undone: "The check of the repository's files did not pass.",
    risk: unknown('This run did not examine every file, so damage could go unseen. It changed no backup.'),
  },
  report: {
    undone: 'The report was not made.',
    risk: unknown('The report would have told, for each index. Its failure harms no backup.'),
  },
  restore: {
    undone: 'The restore did not complete.',
    risk: possibly('The indices that it was restoring may be missing, closed or incomplete. It changed no backup.'),
  },
};

export const stakeOf = (action: string): Stake =>
  (Object.hasOwn(STAKES, action) ? STAKES[action] : undefined) ?? {
    undone: `The action ${action} did not complete.`,
    risk: no('No backup was changed. What was and was not done to the indices is listed below.'),
  };

/** Requests that are refused before any work begins, whatever they were for. */
export const REFUSED_AT_ONCE: readonly FailureCode[] = ['bad_event', 'nothing_to_restore'];
export const NOTHING_RAN = no('The request was refused before anything was changed.');
export const UNKNOWN_WORK = unknown('Snapwarden cannot tell what this job was to do.');

/** Failures that say more about the data than the action that met them does. */
export const FAILURE_RISKS: Partial<Record<FailureCode, Risk>> = {
  history_lost: yes('Backups are gone, and with them perhaps the only copy of some data.'),
  damaged: yes('The damaged copies cannot be restored. The indices in the cluster are not harmed by this.'),
  restore_differs: yes('That snapshot cannot be relied on. The indices in the cluster are not harmed by this.'),
  objects_archived: yes('A backup that needs an archived object cannot be restored until the object is brought back.'),
  unfinished: yes('This deployment takes no backup until it is finished.'),
  no_backup: yes('If the cluster lost its data now, this job knows of no backup to restore it from.'),
  backup_stale: yes('What was written since that backup is in none that this job watches.', 'Yes, the newest data is.'),
  backup_lacks_indices: yes('The indices that the cause names have only older backups, or none.'),
};

/** With these, a backup that counts as good may be one of those that are harmed. */
export const BACKUPS_HARMED: readonly FailureCode[] = [
  'history_lost',
  'damaged',
  'restore_differs',
  'objects_archived',
];

/** A job can pass after one of those with nothing mended: a loss fails it once, and a drill moves on to other copies. */
export const HARM_MAY_REMAIN = {
  ...possibly(
    'One of those failures found that backups were damaged or gone. That the job passes does not show that they are back.',
  ),
  next: 'Do what the earlier mail said, unless you have. The report shows what each index can now be restored from.',
};
export const RECOVERED = no('The job has now done its work.', 'Not from those failures.');

/** With these, the job could not see the cluster. */
export const isClusterUnseen = (code: FailureCode): boolean =>
  code in CONNECTION || ['no_answer', 'not_a_cluster', 'wrong_cluster'].includes(code);

/** Whichever action met one of these, the next snapshot or restore would meet it too. */
export const isRepositoryUnusable = (code: FailureCode): boolean =>
  (code in STORAGE && code !== 'repository_read_only') || code === 'repository_unusable';
export const REPOSITORY_UNUSABLE = possibly(
  'Until the cluster can use the repository, it may be unable to take a backup there, or to restore one.',
);

export const FINDING_RISKS: Record<FindingCode, Risk> = {
  index_lost: yes('The lost data now exists only in backups, which are not kept for ever.'),
  damage_remains: yes('The damaged copies cannot be restored. The indices in the cluster are not harmed by this.'),
  check_behind: unknown('Files that have not been read lately could be damaged without anyone knowing.'),
  snapshot_unreadable: possibly('Data that only that snapshot holds cannot be restored.'),
  not_backed_up: yes('Unless another job backs them up, those indices could not be restored.'),
  losses_unwatched: no('The snapshot was taken. But no mail would tell you if an index vanished.', 'Not from this.'),
  bucket_at_risk: possibly('A setting of the bucket can delete or archive objects that the backups need.'),
  never_drilled: unknown('Those indices are backed up, but no restore has proven their backups.'),
  delete_withheld: possibly('Nothing was deleted, but no backup is known to hold all that is in those indices.'),
  alias_unwritable: possibly('New documents that are sent to the alias may be refused. No backup was changed.'),
  reindex_incomplete: possibly('The documents that were left out would be lost if the source were deleted.'),
  scratch_left: notAtAll('They hold only copies of data that is in a backup.'),
  place_differs: unknown("The repository's files are not checked, so damage could go unseen."),
  settings_differ: no('The backups are untouched, but later snapshots may fail.', 'Not yet.'),
};

export const VAULT_RISKS = {
  behind: possibly(
    'Until the vault works again, newer backups have no second copy, and would not outlive a loss of the repository.',
  ),
  damaged: yes('The damaged copies can be restored from neither the repository nor the vault.'),
  lost: yes('The vault may now hold the only copy of those snapshots. It keeps them, and renews their locks.'),
  shrunk: possibly('Those snapshots now exist only as old versions, which the vault keeps for a limited time.'),
};
