import type { Config } from '../config/keys.js';
import type { Session } from '../session/session.js';
import type { Stopped } from '../session/stops.js';
import { describeExit } from '../support/errors.js';
import { describeStop, describeTrace } from './hit-report.js';

export interface TraceOptions {
  /** A regular expression for function names. */
  readonly pattern: string;
  readonly stackDepth?: number;
  readonly followCalls?: number;
  /** As for `describeTrace`. */
  readonly verbosity?: number;
  readonly config: Config;
}

/** Prints calls and returns until the program ends or is interrupted. No prompt. */
export async function traceProgram(
  session: Session,
  options: TraceOptions,
  print: (text: string) => void,
): Promise<void> {
  const { pattern, stackDepth, followCalls, verbosity = 0, config } = options;
  await session.breakpoints.set({
    location: `/${pattern}/`,
    isTracepoint: true,
    traceDepth: followCalls || 1,
    report: { arguments: verbosity > 1 ? 'full' : 'brief', stackDepth: stackDepth || undefined },
  });
  session.events.on('trace', (stop: Stopped) => {
    for (const hit of stop.hits) print(describeTrace(stop, hit, config, verbosity));
  });
  for (;;) {
    const result = await session.run.continue();
    if (result.state === 'exited') return print(describeExit(result.status));
    if (result.reasons.includes('interrupt')) return;
    print(describeStop(result, config));
  }
}
