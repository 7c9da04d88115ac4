import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Settings } from '../../shared/config/deployment.ts';
import { sendRawMail } from '../../shared/core/aws/ses.ts';
import type { Decision, History } from '../../shared/reports/mail/history.ts';
import type { Letter } from '../../shared/reports/mail/markup.ts';
import { composeMime } from '../../shared/reports/mail/mime.ts';
import { claimMail, type Turn } from '../../shared/reports/mail/turn.ts';
import { FolderStore } from '../../shared/store/folder-store.ts';
import type { Store } from '../../shared/store/store.ts';
import { bestEffort, logger } from '../common/logger.ts';

/** The turn is given back whether it is the writing or the sending that fails. */
export async function send(
  { alerts }: Pick<Settings, 'alerts'>,
  turn: Turn<unknown> | undefined,
  write: () => Letter | Promise<Letter>,
): Promise<void> {
  let sent = false;
  try {
    const letter = await write();
    await sendRawMail(await composeMime(alerts, letter), alerts.region);
    sent = true;
    logger.info(`Mailed: ${letter.subject}`);
  } finally {
    if (turn) await bestEffort('record the mail', () => turn.finish(sent));
  }
}

/** The bucket may be what failed. The function's own disk then stands in, for as long as Lambda keeps it. */
export async function turnInAnyCase({ store }: { store: Store }, job: string, decide: (history: History) => Decision) {
  const turn = await bestEffort('use the alert history', () => claimMail(store, job, decide));
  return turn ?? claimMail(new FolderStore(join(tmpdir(), 'snapwarden')), job, decide);
}
