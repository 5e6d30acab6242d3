// Node 20's V8 has no quick optimiser, and calls its slow one so early that compiling takes longer
// than the work that it speeds up. Later releases need none of this, and lack some of the flags.

import { setFlagsFromString } from 'node:v8';

const IS_EAGER = process.version.startsWith('v20.');
/** Roughly the instructions that a function runs before it is optimised. */
const [USUAL_WASM_BUDGET, WASM_BUDGET, SCRIPT_BUDGET] = [1_800_000, 50_000_000, 1_000_000];

/** A WASM module keeps the budget that it was compiled under, so the process is left as it was. */
export function withPatientOptimiser<T>(compile: () => T): T {
  if (!IS_EAGER) return compile();
  setFlagsFromString(`--wasm-tiering-budget=${WASM_BUDGET}`);
  try {
    return compile();
  } finally {
    setFlagsFromString(`--wasm-tiering-budget=${USUAL_WASM_BUDGET}`);
  }
}

/**
 * Only for a process that is sonde's own, once it has started: Node's built-in modules are slower
 * to load when a flag has changed.
 */
export function makeOptimiserPatient(): void {
  if (!IS_EAGER) return;
  setFlagsFromString(`--interrupt-budget=${SCRIPT_BUDGET}`);
}
