import type { Session } from '../session/session.js';
import type { Stopped } from '../session/stops.js';
import { describeExit } from '../support/errors.js';
import { describeStop, describeTrace } from './hit-report.js';

export interface TraceOptions {
  /** A regular expression for function names. */
  readonly pattern: string;
  readonly stackDepth?: number;
  readonly followCalls?: number;
  readonly timestamps?: boolean;
}

/** Prints calls and returns until the program ends or is interrupted. No prompt. */
export async function traceProgram(
  session: Session,
  options: TraceOptions,
  print: (text: string) => void,
): Promise<void> {
  const { pattern, stackDepth, followCalls, timestamps } = options;
  const report = { arguments: 'brief', stackDepth: stackDepth || undefined } as const;
  await session.breakpoints.set({
    location: `/${pattern}/`,
    isTracepoint: true,
    traceDepth: followCalls || 1,
    report,
  });
  const stamp = (): string => (timestamps ? `${new Date().toISOString()} ` : '');
  session.events.on('trace', (stop: Stopped) => {
    for (const hit of stop.hits) print(stamp() + describeTrace(stop, hit));
  });
  for (;;) {
    const result = await session.run.continue();
    if (result.state === 'exited') return print(describeExit(result.status));
    if (result.reasons.includes('interrupt')) return;
    print(stamp() + describeStop(result));
  }
}
