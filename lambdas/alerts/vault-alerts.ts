import type { VaultSettings } from '../../shared/config/vault.ts';
import { afterFailure, afterSuccess, throttleMsOf } from '../../shared/reports/mail/history.ts';
import { claimMail } from '../../shared/reports/mail/turn.ts';
import {
  type VaultCircumstances,
  type VaultProblem,
  vaultFailureLetter,
  vaultRecoveryLetter,
} from '../../shared/reports/mail/vault-letters.ts';
import type { Store } from '../../shared/store/store.ts';
import { logger } from '../common/logger.ts';
import { send, turnInAnyCase } from './sending.ts';

const JOB = 'vault';

export interface Vault {
  settings: VaultSettings;
  /** In the vault's own bucket, so that nothing here depends on the source. */
  store: Store;
}

/** Asked only when a mail is due. */
type Lookup = () => Promise<VaultCircumstances>;

export async function mailProblems(vault: Vault, id: string, problems: VaultProblem[], look: Lookup): Promise<void> {
  const { settings } = vault;
  // Only the beginning of a cause tells it from others, and a loss must not pass for a failure that was mailed.
  const gravestFirst = problems.toSorted((a, b) => Number(!a.lost) - Number(!b.lost));
  const cause = gravestFirst.map(({ text }) => text).join('\n');
  logger.error(cause);
  const turn = await turnInAnyCase(vault, JOB, (history) =>
    afterFailure(history, { id, cause, time: Date.now() }, Date.now(), throttleMsOf(settings)),
  );
  const { news } = turn;
  if (news)
    await send(settings, turn, async () => vaultFailureLetter(settings, gravestFirst, news.outage, await look()));
}

export async function mailIfRecovered({ settings, store }: Vault, look: Lookup): Promise<void> {
  const turn = await claimMail(store, JOB, (history) => afterSuccess(history, Date.now()));
  const { news } = turn;
  if (news) await send(settings, turn, async () => vaultRecoveryLetter(settings, news.outage, await look()));
}
