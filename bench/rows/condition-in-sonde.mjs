import assert from 'node:assert/strict';
import { build, locationOf } from '../support/programs.mjs';
import { runTo, timed, withServer } from '../support/tools.mjs';

const HITS = 2000;
/** Floating point keeps it out of the program and out of the stub. */
const CONDITION = `float64(round) > ${HITS}-0.5 && current.name != ""`;

export default {
  work: `${HITS.toLocaleString('en')} false hits of a condition that the debugger evaluates`,
  goal: '0.75× Delve',
  tools: ['sonde', 'delve'],
  runs: 5,
  prepare: () => build('ledger'),
  measure: (tool, binary) =>
    withServer(tool, ['exec', binary, '--', `${HITS + 1}`], async (call) => {
      const { seconds } = await timed(() =>
        runTo(call, locationOf('ledger', 'last'), { Cond: CONDITION }),
      );
      const { Variable } = await call('Eval', { Scope: { GoroutineID: -1 }, Expr: 'round' });
      assert.equal(Variable.value, `${HITS}`);
      return { seconds };
    }),
};
