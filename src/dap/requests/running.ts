import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { z } from 'zod';
import type { StepKind } from '../../engine/stepping/steps.js';
import { SondeError } from '../../support/errors.js';
import type { Adapter } from '../adapter.js';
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

function step(byLine: StepKind, byInstruction: StepKind): Handler {
  return request(
    STEP,
    'other',
    async (adapter, { threadId, granularity, targetId }, { afterwards }) => {
      const { goroutines, run } = adapter.stopped();
      const target = targetId ? adapter.stepTargets.get(targetId) : {};
      const { goroutine } = await goroutines.selection();
      if (threadId !== BARE_THREAD && threadId !== goroutine) await goroutines.select(threadId);
      const kind = granularity === 'instruction' ? byInstruction : byLine;
      afterwards(() =>
        resume(adapter, () => run.step(kind, { ...target, resultLimits: adapter.limits })),
      );
    },
  );
}

export const runningRequests = {
  continue: request(
    z.unknown(),
    'other',
    async (adapter, _, { afterwards }): Body<Dap.ContinueResponse> => {
      const { run, hasExited } = adapter.stopped();
      if (hasExited) throw new SondeError('the program has exited');
      afterwards(() => resume(adapter, () => run.continue({ resultLimits: adapter.limits })));
      return { allThreadsContinued: true };
    },
  ),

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
