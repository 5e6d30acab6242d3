// On macOS a thread stops for a Mach exception, which has a type and a few words of data.

import { hex } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import type { Registers } from '../registers.js';

export type MachMeaning =
  | { readonly kind: 'trap' }
  | { readonly kind: 'stepped' }
  | { readonly kind: 'watchpoint'; readonly address: bigint }
  | { readonly kind: 'signal'; readonly signal: number }
  /** It was caught before the kernel could turn it into a signal, and now never will be one. */
  | { readonly kind: 'undeliverable'; readonly exception: string };

const EXC_SOFTWARE = 5;
const EXC_BREAKPOINT = 6;
const NAMES = ['EXC_BAD_ACCESS', 'EXC_BAD_INSTRUCTION', 'EXC_ARITHMETIC', 'EXC_EMULATION'];
const SOFT_SIGNAL = 0x10003n;
/** On amd64 a step or a watchpoint, and on arm64 a step or a trap. */
const DEBUG_EVENT = 1n;
const ARM_WATCHPOINT = 0x102n;

export function classifyException(
  type: number,
  data: readonly bigint[],
  isStep: boolean,
): MachMeaning {
  const [code, detail = 0n, watchpointSlot] = data;
  if (type === EXC_SOFTWARE && code === SOFT_SIGNAL)
    return { kind: 'signal', signal: Number(detail) };
  if (type !== EXC_BREAKPOINT)
    return { kind: 'undeliverable', exception: NAMES[type - 1] ?? `Mach exception ${type}` };
  if (code === ARM_WATCHPOINT || (code === DEBUG_EVENT && watchpointSlot !== undefined))
    return { kind: 'watchpoint', address: detail };
  return { kind: isStep && code === DEBUG_EVENT && detail === 0n ? 'stepped' : 'trap' };
}

export function undeliverable(exception: string, { pc }: Registers): SondeError {
  return new SondeError(
    `the program met ${exception} at ${hex(pc)}, which this debugserver cannot turn into a Go panic; ` +
      'update Xcode or its command line tools, or give debugserver --unmask-signals if you start it yourself',
  );
}
