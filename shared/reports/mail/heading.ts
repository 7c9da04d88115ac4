import type { Settings } from '../../config/deployment.ts';
import type { Deployed } from '../../core/advice/index.ts';
import type { LastBackup } from '../../store/last-backup.ts';
import type { Letter } from './markup.ts';

/** The run that a mail is about, and what is known around it. */
export interface Circumstances {
  job: string;
  runId?: string;
  /** The deployment's names that its settings do not give. */
  names?: Partial<Deployed>;
  /** The kinds of action that the job is deployed with. */
  actions?: string[];
  /** Missing if the records cannot be read. */
  backups?: LastBackup[];
  /** @default the present */
  now?: number;
}

export const deployedAs = ({ environment, cluster }: Settings, { runId, names }: Circumstances): Deployed => ({
  environment,
  cluster,
  prefix: `${environment}-${cluster}`,
  runId,
  ...names,
});

/** People filter their mail by the subject, so its form stays. */
export function heading({ environment, cluster }: Settings, { job, runId }: Circumstances, outcome: string) {
  const facts: Letter['facts'] = [
    ['Environment', environment],
    ['Cluster', cluster],
  ];
  if (runId) facts.push(['Run', runId]);
  return {
    subject: `[Snapwarden] ${environment}/${cluster}/${job} ${outcome}`,
    headline: `The job ${job} on ${environment}/${cluster} ${outcome}`,
    facts,
  };
}
