import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { z } from 'zod';
import type { Direction } from '../../engine/engine.js';
import type { StepKind } from '../../engine/stepping/steps.js';
import type { Session } from '../../session/session.js';
import { SondeError } from '../../support/errors.js';
import type { Adapter } from '../adapter.js';
import { DapError } from '../errors.js';
import { BARE_THREAD } from '../reporter.js';
import { type Body, type Handler, request } from '../request.js';

const STEP = z.object({
  threadId: z.int(),
  granularity: z.enum(['statement', 'line', 'instruction']).optional(),
  targetId: z.int().optional(),
});

/** The reporter tells the client how the run ends, unless it never began. */
export async function resume(adapter: Adapter, run: () => Promise<unknown>): Promise<void> {
  const { reporter } = adapter;
  reporter.expectsRun = true;
  await adapter.inTurn(run).catch((error: Error) => {
    if (reporter.expectsRun) reporter.reportFailure(error);
  });
}

/** Refuses at once what would otherwise fail after the response. */
function readyToRun(adapter: Adapter, direction: Direction): Session {
  const session = adapter.stopped();
  if (session.hasExited) throw new SondeError('the program has exited');
  if (!session.canRun) throw new SondeError('this is a core dump, which can only be read');
  if (direction === 'forward' || session.history.recording()) return session;
  throw new DapError(
    'unsupported',
    'there is no recording to go back in; set "record": true, or type "dlv record"',
  );
}

function proceed(direction: Direction): Handler {
  return request(z.unknown(), 'other', (adapter, _, { afterwards }) => {
    const { run } = readyToRun(adapter, direction);
    afterwards(() =>
      resume(adapter, () => run.continue({ direction, resultLimits: adapter.limits })),
    );
    return { allThreadsContinued: true };
  });
}

function step(
  byLine: StepKind,
  byInstruction: StepKind,
  direction: Direction = 'forward',
): Handler {
  return request(
    STEP,
    'other',
    async (adapter, { threadId, granularity, targetId }, { afterwards }) => {
      const { goroutines, run } = readyToRun(adapter, direction);
      const target = targetId ? adapter.stepTargets.get(targetId) : {};
      const { goroutine } = await goroutines.selection();
      if (threadId !== BARE_THREAD && threadId !== goroutine) await goroutines.select(threadId);
      const kind = granularity === 'instruction' ? byInstruction : byLine;
      afterwards(() =>
        resume(adapter, () =>
          run.step(kind, { ...target, direction, resultLimits: adapter.limits }),
        ),
      );
    },
  );
}

export const runningRequests = {
  continue: proceed('forward'),
  reverseContinue: proceed('backward'),
  stepBack: step('next', 'step-instruction', 'backward'),
  next: step('next', 'next-instruction'),
  stepIn: step('step', 'step-instruction'),
  stepOut: step('stepout', 'stepout'),

  pause: request(z.unknown(), 'halt', ({ session }, _, { afterwards }) => {
    afterwards(() => session.run.interrupt());
  }),

  stepInTargets: request(
    z.object({ frameId: z.int() }),
    'other',
    async (adapter, { frameId }): Body<Dap.StepInTargetsResponse> => {
      const at = adapter.frame(frameId);
      const names = await adapter.stopped().navigation.callsOnLine(at);
      return {
        targets: names.map((into) => ({
          id: adapter.stepTargets.add({ into, frame: at.frame }),
          label: into,
        })),
      };
    },
  ),
};
