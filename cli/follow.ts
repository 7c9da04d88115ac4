import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import type { Progress } from '../shared/actions/action.ts';
import { createLog, type LogSink } from '../shared/core/log.ts';
import { commandLine } from '../shared/core/shell.ts';
import type { RunHost } from '../shared/runs/host.ts';
import type { RunReport } from '../shared/runs/report.ts';
import { advance } from '../shared/runs/runner.ts';
import { EXIT } from './exit.ts';
import { styled, tell } from './output.ts';
import { placeFlags } from './place-flags.ts';
import { type ShowProgress, withProgress } from './progress.ts';
import { describeProgress } from './render/progress.ts';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

function tellWhatRemains(command: Command, runId: string, progress: Progress | undefined): void {
  const next = (verb: string) => commandLine('runs', verb, runId, ...placeFlags(command));
  tell([
    styled('yellow', 'Interrupted. No further step will start, but the cluster carries on with what it has begun.'),
    `Last seen: ${progress ? describeProgress(progress) : 'nothing was running in the cluster for this run'}`,
    `To go on:  ${next('resume')}`,
    `To cancel: ${next('cancel')}`,
  ]);
}

type Run = Parameters<typeof advance>[0];

const BETWEEN_STEPS = 'working';

async function drive(command: Command, run: Run, host: RunHost, display: ShowProgress): Promise<RunReport> {
  const stop = new AbortController();
  // A new line in the log means that the run has moved on from the progress last seen.
  const sink: LogSink = (entry) => {
    host.sink(entry);
    if (entry.level !== 'debug') display({ message: BETWEEN_STEPS });
  };
  let latest: Progress | undefined;
  const onProgress = (progress: Progress) => {
    latest = progress;
    display(progress);
  };
  const interrupt = () => {
    if (stop.signal.aborted) {
      tellWhatRemains(command, run.id, latest);
      process.exit(EXIT.failed);
    }
    tell(['', 'Stopping after the current request. Press Ctrl-C again to leave at once.']);
    stop.abort();
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    const watched = { ...host, sink, signal: stop.signal, onProgress };
    let { report, waitSeconds = 1 } = await advance(run, watched);
    while (report.status === 'running' && !stop.signal.aborted) {
      display(report.progress ?? { message: 'waiting for another process to let go of this run' });
      await sleep(waitSeconds * 1000, undefined, { signal: stop.signal }).catch(() => {});
      ({ report, waitSeconds = 1 } = await advance({ id: run.id }, watched));
    }
    if (report.status === 'running') tellWhatRemains(command, run.id, report.progress);
    return report;
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}

/** Advances a run until it ends or the user interrupts it. A second interruption leaves at once. */
export const follow = (command: Command, run: Run, host: RunHost): Promise<RunReport> =>
  withProgress('making the plan', (show) => drive(command, run, host, show), createLog(run.id, host.sink).info);
