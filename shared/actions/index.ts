import { ConfigError } from '../core/errors.ts';
import { compareText } from '../core/items.ts';
import { type Action, type ActionDefinition, type JobFunction, ROLES } from './action.ts';
import * as TABLE from './table.ts';

/** The table with each entry's own type, from which the library's types follow. */
export type ActionTable = typeof TABLE;

export const ACTIONS: Record<string, ActionDefinition> = Object.fromEntries(
  Object.entries(TABLE).sort(([a], [b]) => compareText(a, b)),
);

export function definitionOf(name: string): ActionDefinition {
  const definition = Object.hasOwn(ACTIONS, name) ? ACTIONS[name] : undefined;
  if (!definition) throw new ConfigError([{ message: `This release has no action "${name}".` }]);
  return definition;
}

const enabled = (actions: readonly Action[]): Action[] => actions.filter(({ options }) => !options.disable_action);

/** Whether a function may run an action that needs this role. */
export const mayRun = (role: JobFunction, needed: JobFunction): boolean =>
  role === 'check' || needed === 'check' ? role === needed : ROLES.indexOf(needed) <= ROLES.indexOf(role);

const rolesOf = (actions: readonly Action[]) =>
  new Set(enabled(actions).map(({ action }) => definitionOf(action).role));

/** No deployed function has the rights for both. */
export const mixesCheck = (actions: readonly Action[]): boolean =>
  rolesOf(actions).has('check') && rolesOf(actions).size > 1;

/** The first function that may run all of these actions, unless they mix a check with others. */
export function roleFor(actions: readonly Action[]): JobFunction {
  const needed = rolesOf(actions);
  return ROLES.findLast((role) => needed.has(role)) ?? (needed.has('check') ? 'check' : ROLES[0]);
}

/** The function that runs them. A watch-only deployment has no `snapshot` function, and gives its work to the next. */
export function functionFor(actions: readonly Action[], isWatchOnly = false): JobFunction {
  const role = roleFor(actions);
  return isWatchOnly && role === 'snapshot' ? 'verify' : role;
}

export const deletesIndices = (actions: readonly Action[]): boolean =>
  enabled(actions).some(({ action, options }) => definitionOf(action).deletesIndices?.(options));

/** An action that an earlier release saved lacks the options that have come since. */
export const withDefaults = (action: Action): Action => ({
  ...action,
  options: { ...definitionOf(action.action).options.safeParse(action.options).data, ...action.options },
});
