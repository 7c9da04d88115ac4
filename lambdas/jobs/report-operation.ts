import { gzipSync } from 'node:zlib';
import { z } from 'zod';
import { optionsOf } from '../../shared/config/job.ts';
import { duration } from '../../shared/core/schema/quantities.ts';
import { boolean, text } from '../../shared/core/schema/scalars.ts';
import { loadReport } from '../../shared/planning/report/load.ts';
import { withCluster } from '../common/clusters.ts';
import { parseEvent } from '../common/events.ts';
import { readDeployment, readJobs } from '../common/settings.ts';

/** The report job's, so that the answer is the one that it mails. */
function deployedMaxAge(repository: string): string {
  const reports = Object.values(readJobs()).flatMap((job) => optionsOf(job, 'report'));
  return String(reports.find((options) => options.repository === repository)?.max_age ?? '25h');
}

/** With `gzip`, the report of a large cluster still fits into the 6 MB that a function may answer with. */
export async function report(event: unknown): Promise<object> {
  const { settings, store } = readDeployment();
  const { repository, max_age, now, gzip } = parseEvent(
    z.strictObject({
      repository: text().default(settings.repositories[0].name),
      max_age: duration().optional(),
      now: z.iso.datetime({ offset: true }).default(() => new Date().toISOString()),
      gzip: boolean().default(false),
    }),
    event,
  );
  const question = { repository, maxAge: max_age ?? deployedMaxAge(repository), now: new Date(now) };
  const answer = await withCluster(settings.endpoint, (cluster) => loadReport(cluster, store, question));
  return gzip ? { gzip: gzipSync(JSON.stringify(answer)).toString('base64') } : { ...answer, timeline: undefined };
}
