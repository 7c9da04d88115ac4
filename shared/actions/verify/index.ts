import { describeDrift } from '../../cluster/registration/drift.ts';
import { bucketOf } from '../../cluster/registration/location.ts';
import { describeMisplaced, type StatedPlace } from '../../cluster/registration/stated-place.ts';
import { type RegisteredRepository, requireRepository, verifyRepository } from '../../cluster/repositories.ts';
import { ActionError } from '../../core/errors.ts';
import { countIndices, formatBytes, formatList, plural } from '../../core/format.ts';
import { parseBackingName } from '../../core/index-kinds.ts';
import { searchPatternTest } from '../../planning/selection/indices.ts';
import { passingPatterns } from '../../planning/selection/name-filters.ts';
import { namesOf } from '../../planning/selection/narrow.ts';
import type { BucketTarget } from '../../repository/audit/bucket.ts';
import type { AuditProgress } from '../../repository/audit/index.ts';
import type { Action, ActionDefinition, Outcome, RunContext, Step } from '../action.ts';
import { drillSettings, prepareDrill, snapshotToDrill } from '../drill/prepare.ts';
import { removeScratch } from '../drill/scratch.ts';
import type { DrillState } from '../drill/state.ts';
import { stepDrill } from '../drill/steps.ts';
import { type AuditSettings, type VerifyOptions, verifyOptions } from './options.ts';
import { type Damage, describeDamage, planVerify, type VerifyPlan } from './plan.ts';

interface State {
  /** Each is cleared when its check is over. */
  repository?: string;
  audit?: BucketTarget;
  drill?: DrillState;
  audited?: AuditProgress;
  passed: Outcome[];
  problems: string[];
  /** Apart from the other problems, since the drill may overrule it. */
  damage?: Damage;
}

function auditTarget(repository: RegisteredRepository, settings: AuditSettings, stated?: StatedPlace): BucketTarget {
  const { bucket, base_path, region } = { ...(!settings.bucket && stated), ...settings };
  if (bucket) return { bucket, basePath: base_path, region };
  if (repository.type !== 's3') {
    throw new ActionError(
      `The audit reads S3, and ${repository.name} is a repository of type ${repository.type}. Give the audit a bucket, or turn it off.`,
    );
  }
  const registered = bucketOf(repository);
  return { ...registered, basePath: base_path ?? registered.basePath, region: region ?? registered.region };
}

async function planDrill(context: RunContext, { options, filters }: Action<VerifyOptions>, plan: VerifyPlan) {
  const { knowledge } = plan;
  if (!options.drill || !knowledge) return undefined;
  const settings = options.drill === true ? drillSettings.parse({}) : options.drill;
  const name = snapshotToDrill(context, settings.snapshot, plan.points ?? []);
  // In a dry run, the snapshot may be one that an earlier action would take.
  if (!name || plan.points?.some((point) => point.name === name && !point.uuid)) return undefined;
  // An old snapshot's indices may be gone from the cluster, so only their names can be judged.
  const live = new Map(plan.indices?.map((index) => [index.name, index]));
  const inScope = (names: string[]) => {
    const items = names.map(
      (index) => live.get(index) ?? { name: index, data_stream: parseBackingName(index)?.stream },
    );
    return namesOf(
      passingPatterns(items.filter(searchPatternTest(options.search_pattern, context.now)), filters, context.now),
    );
  };
  const drill = await prepareDrill(context, { knowledge, name, settings, inScope });
  const sample = formatList(drill.targets.map(({ source }) => source));
  plan.notes.push(`Drill ${countIndices(drill.targets.length)} of ${name} (${formatBytes(drill.bytes)}): ${sample}`);
  return drill;
}

async function reportDrift(context: RunContext, repository: RegisteredRepository) {
  const { cluster, registrations, statedPlaces, raise } = context;
  const given = registrations?.get(repository.name);
  const text = given && describeDrift(repository, given, await cluster.info());
  if (text) raise({ code: 'settings_differ', subject: repository.name, text });
  const misplaced = describeMisplaced(repository, statedPlaces?.get(repository.name));
  if (misplaced) raise({ code: 'place_differs', subject: misplaced, text: misplaced });
}

