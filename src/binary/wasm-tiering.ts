import { setFlagsFromString } from 'node:v8';

/** Roughly the instructions that a function runs before V8 optimises it. */
const [BUDGET_OF_NODE_20, PATIENT_BUDGET] = [1_800_000, 200_000_000];

/**
 * Node 20 optimises so eagerly that it spends longer on that than a usual program's debug
 * information takes to decode. A module keeps the budget that it was compiled under.
 */
export function withPatientOptimiser<T>(compile: () => T): T {
  if (!process.version.startsWith('v20.')) return compile();
  setFlagsFromString(`--wasm-tiering-budget=${PATIENT_BUDGET}`);
  try {
    return compile();
  } finally {
    // Node's own compiled code is refused while any flag differs.
    setFlagsFromString(`--wasm-tiering-budget=${BUDGET_OF_NODE_20}`);
  }
}
