import type { IndexStatus } from '../../copies/status.ts';

/** Times are ISO 8601. For a lost index, the figures are those of its copies from before the loss. */
export interface ReportedIndex {
  name: string;
  status: IndexStatus;
  /** When the snapshot with its newest good copy began. */
  newest_backup: string | null;
  /** How many good copies it has. */
  restore_points: number;
  /** When a copy of it was last read in full or restored. */
  last_proven: string | null;
  /** The data stream that it backs, or a pattern for its series. */
  series?: string;
  /** Why it is at risk. */
  reason?: string;
  /** The command that mends that. */
  command?: string;
}

export interface ReportedSnapshot {
  name: string;
  state: string;
  started: string | null;
  indices: number;
  /** The size of its indices' primary shards, if its manifest is in the store. */
  bytes: number | null;
}

export interface ReportedVault {
  /** Where its copy of the repository lies. */
  location: string;
  /** The vault has all that the repository had at this time. Null until its first copy is whole. */
  current_as_of: string | null;
  lag_seconds: number | null;
  /** Whether it is further behind than its schedule explains. */
  overdue: boolean;
  /** The same in words. */
  summary: string;
}

export interface BackupReport {
  status: 'ok' | 'at_risk';
  /** The answer, in one sentence. */
  summary: string;
  repository: string;
  now: string;
  max_age: string;
  /** What is at risk comes first. */
  indices: ReportedIndex[];
  /** The cluster's own system indices and drills' scratch indices. */
  left_out: string[];
  snapshot_count: number;
  newest_snapshots: ReportedSnapshot[];
  /** Null unless the vault's bucket was named, and could be read. */
  vault: ReportedVault | null;
  /** What the report did not or could not examine. */
  notes: string[];
  warnings: string[];
  /** What `reportAsHtml` draws for each of `indices`, in their order. Its form may change, and `--json` leaves it out. */
  timeline: { from: string; cells: number[][] };
}
