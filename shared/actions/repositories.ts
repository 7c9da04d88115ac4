import type { Plan, PlanContext } from '../planning/plan.ts';
import type { Action } from './action.ts';

/** The repositories that these actions name, leaving out those that are disabled. */
export function repositoriesOf(actions: readonly Action[]): string[] {
  const named = actions
    .filter(({ options }) => !options.disable_action)
    .flatMap(({ options: { repository, require_snapshot } }) => [
      repository,
      Object(require_snapshot).repository ?? require_snapshot,
    ]);
  return [...new Set(named.filter((name) => typeof name === 'string'))];
}

/** The plan of an action that works on a whole repository, and so has nothing to choose. */
export const planOnRepository = async (_: PlanContext, { options }: Action<{ repository: string }>): Promise<Plan> => ({
  selected: [options.repository],
  kept: [],
  notes: [],
  warnings: [],
  trace: [],
});
