import { cancel, deploy, doctor, dryRun, MEND_DAMAGE, type Row, register, report, runAgain } from './row.ts';

/** Harm to the backups themselves, which matters more than whatever else went wrong in the run. */
export const HARM = {
  history_lost: {
    when: /had vanished from .* that Snapwarden did not delete/,
    what: 'Snapshots have vanished from the repository, and Snapwarden did not delete them.',
    deployed:
      'Find out what removed them, and stop it. While the bucket still has their old versions, `snapwarden repo recover` brings them back: follow docs/how-to/worst-day.md.',
    command: report,
  },
  damaged: {
    when: /New damage in |The copy of \S+ in \S+ is damaged|were found damaged|Files of this snapshot are damaged|missing or empty under /,
    what: 'The repository is damaged, and some backups cannot be restored.',
    deployed: `${MEND_DAMAGE} Until then, new snapshots may share the damage. The report shows which indices are affected.`,
    command: report,
  },
  restore_differs: {
    when: /did not restore to what was backed up/,
    what: 'A drill restored something other than what was backed up.',
    next: 'Do not rely on that snapshot. Take a new one, drill it, and run `snapwarden repo check --read-data` on the repository.',
  },
} satisfies Record<string, Row>;

/** Failures of Snapwarden's own calls to AWS, and of the functions themselves. */
export const AWS_FAILURES = {
  unfinished: {
    when: /The first deployment is not finished/,
    what: 'The first deployment is not finished: its repository is not registered yet, so no backup is being taken.',
    deployed:
      'Mend the cause, which is usually the secret, the route to the cluster or its access to the bucket. Then register the repository with this command, or wait 15 minutes for the next attempt.',
    command: register,
  },
  secret_unreadable: {
    when: /Could not read the secret/,
    what: "The secret with the cluster's credentials cannot be read.",
    deployed:
      "Create the secret if it does not exist, and check that the function's role may read it and use its KMS key. The next run reads it again.",
    command: doctor,
  },
  secret_malformed: {
    when: /(^|: )secret \S+: /m,
    what: "The secret with the cluster's credentials is not in the expected form.",
    deployed:
      'Store a JSON object in it, such as {"username": "…", "password": "…"} or {"api_key": "…"}. The next run reads it again.',
    command: runAgain,
  },
  runs_bucket: {
    when: /Could not \w+ .* in the runs bucket/,
    what: 'The records of runs cannot be read or written, so no run can go on.',
    deployed: 'Check that the runs bucket exists, that its policy and key let the function in, and the route to S3.',
    command: doctor,
  },
  aws_refused: {
    when: /Could not (read|write|remove|list|find|invoke|send|start) .* \((?!E[A-Z]+: )\w+: /,
    what: 'A call to AWS failed.',
    deployed:
      "Check that the resource which the cause names exists, that its policy and key let the function's role in, and the route to the service.",
    command: doctor,
  },
  out_of_time: {
    when: /Sandbox\.Timedout|Task timed out|The function ran out of time/,
    what: 'The function ran out of time.',
    next: 'Read its logs to see what it was waiting for, and check the load on the cluster and the routes to it.',
  },
  out_of_memory: {
    when: /OutOfMemory(?!Error)|signal: killed|heap limit|The function ran out of memory/,
    what: 'The function ran out of memory.',
    next: 'Raise memory_mb for the cluster in the environment file, and deploy again.',
    command: deploy,
  },
  crashed_at_start: {
    when: /Runtime\.(ImportModule|UserCodeSyntax|HandlerNotFound)|is missing or damaged; deploy the stack again/,
    what: 'The function crashed as it started.',
    next: 'Deploy it again.',
    command: deploy,
  },
  crashed: {
    when: /Runtime\.[A-Z]|The function crashed/,
    what: 'The function crashed.',
    next: 'Read its logs, which may say why. Then start the job again.',
    command: runAgain,
  },
  throttled: {
    when: /Lambda gave up on the event/,
    what: 'Lambda gave up before it could run the job.',
    next: "Check the function's concurrency limit, and the account's. Then start the job by hand.",
    command: runAgain,
  },
  not_invoked: {
    when: /The scheduler could not invoke/,
    what: 'The scheduler could not start the job, so the run never began.',
    next: "Deploy again to restore the schedule's role and target, then start the job by hand.",
    command: deploy,
  },
  foreign_run: {
    when: /is not one of its jobs/,
    what: 'A function was asked to go on with a run that is not its own.',
    deployed:
      'If a deployment removed or changed that job, cancel the run and start the job again. If not, find out who sent the event, as it may be forged.',
    command: cancel,
  },
  bad_event: {
    when: /^event: /m,
    what: 'The function was sent an event that is wrong, so nothing ran.',
    deployed: 'Correct the event as the cause says, and send it again.',
  },
  unknown_event: {
    when: /was sent an event that it does not understand/,
    what: 'The notify function was sent an event that it does not understand.',
    deployed: 'Find out what invokes it. If that is a job of this deployment, look for the failure in its logs.',
  },
} satisfies Record<string, Row>;

/** Ways in which an action falls short. A cause in the cluster's own words says more, and is looked for first. */
export const RUN_FAILURES = {
  snapshot_incomplete: {
    when: /Snapshot \S+ ended as (PARTIAL|FAILED|INCOMPATIBLE)/,
    what: 'The snapshot did not save every shard, so it does not count as a backup.',
    deployed: 'Mend the shards that the cause names, then start the job by hand.',
    command: runAgain,
  },
  snapshot_vanished: {
    when: /vanished before it finished/,
    what: 'The snapshot was deleted, or the cluster restarted, before it finished.',
    deployed: 'Start the job again.',
    command: runAgain,
  },
  no_backup: {
    when: /has no good snapshot(?! named)/,
    what: 'The repository holds no good snapshot.',
    deployed: 'Find out why whatever takes the snapshots has not succeeded, and take one now.',
    command: report,
  },
  backup_stale: {
    when: /The newest good snapshot, .* and max_age is/,
    what: 'The newest backup is too old.',
    deployed: 'Find out why whatever takes the snapshots has stopped or is failing, and take one now.',
    command: report,
  },
  backup_lacks_indices: {
    when: /lacks .* that existed when it began/,
    what: 'The newest backup lacks some indices.',
    deployed:
      "Widen the snapshot job's filters to take them in. If they need no backup, leave them out of this job's filters.",
    command: report,
  },
  unexamined: {
    when: /Not all of \S+ could be examined/,
    what: 'The check could not examine the whole repository.',
    deployed: 'Mend what kept it from reading the objects that the cause names, then start the job again.',
    command: runAgain,
  },
  drill_obstructed: {
    when: /which says nothing against the copy/,
    what: 'The cluster could not take an index that the drill tried to restore. The backup may be sound.',
    deployed: 'Clear the obstacle that the cause names, such as a full disk or a missing plugin, then drill again.',
    command: runAgain,
  },
  repository_empty: {
    when: /\(restore\): Nothing is selected: the list was empty/,
    what: 'The repository holds no snapshot, so nothing was restored.',
    next: 'Check that it is the right one, and that it points at the right bucket and path. `snapwarden repo show` lists them.',
  },
  nothing_to_restore: {
    when: /No snapshot in \S+ will do|Snapshot \S+ will not do|has no snapshot named \S+ Its newest/,
    what: 'No snapshot has what was asked for, so nothing was restored.',
    next: '`snapwarden restore --repository NAME --list` shows each restore point with its indices. Choose from those.',
    deployed: 'Send the restore function {"operation": "list"} to see the restore points, and choose from those.',
  },
  no_repository_there: {
    when: /holds no repository: it has no index-N object\. It /,
    what: 'There is no repository at that location.',
    next: "Give the folder or s3://BUCKET/PATH in which index-N lies, and not the repository's name. `snapwarden repo show` lists each one's location.",
    deployed:
      'Check the bucket and the base path that the job reads. A new repository is empty until its first snapshot.',
  },
  unwritable: {
    when: /Could not (write|remove) .* \(E[A-Z]+: /,
    what: 'A file could not be written or removed.',
    next: 'Check that the place is a folder, that you may write there, and that its disk has room. Then run this again.',
  },
  too_many_deletes: {
    when: /and max_deletes allows/,
    what: 'The filters selected more than max_deletes allows, so nothing was deleted.',
    deployed: 'Read the plan with a dry run. If it is right, raise max_deletes in the action file and deploy again.',
    command: dryRun,
  },
  nothing_selected: {
    when: /Nothing is selected/,
    what: 'The filters selected nothing.',
    terminal: 'The lists above say what left each one out. Mend the filters or the pattern.',
    deployed:
      'A dry run shows what each filter left out. Mend the filters, or set ignore_empty_list if that is expected.',
    command: dryRun,
  },
  plan_outdated: {
    when: /Run it again for a new plan/,
    what: 'Something changed after the plan was made, so the run stopped to be safe.',
    deployed: 'Start the job again, and it makes a new plan.',
    command: runAgain,
  },
  deadline_passed: {
    when: /The run passed its deadline/,
    what: 'The run took longer than its deadline allows.',
    next: 'Look for stuck shards in the cluster, then run it again.',
    deployed: "Look for stuck shards in the cluster, or raise the job's deadline_hours in the environment file.",
  },
  waited_too_long: {
    when: /Gave up after max_wait|The repository stayed busy/,
    what: 'The run gave up waiting for the cluster.',
    deployed:
      'Look for a snapshot, restore or shard that is stuck. If it is only slow, raise the limit that the cause names.',
  },
  newer_format: {
    when: /has format version .* Upgrade Snapwarden/,
    what: 'A stored file was written by a newer release of Snapwarden.',
    deployed: 'Upgrade Snapwarden to that release, and deploy again.',
    command: deploy,
  },
  unfollowed: {
    when: /[Tt]he state machine that followed the run/,
    what: 'Nothing follows the run any more. Its snapshot or restore may still be going in the cluster.',
    next: 'Cancel the run to tidy up after it, then start the job again.',
    command: cancel,
  },
  not_verified: {
    when: /Action \S+ \(verify\): /,
    what: 'The backups did not pass verification.',
    deployed: 'Mend what the cause names, then start the job again. The report shows which indices are at risk.',
    command: report,
  },
  cluster_refused: {
    when: /The cluster answered .* with \d{3}:/,
    what: 'The cluster refused a request.',
    next: "Mend what the cluster's answer names, and try again. The cluster's own log may say more.",
    command: runAgain,
  },
  other: {
    when: /(?:)/,
    what: 'The job could not do its work.',
    deployed: 'Read the cause and the log, mend what they name, and start the job again.',
    command: runAgain,
  },
} satisfies Record<string, Row>;
