import type { FrameReference } from '../session/context.js';
import { SondeError } from '../support/errors.js';
import type { Variable } from '../values/variable.js';
import type { Adapter } from './adapter.js';
import type { Call } from './request.js';

/** Runs a statement that calls functions. The editor hears of a stop only if it cuts the call short. */
export async function callInProgram(
  adapter: Adapter,
  statement: string,
  at: FrameReference,
  { signal, afterwards }: Call,
): Promise<readonly Variable[]> {
  const { reporter, limits: resultLimits } = adapter;
  const { run } = adapter.stopped();
  const [, unsafe, source = ''] = /^(-unsafe\s+)?(.*)$/s.exec(statement) ?? [];
  signal.addEventListener('abort', () => run.interrupt());
  [reporter.expectsRun, adapter.isCalling] = [true, true];
  const outcome = await reporter
    .quietly(() =>
      adapter.inTurn(() => run.call(source, { ...at, resultLimits, unsafe: !!unsafe })),
    )
    .finally(() => {
      [reporter.expectsRun, adapter.isCalling] = [false, false];
    });
  if (outcome.state === 'stopped' && outcome.reasons.includes('call')) {
    adapter.streams.flush();
    afterwards(() => adapter.invalidate('variables'));
    return outcome.results ?? [];
  }
  adapter.tree.clear();
  await reporter.report(outcome);
  throw new SondeError(
    outcome.state === 'exited'
      ? 'the program exited during the call'
      : 'call stopped; continue to finish it',
  );
}