async function checkAccess({ cluster }: RunContext, repository: string): Promise<Outcome> {
  const nodes = await verifyRepository(cluster, repository);
  return { summary: `${plural(nodes.length, 'node')} can use the repository ${repository}.` };
}

async function runAudit({ warn }: RunContext, target: BucketTarget, state: State): Promise<State> {
  const { stepAudit } = await import('../../repository/audit/index.ts');
  const result = await stepAudit(target, state.audited);
  if ('usage' in result) return { ...state, audited: result };
  const { problems, warnings, summary, details } = result;
  for (const warning of warnings) warn(warning, 'bucket_at_risk');
  const passed = [...state.passed, { summary, details: { audit: details } }];
  return { ...state, audit: undefined, passed, problems: [...state.problems, ...problems] };
}

async function runDrill(context: RunContext, drill: DrillState, state: State): Promise<Step<State>> {
  const step = await stepDrill(context, drill).catch((error: unknown) => {
    // What the audit found may be the cause, and must not be lost behind the drill's failure.
    if (!(error instanceof ActionError) || state.problems.length === 0) throw error;
    throw new ActionError([...state.problems, error.message].join('\n'));
  });
  if ('done' in step) {
    const isMended = (index: string) =>
      drill.snapshot === state.damage?.snapshot && drill.targets.some(({ source }) => source === index);
    const damage = state.damage && { ...state.damage, indices: state.damage.indices.filter((one) => !isMended(one)) };
    return { next: { ...state, drill: undefined, damage, passed: [...state.passed, step.done] } };
  }
  return 'next' in step ? { next: { ...state, drill: step.next } } : { ...step, wait: { ...state, drill: step.wait } };
}

const summaryOf = ({ passed }: State): string => passed.map(({ summary }) => summary).join(' ');

const problemsOf = ({ problems, damage }: State): string[] => [...problems, ...describeDamage(damage)];

export const verifyAction = {
  summary: 'Check that backups are recent, complete and, with a drill, restorable.',
  role: 'verify',
  list: 'indices',
  filters: 'optional',
  runsOnEmpty: true,
  options: verifyOptions,
  plan: planVerify,

  async prepare(context, action, plan: VerifyPlan) {
    const { audit } = action.options;
    const repository = await requireRepository(context.cluster, action.options.repository);
    await reportDrift(context, repository);
    const { summary = '', points: [newest] = [] } = plan;
    const problems = [...(plan.problems ?? [])];
    const drill = await planDrill(context, action, plan).catch((error) => {
      // The audit may tell why no drill can begin.
      if (!audit || context.dryRun || !(error instanceof ActionError)) throw error;
      problems.push(error.message);
      return undefined;
    });
    return {
      // The nodes prove their access by writing test objects into the repository.
      repository: context.cluster.isWatchOnly ? undefined : repository.name,
      audit: audit
        ? auditTarget(repository, audit === true ? {} : audit, context.statedPlaces?.get(repository.name))
        : undefined,
      drill,
      passed: [{ summary, details: { repository: repository.name, snapshot: newest?.name } }],
      problems,
      damage: plan.damage,
    };
  },

  async step(context, _action, state) {
    if (state.repository)
      return {
        next: {
          ...state,
          repository: undefined,
          passed: [...state.passed, await checkAccess(context, state.repository)],
        },
      };
    if (state.audit) return { next: await runAudit(context, state.audit, state) };
    if (state.drill) return runDrill(context, state.drill, state);
    const problems = problemsOf(state);
    if (problems.length > 0) throw new ActionError(problems.join('\n'));
    return {
      done: { summary: summaryOf(state), details: Object.assign({}, ...state.passed.map(({ details }) => details)) },
    };
  },

  async abort(context, _action, state) {
    const { drill } = state;
    if (!drill && !state.audit && !state.repository) return summaryOf(state);
    if (drill) await removeScratch(context, drill.token, true);
    return [summaryOf(state), ...problemsOf(state), drill ? 'The drill did not pass, and left no scratch index.' : []]
      .flat()
      .join(' ');
  },
} satisfies ActionDefinition<VerifyOptions, State>;
