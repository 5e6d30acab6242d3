import assert from 'node:assert/strict';
import { build, locationOf } from '../support/programs.mjs';
import { runTo, withServer } from '../support/tools.mjs';

const COUNT = 100_000;
const Cfg = { MaxVariableRecurse: 1, MaxStringLen: 64, MaxArrayValues: COUNT, MaxStructFields: -1 };

function checkOrder(id, { children }) {
  assert.equal(children.map(({ value }) => value).join(), `${id},customer ${id},${id / 4}`);
}

export default {
  work: 'Load a map and a slice of 100,000 structs each',
  goal: '2× Delve',
  tools: ['sonde', 'delve'],
  runs: 3,
  prepare: () => build('orders'),
  measure: (tool, binary) =>
    withServer(tool, ['exec', binary], async (call) => {
      await runTo(call, locationOf('orders', 'ready'));
      let seconds = 0;
      const load = async (Expr) => {
        const { Variable } = await call('Eval', { Scope: { GoroutineID: -1 }, Expr, Cfg });
        seconds += call.seconds;
        return Variable.children;
      };
      const list = await load('list');
      assert.equal(list.length, COUNT);
      for (const [id, order] of list.entries()) checkOrder(id, order);
      const entries = await load('byID');
      const keys = entries.filter((_, at) => at % 2 === 0).map(({ value }) => Number(value));
      assert.equal(new Set(keys).size, COUNT);
      for (const [index, id] of keys.entries()) checkOrder(id, entries[2 * index + 1]);
      return { seconds };
    }),
};
