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
