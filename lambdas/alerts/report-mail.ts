import { readBackupReport } from '../../shared/planning/report/stored.ts';
import { afterReport, REPORTS_HISTORY, reportsIn } from '../../shared/reports/mail/reports.ts';
import { claimMail } from '../../shared/reports/mail/turn.ts';
import type { RunReport } from '../../shared/runs/report.ts';
import type { Deployment } from '../common/settings.ts';
import { send } from './sending.ts';

/** Mails each report that a run made, once. Returns how many, and throws if one could not be sent. */
export async function mailReports({ settings, store }: Deployment, run?: RunReport): Promise<number> {
  if (!run) return 0;
  const { job, run_id: runId } = run;
  let mailed = 0;
  for (const { id } of reportsIn(run)) {
    const turn = await claimMail(store, REPORTS_HISTORY, (history) => afterReport(history, runId, id, Date.now()));
    if (!turn.news) continue;
    await send(settings, turn, async () => {
      const { reportLetter } = await import('../../shared/reports/mail/report-letter.ts');
      return reportLetter(settings, { job, runId }, await readBackupReport(store, runId, id));
    });
    mailed++;
  }
  return mailed;
}
