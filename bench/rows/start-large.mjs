import { buildLargeProgram } from '../support/large-program.mjs';
import { describeStartUp, measureStartUp } from '../support/start-up.mjs';

export default {
  work: describeStartUp,
  goal: '5× Delve',
  tools: ['sonde', 'delve', 'gdb'],
  runs: 3,
  prepare: buildLargeProgram,
  measure: measureStartUp,
};
