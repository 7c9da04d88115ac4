import { rewriteCommands } from '../../core/shell.ts';
import type { BackupReport } from './document.ts';
import { FLAGS_NOTE } from './wording.ts';

const LOGIN_NOTE = 'A command that reaches the cluster itself needs a login with more than read rights.';

/** The report with commands that can be pasted: `complete` adds the way to the cluster and the store to each. */
export const withCompleteCommands = (report: BackupReport, complete: (command: string) => string): BackupReport => ({
  ...report,
  indices: report.indices.map((index) => (index.command ? { ...index, command: complete(index.command) } : index)),
  notes: report.notes.map((note) => (note === FLAGS_NOTE ? LOGIN_NOTE : rewriteCommands(note, complete))),
});
