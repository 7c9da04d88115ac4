import type { z } from 'zod';
import { requireRepository } from '../cluster/repositories.ts';
import { isWell } from '../copies/status.ts';
import { clip } from '../core/clip.ts';
import { duration } from '../core/schema/quantities.ts';
import { commandLine } from '../core/shell.ts';
import type { BackupReport } from '../planning/report/document.ts';
import { risksOf } from '../planning/report/risks.ts';
import { saveBackupReport } from '../planning/report/stored.ts';
import type { ActionDefinition } from './action.ts';
import { actionOptions, repositoryOption } from './options.ts';
import { planOnRepository } from './repositories.ts';

/** The run's record holds this much of a report of any size. */
const SHOWN = { risks: 5, names: 3, characters: 2000 };

const options = actionOptions({
  ...repositoryOption,
  max_age: duration().default('25h').describe('An index whose newest good copy is this old is stale.'),
});

/** A command that is cut short could do something else, so a long one is left to the page. */
function describeRisks(report: BackupReport): string[] {
  const risks = risksOf(report, SHOWN.names);
  const lines = risks.slice(0, SHOWN.risks).flatMap(({ status, names, reasons, command = '' }) => {
    const details = reasons.map((reason) => clip(reason, SHOWN.characters));
    if (command && command.length <= SHOWN.characters) details.push(command);
    return [`${status.toUpperCase()}  ${names}`, ...details.map((line) => `  ${line}`)];
  });
  return risks.length > SHOWN.risks ? [...lines, 'More is at risk than is listed here.'] : lines;
}

const howToSee = ({ repository, max_age }: BackupReport): string =>
  `Only a deployment mails the report. To see all of it, run: ${commandLine('report', '--repository', repository, '--max-age', max_age, '--html', 'report.html')}`;

export const reportAction = {
  summary: 'Say of each index whether it can be had back. A deployment mails the answer.',
  role: 'snapshot',
  list: 'none',
  options,
  plan: planOnRepository,

  async prepare({ cluster }, { options }) {
    await requireRepository(cluster, options.repository);
    return {};
  },

  // An index at risk is the report's answer, and no failure of the job.
  async step({ cluster, store, now, runId, actionId, canMail, warn }, { options: { repository, max_age } }) {
    const { loadReport } = await import('../planning/report/load.ts');
    const report = await loadReport(cluster, store, { repository, maxAge: max_age, now });
    if (canMail) await saveBackupReport(store, runId, actionId, report);
    for (const warning of report.warnings.slice(0, SHOWN.risks)) warn(clip(warning, SHOWN.characters));
    const { status, summary, indices } = report;
    return {
      done: {
        summary: [summary, ...describeRisks(report), ...(canMail ? [] : [howToSee(report)])].join('\n'),
        details: { repository, status, indices: indices.length, at_risk: indices.filter((one) => !isWell(one)).length },
      },
    };
  },
} satisfies ActionDefinition<z.output<typeof options>, object>;
