import assert from 'node:assert/strict';
import { build, locationOf } from '../support/programs.mjs';
import { runWhole } from '../support/tools.mjs';

/** Delve would take days over sonde's number. Its own is large enough to dwarf its start-up. */
const HITS = { sonde: 200_000_000, delve: 10_000 };

export default {
  work: 'A conditional breakpoint that is false, per hit of the whole run',
  goal: '1,000× Delve',
  tools: ['sonde', 'delve'],
  runs: 3,
  prepare: () => build('tally'),
  async measure(tool, binary) {
    const hits = HITS[tool];
    const { seconds, output } = await runWhole(
      tool,
      ['exec', binary, '--', `${hits}`],
      [
        `break ${locationOf('tally', 'book')}`,
        `cond 1 o.customer == "acme" && o.amount == ${hits}`,
        'continue',
        'print *total',
        'continue',
      ],
    );
    const sumUpTo = (last) => (BigInt(last) * BigInt(last + 1)) / 2n;
    assert.match(output, new RegExp(`\\b${sumUpTo(hits - 1)}\\n`));
    assert.match(output, new RegExp(`total ${sumUpTo(hits)}\\n`));
    return { seconds: seconds / hits, note: `${hits.toLocaleString('en')} hits` };
  },
};
