import { setTimeout } from 'node:timers/promises';
import { repositoriesOf } from '../../shared/actions/repositories.ts';
import { RESTORE_JOB } from '../../shared/config/environment-names.ts';
import type { Circumstances } from '../../shared/reports/mail/heading.ts';
import { readLastBackup } from '../../shared/store/last-backup.ts';
import { bestEffort } from '../common/logger.ts';
import { type Deployment, readJobs } from '../common/settings.ts';

/** Whoever sends a mail holds its turn for 45 seconds, and a mail without the age is better than a late one. */
const LOOKUP_MS = 10_000;
const MOST_REPOSITORIES = 3;

async function giveUpLater(): Promise<never> {
  await setTimeout(LOOKUP_MS, undefined, { ref: false });
  throw new Error('The runs bucket did not answer in time.');
}

/** What a mail about a job can say without the cluster, which `notify` cannot reach. It never throws. */
export async function circumstancesOf(
  { settings, store }: Deployment,
  job: string,
): Promise<Omit<Circumstances, 'job'>> {
  const jobs = (await bestEffort('read the jobs', async () => readJobs())) ?? {};
  const deployed = Object.hasOwn(jobs, job) ? jobs[job] : undefined;
  const actions = deployed?.actions.filter(({ options }) => !options.disable_action) ?? [];
  const repositories = [...new Set([settings.repositories[0].name, ...repositoriesOf(actions)])].slice(
    0,
    MOST_REPOSITORIES,
  );
  const backups = await bestEffort('find the last good backup', () =>
    Promise.race([Promise.all(repositories.map((name) => readLastBackup(store, name))), giveUpLater()]),
  );
  const prefix = /^(.+)-notify$/.exec(settings.notify_function)?.[1];
  return {
    names: {
      ...(prefix && { prefix }),
      region: process.env.AWS_REGION,
      job: deployed && job,
      // Where every repository is another's, `register` has nothing to register, if it exists at all.
      watchOnly: settings.repositories.every(({ s3, fs }) => !s3 && !fs),
    },
    actions: job === RESTORE_JOB ? ['restore'] : actions.map(({ action }) => action),
    backups,
  };
}
