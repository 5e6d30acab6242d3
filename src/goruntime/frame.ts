import { type Func, inlinedCallsAt, lineAt, type Scope, type SourceLine } from '../binary/code.js';
import type { LocationContext } from '../binary/locations.js';
import { SondeError } from '../support/errors.js';
import { type Memory, readUnsigned } from '../target/memory.js';
import type { Registers } from '../target/registers.js';
import type { ThreadId } from '../target/target.js';

/** One activation of a function on the machine's stack. */
export interface MachineFrame {
  readonly pc: bigint;
  /** Where to look up lines and scopes: inside the call, when `pc` is its return address. */
  readonly lookupPc: bigint;
  readonly fn: Func | undefined;
  readonly registers: Registers;
  /** Set when `registers` are a thread's live ones, and so can be written. */
  readonly thread?: ThreadId;
  /** The canonical frame address: the stack pointer before the call. */
  readonly cfa?: bigint;
  /** Not on a goroutine's stack, which is the only kind that moves. */
  readonly isOnSystemStack: boolean;
  /** `cfa` from the top of the goroutine's stack, so that it names the frame across moves. */
  readonly offset: bigint;
}

/** One call as the source has it. Inlined calls share the machine frame of their caller. */
export interface Frame extends MachineFrame, SourceLine {
  /** Empty in unknown code. */
  readonly name: string;
  readonly inlined?: Scope;
}

/** Innermost first. */
export function sourceFramesOf(frame: MachineFrame): Frame[] {
  const { fn, lookupPc } = frame;
  const frames: Frame[] = [];
  let line = lineAt(fn, lookupPc);
  for (const scope of fn ? inlinedCallsAt(fn, lookupPc).reverse() : []) {
    if (!scope.inlined) continue;
    frames.push(sourceFrame(frame, line, scope.inlined.name, scope));
    line = { file: scope.inlined.callFile, line: scope.inlined.callLine };
  }
  frames.push(sourceFrame(frame, line, fn?.name ?? ''));
  return frames;
}

/** Spreading the two objects takes several times as long. */
function sourceFrame(
  { pc, lookupPc, fn, registers, thread, cfa, isOnSystemStack, offset }: MachineFrame,
  { file, line }: SourceLine,
  name: string,
  inlined?: Scope,
): Frame {
  return {
    pc,
    lookupPc,
    fn,
    registers,
    thread,
    cfa,
    isOnSystemStack,
    offset,
    file,
    line,
    name,
    inlined,
  };
}

export function locationContextOf(
  memory: Memory,
  { registers, cfa, fn, lookupPc }: Pick<MachineFrame, 'registers' | 'cfa' | 'fn' | 'lookupPc'>,
): LocationContext {
  const unknown = (): never => {
    throw new SondeError('the address of the frame is not known');
  };
  const context: LocationContext = {
    register: (number) => registers.require(number),
    readUnsigned: (address, size) => readUnsigned(memory, address, size),
    cfa: () => cfa ?? unknown(),
    // A frame base that is defined by itself would never resolve.
    frameBase: async () =>
      fn?.frameBase?.(lookupPc, { ...context, frameBase: unknown }) ?? unknown(),
  };
  return context;
}
