// Recordings, and the checkpoints in them.

import { stopRecording } from '../../stubs/rr.js';
import { SondeError } from '../../support/errors.js';
import { method } from '../method.js';
import { readState } from '../state.js';
import { bool, int, list, pointer, string, struct } from '../wire/schema.js';
import { DebuggerState, EvalScope, Variable } from '../wire/types.js';
import { scopeFromWire, variableToWire } from '../wire/variables.js';

export const recordingMethods = {
  Recorded: method({
    args: {},
    result: { Recorded: bool, TraceDirectory: string },
    isImmediate: true,
    run({ session }) {
      const recording = session.history.recording();
      return { Recorded: !!recording, TraceDirectory: recording?.directory };
    },
  }),
  StopRecording: method({
    args: {},
    result: {},
    isImmediate: true,
    run() {
      if (!stopRecording()) throw new SondeError('debugger is not recording');
      return {};
    },
  }),
  Checkpoint: method({
    args: { Where: string },
    result: { ID: int },
    run: async ({ session }, { Where }) => ({
      ID: (await session.history.addCheckpoint(Where)).id,
    }),
  }),
  ListCheckpoints: method({
    args: {},
    result: { Checkpoints: list(struct({ ID: int, When: string, Where: string })) },
    async run({ session }) {
      const all = await session.history.checkpoints();
      return {
        Checkpoints: all.map(({ id, when, where }) => ({ ID: id, When: when, Where: where })),
      };
    },
  }),
  ClearCheckpoint: method({
    args: { ID: int },
    result: {},
    async run({ session }, { ID }) {
      await session.history.clearCheckpoint(ID);
      return {};
    },
  }),
  SondeOrigin: method({
    args: { Scope: EvalScope, Expr: string },
    result: { State: DebuggerState, Outcome: string, Before: pointer(Variable), After: Variable },
    async run(served, { Scope, Expr }) {
      served.pendingRuns++;
      const { outcome, before, after } = await served.session.history
        .origin(Expr, scopeFromWire(Scope))
        .finally(() => served.pendingRuns--);
      return {
        State: await readState(served, { isFresh: true }),
        Outcome: outcome,
        Before: before && variableToWire(before),
        After: variableToWire(after),
      };
    },
  }),
};
