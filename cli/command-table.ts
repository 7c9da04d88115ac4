import type { Command } from 'commander';

export interface CommandEntry {
  summary: string;
  /** Only the command that runs is loaded, which keeps every start quick. `define` adds its flags and its action. */
  load(): Promise<{ define(command: Command): void }>;
  /** It talks to no cluster, so its help leaves out the connection flags. */
  offline?: boolean;
}

/** The headings of `--help`, in its order. */
export const TASKS = {
  know: 'Find out whether your data is safe:',
  recover: 'Get data back:',
  keep: 'Take and prune backups:',
  deploy: 'Run it on a schedule in AWS:',
  look: 'Look around:',
};

export const COMMANDS: Record<string, CommandEntry & { task: keyof typeof TASKS }> = {
  report: {
    task: 'know',
    summary: 'Say of each index whether it can be had back.',
    load: () => import('./commands/report.ts'),
  },
  verify: {
    task: 'know',
    summary: 'Check the backups. With --drill, prove them by restoring.',
    load: () => import('./commands/verify.ts'),
  },
  restore: {
    task: 'recover',
    summary: 'Restore indices, or list the restore points.',
    load: () => import('./commands/restore.ts'),
  },
  repo: {
    task: 'recover',
    summary: 'Register, check, copy, repair or recover a repository.',
    load: () => import('./commands/repo.ts'),
  },
  snapshot: {
    task: 'keep',
    summary: 'Take a snapshot of the selected indices.',
    load: async () => (await import('./action-command.ts')).loadAction('snapshot'),
  },
  plan: {
    task: 'keep',
    summary: 'Show what an action file would do, and why.',
    load: () => import('./commands/plan.ts'),
  },
  run: { task: 'keep', summary: 'Run an action file.', load: () => import('./commands/run.ts') },
  holds: {
    task: 'keep',
    summary: 'List, add or release holds, which keep snapshots.',
    load: () => import('./commands/holds.ts'),
  },
  simulate: {
    task: 'keep',
    summary: 'Play a snapshot schedule and a prune policy forward.',
    load: () => import('./commands/simulate.ts'),
    offline: true,
  },
  init: {
    task: 'deploy',
    summary: 'Write the files for a deployment, and list the steps that are left.',
    load: () => import('./commands/init.ts'),
    offline: true,
  },
  validate: {
    task: 'deploy',
    summary: 'Check action files and environment files.',
    load: () => import('./commands/validate.ts'),
    offline: true,
  },
  doctor: {
    task: 'deploy',
    summary: 'Check a setup, and say how to mend each fault.',
    load: () => import('./commands/doctor.ts'),
  },
  status: {
    task: 'deploy',
    summary: "Show the recent runs of a deployment's jobs.",
    load: () => import('./commands/status.ts'),
    offline: true,
  },
  invoke: {
    task: 'deploy',
    summary: 'Start a deployed job or a restore, and follow it.',
    load: () => import('./commands/invoke.ts'),
    offline: true,
  },
  show: { task: 'look', summary: 'List indices or snapshots.', load: () => import('./commands/show.ts') },
  runs: { task: 'look', summary: 'List, show, resume or cancel runs.', load: () => import('./commands/runs.ts') },
  inventory: {
    task: 'look',
    summary: 'Save what a cluster holds, for plans without it.',
    load: () => import('./commands/inventory.ts'),
  },
  actions: {
    task: 'look',
    summary: 'List the actions. Each is also a command.',
    load: () => import('./commands/actions.ts'),
    offline: true,
  },
};

/** `curator_cli`'s names for `show`, whose output scripts may depend on. */
export const CURATOR_COMMANDS: Record<string, CommandEntry> = {
  'show-indices': { summary: 'List indices as curator_cli does.', load: () => import('./commands/show-indices.ts') },
  'show-snapshots': {
    summary: 'List snapshots as curator_cli does.',
    load: () => import('./commands/show-snapshots.ts'),
  },
};
