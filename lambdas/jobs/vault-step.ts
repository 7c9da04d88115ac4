import { messageOf } from '../../shared/core/errors.ts';
import { formatBytes, formatList, plural } from '../../shared/core/format.ts';
import { redact } from '../../shared/core/secrets.ts';
import { type VaultProblem, vaultShrinkLetter } from '../../shared/reports/mail/vault-letters.ts';
import { type CopyResult, copyRepository } from '../../shared/repository/copy/index.ts';
import { CopyRefusal } from '../../shared/repository/copy/refusals.ts';
import { withStorage } from '../../shared/repository/storage/open.ts';
import type { S3Storage } from '../../shared/repository/storage/s3.ts';
import { withTarget } from '../../shared/repository/storage/target.ts';
import { readRootIndex } from '../../shared/repository/survey/root.ts';
import { dueRenewal, type Renewal, renewLocks } from '../../shared/repository/vault/locks.ts';
import { pullManifests } from '../../shared/repository/vault/manifests.ts';
import { lockable } from '../../shared/repository/vault/s3-locks.ts';
import { readVaultState, VAULT_STATE_KEY, type VaultState } from '../../shared/store/vault-state.ts';
import { send } from '../alerts/sending.ts';
import type { Vault } from '../alerts/vault-alerts.ts';
import { logger } from '../common/logger.ts';

const MOST_FINDINGS = 10;
/** Retention takes a few snapshots at a time. More than this share, and this many, is worth a mail. */
const SHRINKING = { share: 0.75, count: 5 };
const NO_PROGRESS = 'A whole step copied nothing. A single object may be too large for one step: see chunk_size.';

interface SavedState extends VaultState {
  renewal?: Renewal;
}

export const savedState = async ({ store, settings }: Vault): Promise<SavedState> => ({
  ...((await readVaultState<SavedState>(store)) ?? { version: 1, current: {} }),
  overdue_hours: settings.overdue_hours,
});

function describe(name: string, { status, findings, damaged, warnings }: CopyResult): string {
  const indices = [...new Set(damaged.map(({ index }) => index))];
  const lacks = indices.length > 0 ? `lacks copies of ${formatList(indices)}` : 'has every copy';
  const heading =
    status === 'damaged'
      ? `The source of ${name} is damaged. The vault is up to date, and ${lacks}. See \`snapwarden repo repair\`.`
      : `Not all of ${name} could be read, so the vault keeps its earlier snapshots.`;
  return [heading, ...findings.slice(0, MOST_FINDINGS).map(({ text }) => text), ...warnings].join('\n');
}

/** As much of the vault's work as fits before the signal. What has landed is the saved state of a long copy. */
export class VaultStep {
  readonly problems: VaultProblem[] = [];
  readonly #vault: Vault;
  readonly #state: SavedState;
  readonly #signal: AbortSignal;
  #gotOn = false;

  constructor(vault: Vault, state: SavedState, signal: AbortSignal) {
    this.#vault = vault;
    this.#state = state;
    this.#signal = signal;
  }

  /** Whether another step is needed. The locks come first, as they matter most when the source has gone. */
  async run(acceptLoss?: string): Promise<boolean> {
    await this.#attempt(() => this.#renewLocks());
    for (const repository of this.#vault.settings.repositories) {
      await this.#attempt(() => this.#pull(repository, repository.name === acceptLoss));
    }
    await this.#attempt(() => this.#pullManifests());
    if (this.#signal.aborted && !this.#gotOn) this.problems.push({ text: NO_PROGRESS });
    return this.#signal.aborted && this.#gotOn;
  }

  /** One part's failure does not stop the others. */
  async #attempt(work: () => Promise<void>): Promise<void> {
    if (this.#signal.aborted) return;
    await work().catch((error: unknown) => {
      if (!this.#signal.aborted) this.problems.push({ text: redact(messageOf(error)) });
    });
  }

  #url(path = ''): string {
    return `s3://${this.#vault.settings.bucket}/${path}`;
  }

  async #save(): Promise<void> {
    await this.#vault.store.put(VAULT_STATE_KEY, JSON.stringify(this.#state));
  }

  async #renewLocks(): Promise<void> {
    const { lock } = this.#vault.settings;
    const signal = this.#signal;
    const due = dueRenewal(this.#state.renewal, lock, Date.now());
    if (!due) return;
    await withStorage(this.#url(), { signal }, (storage) =>
      renewLocks(lockable(storage as S3Storage, lock.mode, signal), due, async (renewal) => {
        this.#state.renewal = renewal;
        this.#gotOn = true;
        await this.#save();
      }),
    );
    logger.info(`Renewed every lock until ${new Date(due.until).toISOString()}`);
  }

  async #pull({ name, location, region }: Vault['settings']['repositories'][number], acceptLoss: boolean) {
    const { settings } = this.#vault;
    const began = Date.now();
    const options = { region, toRegion: process.env.AWS_REGION, prune: true, acceptLoss, signal: this.#signal };
    const result = await copyRepository(location, this.#url(name), options).catch((it) => this.#refused(name, it));
    if (!result) return;
    const { status, copied, dropped, snapshots } = result;
    logger.info(`${name}: ${status}; copied ${plural(copied.objects, 'object')} (${formatBytes(copied.bytes)})`);
    this.#gotOn ||= copied.objects > 0 || dropped.length > 0;
    if (status === 'damaged' || status === 'incomplete') this.problems.push({ text: describe(name, result) });
    if (!result.up_to_date) return;
    this.#state.current[name] = began;
    await this.#save();
    if (
      !acceptLoss &&
      dropped.length >= SHRINKING.count &&
      dropped.length > SHRINKING.share * (dropped.length + snapshots)
    ) {
      // A second earlier, as S3 dates the root index that has just been written to the whole second.
      await send(settings, undefined, () => vaultShrinkLetter(settings, name, dropped, began - 1000));
    }
  }

  async #refused(name: string, error: unknown): Promise<undefined> {
    if (!(error instanceof CopyRefusal)) throw error;
    const holdsSnapshots = (await this.#uuidsIn(name)).length > 0;
    // Before the first snapshot there is nothing to pull. If that lasts, the lag's alarm tells.
    if (error.code === 'no_source' && !holdsSnapshots) return undefined;
    const isLost = holdsSnapshots && ['no_source', 'lost_history'].includes(error.code);
    this.problems.push({ text: error.reason, lost: isLost ? name : undefined });
    return undefined;
  }

  #uuidsIn(name: string): Promise<string[]> {
    return withStorage(this.#url(name), { signal: this.#signal }, async (storage) => {
      const reading = await readRootIndex(storage);
      if ('root' in reading) return [...reading.root.snapshots.keys()];
      if (reading.generation < 0) return [];
      throw reading.error;
    });
  }

  async #pullManifests(): Promise<void> {
    const { repositories, manifests } = this.#vault.settings;
    const signal = this.#signal;
    const uuids = (await Promise.all(repositories.map(({ name }) => this.#uuidsIn(name)))).flat();
    await withStorage(manifests.location, { region: manifests.region, signal }, (source) =>
      withTarget(this.#url('manifests'), { signal }, (vault) => pullManifests(source, vault, uuids)),
    );
  }
}
