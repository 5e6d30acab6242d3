import { measureListing } from '../support/goroutines.mjs';
import { build } from '../support/programs.mjs';

export default {
  work: 'List 50,000 goroutines with user locations',
  goal: '3× Delve',
  tools: ['sonde', 'delve'],
  runs: 3,
  prepare: () => build('parked'),
  measure: (tool, binary) => measureListing(tool, binary, 50_000),
};
