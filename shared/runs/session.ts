import type { Action, RunContext } from '../actions/action.ts';
import { asFinding, type Finding, type FindingCode } from '../core/findings.ts';
import { createLog, type Log, type LogEntry, type LogSink } from '../core/log.ts';
import { redact } from '../core/secrets.ts';
import type { Catalog } from '../planning/catalog/catalog.ts';
import { liveCatalog } from '../planning/catalog/live.ts';
import type { PlanContext } from '../planning/plan.ts';
import type { Store } from '../store/store.ts';
import { type Clock, type RunHost, systemClock } from './host.ts';
import type { RunRecord } from './journal.ts';
import { isBeingWorkedOn } from './lease.ts';

const LOG_HEAD = 200;
const MOST_LOG_ENTRIES = 2000;
/** A step that began just before `returnBy` may take this much longer. */
const GRACE_SECONDS = 15;

/** A run's record, with the means to write in it. */
export interface Session {
  record: RunRecord;
  store: Store;
  clock: Clock;
  log: Log;
  warn(message: string, code?: FindingCode): void;
  raise(finding: Finding): void;
}

export function openSession(record: RunRecord, host: { store: Store; sink?: LogSink; clock?: Clock }): Session {
  const { store, sink, clock = systemClock } = host;
  const keep = (entry: LogEntry) => {
    sink?.(entry);
    if (entry.level === 'debug') return;
    // A long log keeps its beginning and its end.
    if (record.log.push(entry) > MOST_LOG_ENTRIES) record.log.splice(LOG_HEAD, 1);
  };
  const log = createLog(record.report.run_id, keep, () => clock.now());
  const warn = (message: string, code?: FindingCode) => {
    const { warnings } = record.report;
    // A repeated step repeats its warnings.
    if (warnings.includes(redact(message))) return;
    warnings.push(redact(message));
    log.warn(message);
    if (code) raise(asFinding(code, message));
  };
  const raise = ({ code, subject, text }: Finding) => {
    const { findings } = record.report;
    if (findings.some((known) => known.code === code && known.subject === subject)) return;
    findings.push({ code, text: redact(text), subject });
    if (!record.report.warnings.some((warning) => warning.endsWith(redact(text)))) log.warn(`Finding ${code}: ${text}`);
  };
  return { record, store, clock, log, warn, raise };
}

export const planContext = ({ record, store }: Session, action: Action, catalog: Catalog): PlanContext => ({
  runId: record.report.run_id,
  actionId: action.id,
  job: record.report.job,
  now: new Date(record.report.now),
  startedAt: Date.parse(record.report.started_at),
  dryRun: record.report.dry_run,
  catalog,
  store,
  unprovenRepositories: record.unprovenRepositories,
  unprovenSources: record.unprovenSources,
});

export function runContext(session: Session, host: RunHost, action: Action): RunContext {
  const { returnBy = Number.POSITIVE_INFINITY } = host;
  const timing = {
    overrideSeconds: action.options.timeout_override,
    secondsLeft: () => (returnBy - session.clock.now()) / 1000 + GRACE_SECONDS,
  };
  const cluster = host.cluster.withTiming(timing);
  return {
    ...planContext(session, action, liveCatalog(cluster)),
    cluster,
    drillCluster: host.drillCluster?.withTiming(timing),
    log: session.log,
    warn: session.warn,
    raise: session.raise,
    clock: () => session.clock.now(),
    deadline: session.record.deadline,
    returnBy,
    canShare: host.canShare ?? false,
    canMail: host.canMail,
    places: host.places,
    registrations: host.registrations,
    statedPlaces: host.statedPlaces,
    isBeingWorkedOn: (runId) => isBeingWorkedOn(session.store, runId, session.clock.now()),
  };
}
