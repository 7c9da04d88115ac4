import type { ActionDefinition } from '../action.ts';
import { planOnRepository } from '../repositories.ts';
import { type CheckActionOptions, checkOptions } from './options.ts';
import type { CheckState } from './steps.ts';

// The table of actions is loaded by every command, and the repository's reader only by a check.
const steps = () => import('./steps.ts');

export const checkAction = {
  summary: "Read a repository's files from its storage, with no cluster, and find damage.",
  role: 'check',
  list: 'none',
  options: checkOptions,
  plan: planOnRepository,
  prepare: async (context, { options }, { notes }) => (await steps()).prepareCheck(context, options, notes),
  step: async (context, { options }, state) => (await steps()).stepCheck(context, options, state),
  share: async (context, state, id) => (await steps()).readShare(context, state, id),
  abort: async (context, _action, state) => (await steps()).abortCheck(context, state),
} satisfies ActionDefinition<CheckActionOptions, CheckState>;
