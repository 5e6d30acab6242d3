import assert from 'node:assert/strict';
import { placeAfter } from '../support/ledger.mjs';
import { build, locationOf } from '../support/programs.mjs';
import { runTo, timed, withServer } from '../support/tools.mjs';

const STEPS = 500;

export default {
  work: `${STEPS} × \`next\` over JSON-RPC`,
  goal: '1.5× Delve',
  tools: ['sonde', 'delve'],
  runs: 5,
  prepare: () => build('ledger'),
  measure: (tool, binary) =>
    withServer(tool, ['exec', binary, '--', `${STEPS}`], async (call) => {
      const { currentThread } = await runTo(call, locationOf('ledger', 'first'));
      await call('ClearBreakpoint', { Id: currentThread.breakPoint.id });
      return timed(async () => {
        for (let steps = 1; steps <= STEPS; steps++) {
          const { State } = await call('Command', { name: 'next' });
          assert.equal(State.currentThread.line, placeAfter(steps).line);
        }
      });
    }),
};
