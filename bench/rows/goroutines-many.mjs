import { measureListing } from '../support/goroutines.mjs';
import { build } from '../support/programs.mjs';

export default {
  work: 'List 500,000 goroutines with user locations',
  goal: '10× the time for 50,000',
  tools: ['sonde'],
  runs: 1,
  prepare: () => build('parked'),
  measure: (tool, binary) => measureListing(tool, binary, 500_000),
};
