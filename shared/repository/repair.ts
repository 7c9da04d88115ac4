import { eachAtOnce } from './concurrency.ts';
import { relocated, relocation, type Supplies } from './copy/supply.ts';
import { readingThrough, Transfer } from './copy/transfer.ts';
import { type DataFile, objectsOf, readDataFile } from './data-file.ts';
import { type Fault, LEVELS, ObjectError } from './fault.ts';
import type { RootIndex } from './format/root-index.ts';
import { type CheckStatus, Judgement } from './judgement.ts';
import { parseS3Location, withStorage } from './storage/open.ts';
import type { S3Storage } from './storage/s3.ts';
import { Versions } from './storage/s3-versions.ts';
import type { Storage, StorageOptions } from './storage/storage.ts';
import { withTarget } from './storage/target.ts';
import { discarding, type Target } from './storage/writer.ts';
import { Survey } from './survey/index.ts';
import { findLayout } from './survey/layout.ts';
import { openRepository, Repository, WHOLE } from './survey/repository.ts';
import type { ShardSurvey } from './survey/shard.ts';
import { describeFault, type RepositoryFinding } from './wording.ts';

export interface RepairStorageOptions extends StorageOptions {
  /** A copy of the repository, which is tried after the bucket's old versions. */
  from?: string;
  fromRegion?: string;
  /** Also read every data file, to find those whose content is damaged. */
  readData?: boolean;
  /** Find and check what would be put back, and write nothing. */
  dryRun?: boolean;
  /** Told of each shard that has been dealt with. */
  onProgress?(shards: { done: number; total: number }): void;
}

export interface RepairResult {
  /** Of the repository afterwards, or as it would be. */
  status: CheckStatus;
  location: string;
  dry_run: boolean;
  repaired: { key: string; bytes: number }[];
  /** The copies that still cannot be restored. */
  damaged: { snapshot: string; index: string }[];
  /** What remains. */
  findings: RepositoryFinding[];
  findings_left_out: number;
  warnings: string[];
}

class Repair {
  readonly judgement = new Judgement();
  readonly repaired = new Map<string, number>();
  readonly warnings = new Set<string>();
  readonly #target: Target;
  readonly #options: RepairStorageOptions;

  constructor(target: Target, options: RepairStorageOptions) {
    this.#target = options.dryRun ? { ...target, writer: discarding(target.writer) } : target;
    this.#options = options;
  }

  async run(from?: Storage): Promise<void> {
    const target = this.#target;
    const { repository: found, faults } = await openRepository(target.storage);
    this.judgement.add(faults);
    if (!found) return;
    const transfer = new Transfer({
      supplies: await this.#supplies(found.root, from),
      target,
      place: (key) => key,
      onWritten: (key, bytes) => this.repaired.set(key, bytes),
    });
    // Metadata is put back as the survey comes to it, so that the survey goes on to the files that it names.
    const read = (key: string, most: number) => transfer.metadata(key, most, { onUnsupplied: (it) => this.#warn(it) });
    const repository = new Repository(readingThrough(target.storage, read), found.root);
    const survey = await Survey.begin(repository);
    this.judgement.add(survey.faults);
    let done = 0;
    for await (const { faults, shard } of survey.steps()) {
      const left = shard ? await this.#mendShard(transfer, shard, (it) => repository.confirm(it, survey.root)) : faults;
      this.judgement.add(left);
      if (shard) this.#options.onProgress?.({ done: ++done, total: Math.max(done, survey.shardCount) });
    }
  }

  async #supplies(root: RootIndex, from?: Storage): Promise<Supplies> {
    const { storage } = this.#target;
    const versions = parseS3Location(storage.urlOf('')) && new Versions(storage as S3Storage);
    const copy = from && relocated(from, relocation(root, await findLayout(from, root)));
    const warn = (error: unknown) => this.#warn(error);
    return async function* (keys) {
      try {
        if (versions) yield* versions.supplies(keys, Number.POSITIVE_INFINITY);
      } catch (error) {
        warn(error);
      }
      if (copy) yield copy;
    };
  }

  /** A supply that cannot be read leaves the damage as it was, and a person should know why. */
  #warn(error: unknown): void {
    if (!(error instanceof ObjectError)) throw error;
    if (LEVELS[error.code] !== 'damage' && this.warnings.size < 5) this.warnings.add(error.message || error.code);
  }

  /** Returns the faults that remain. */
  async #mendShard(transfer: Transfer, shard: ShardSurvey, confirm: (faults: Fault[]) => Promise<Fault[]>) {
    const { storage } = this.#target;
    const left = new Set(shard.faults);
    const byKey = Map.groupBy(shard.faults, ({ key }) => key);
    const mend = async (file: DataFile, faults: Fault[]) => {
      if (!faults.some(({ code }) => LEVELS[code] === 'damage')) return;
      const absent = new Set(faults.map(({ key }) => key));
      const present = new Set([...objectsOf(file)].flatMap(({ key }) => (absent.has(key) ? [] : key)));
      await transfer.file(file, present, true).then(
        () => faults.map((fault) => left.delete(fault)),
        (error: unknown) => this.#warn(error),
      );
    };
    await eachAtOnce(shard.faultyFiles, storage.parallelism, (file) =>
      mend(
        file,
        [...objectsOf(file)].flatMap(({ key }) => byKey.get(key) ?? []),
      ),
    );
    await eachAtOnce(this.#options.readData ? shard.files : [], storage.parallelism, async (file) => {
      const { fault } = await readDataFile(storage, file);
      const faults = fault ? await confirm([fault]) : [];
      for (const one of faults) left.add(one);
      await mend(file, faults);
    });
    return [...left];
  }
}

/** Puts back missing and damaged objects, each checked first. It changes no root index. */
export const repairStorage = (location: string, options: RepairStorageOptions = {}): Promise<RepairResult> =>
  withTarget(location, options, async (target) => {
    const { from, region, fromRegion = region, signal } = options;
    const repair = new Repair(target, options);
    const { judgement } = repair;
    try {
      if (from === undefined) await repair.run();
      else await withStorage(from, { region: fromRegion, signal }, (copy) => repair.run(copy));
    } catch (error) {
      if (!signal?.aborted) throw error;
      judgement.add([{ code: 'stopped', ...WHOLE }]);
    }
    return {
      status: judgement.status,
      location: target.storage.urlOf(''),
      dry_run: options.dryRun ?? false,
      repaired: [...repair.repaired].sort().map(([key, bytes]) => ({ key: key.replace(/^\//, ''), bytes })),
      damaged: judgement.copies('damage').map(({ snapshot, index }) => ({ snapshot, index })),
      findings: judgement.faults.map((fault) => describeFault(target.storage, fault)),
      findings_left_out: judgement.leftOut,
      warnings: [...repair.warnings],
    };
  });
