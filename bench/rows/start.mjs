import { build } from '../support/programs.mjs';
import { describeStartUp, measureStartUp } from '../support/start-up.mjs';

export default {
  work: describeStartUp,
  goal: '3× Delve, 150 MB',
  tools: ['sonde', 'delve', 'gdb'],
  runs: 7,
  prepare: () => build('service'),
  measure: measureStartUp,
};
