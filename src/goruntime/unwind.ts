// One step up a stack, by the binary's call frame information.

import type { RegisterNumber } from '../arch/architecture.js';
import type { Func } from '../binary/code.js';
import type { UnwindRule, UnwindRules } from '../binary/dwarf-records.js';
import { hex } from '../support/bytes.js';
import { ignoreFailure, SondeError } from '../support/errors.js';
import { readPointer, readPointers } from '../target/memory.js';
import { Registers } from '../target/registers.js';
import { locationContextOf } from './frame.js';
import type { GoRuntime } from './runtime.js';

export interface Position {
  readonly registers: Registers;
  readonly lookupPc: bigint;
  readonly fn: Func | undefined;
}

export interface Unwound {
  readonly cfa: bigint;
  /** The caller's pc is where a signal struck, not a return address. */
  readonly isSignalFrame: boolean;
  /** Undefined at the outermost frame. */
  caller(): Promise<Registers | undefined>;
}

type RegisterRule = readonly [RegisterNumber, UnwindRule];
type RegisterRules = readonly RegisterRule[];

export async function unwind(runtime: GoRuntime, position: Position): Promise<Unwound> {
  const rules = runtime.program.unwindRules(position.lookupPc);
  if (!rules) return unwindByFramePointer(runtime, position);
  const cfa = await applyRule(runtime, position, rules.cfa, undefined);
  if (cfa === undefined) throw new SondeError('the frame has no address');
  return {
    cfa,
    isSignalFrame: rules.isSignalFrame,
    caller: () => restoreCaller(runtime, position, rules, cfa),
  };
}

async function restoreCaller(
  runtime: GoRuntime,
  position: Position,
  rules: UnwindRules,
  cfa: bigint,
): Promise<Registers | undefined> {
  const { arch } = runtime.target;
  const all = new Map([
    ...impliedRules(runtime, position, cfa),
    ...rules.registers,
    ...callbackRules(runtime, position, cfa),
  ]);
  const values = new Map<RegisterNumber, bigint>();
  await Promise.all(
    [...all].map(async ([number, rule]) => {
      const applied = applyRule(runtime, position, rule, cfa);
      const isEssential = number === rules.returnAddressColumn;
      const value = await (isEssential ? applied : applied.catch(ignoreFailure));
      if (value !== undefined) values.set(number, value);
    }),
  );
  const returnAddress = values.get(rules.returnAddressColumn);
  if (!returnAddress) return undefined;
  if (!rules.isSignalFrame) {
    // The call overwrote what the caller had there.
    values.delete(rules.returnAddressColumn);
    values.set(arch.sp, cfa);
  }
  values.set(arch.pc, BigInt.asUintN(arch.link?.addressBits ?? 64, returnAddress));
  return Registers.of(arch, values);
}

/** What the calling conventions promise, and the tables leave unsaid. */
function impliedRules(
  { target }: GoRuntime,
  { fn, registers }: Position,
  cfa: bigint,
): RegisterRules {
  const { calleeSaved, framePointer, link, pointerSize } = target.arch;
  if (!fn?.isGo) return [...calleeSaved, ...(link ? [link.register] : [])].map(kept);
  if (framePointer === undefined) return [];
  const size = Number(cfa - registers.sp);
  if (size <= (link ? 0 : pointerSize)) return [kept(framePointer)];
  // A Go frame saves the frame pointer right under the return address, and nothing else.
  return [savedAt(framePointer, (link ? -size : -pointerSize) - pointerSize)];
}

/** The door from C into Go saves what C expects to be kept. */
function callbackRules(
  { target }: GoRuntime,
  { fn, registers }: Position,
  cfa: bigint,
): RegisterRules {
  const saved = fn?.name === 'crosscall2' ? (target.arch.callbackFrames?.saved ?? []) : [];
  return saved
    .filter(([, offset]) => cfa + BigInt(offset) >= registers.sp)
    .map(([register, offset]) => savedAt(register, offset));
}

function kept(register: RegisterNumber): RegisterRule {
  return [register, { kind: 'register', register, offset: 0 }];
}

function savedAt(register: RegisterNumber, offset: number): RegisterRule {
  return [register, { kind: 'savedAtCfa', offset }];
}

async function applyRule(
  { memory, program }: GoRuntime,
  position: Position,
  rule: UnwindRule,
  cfa: bigint | undefined,
): Promise<bigint | undefined> {
  switch (rule.kind) {
    case 'undefined':
      return undefined;
    case 'register':
      return position.registers.require(rule.register) + BigInt(rule.offset);
    case 'cfa':
    case 'savedAtCfa': {
      const address = (cfa ?? 0n) + BigInt(rule.offset);
      return rule.kind === 'cfa' ? address : readPointer(memory, address);
    }
    default: {
      const context = locationContextOf(memory, { ...position, cfa });
      const image = program.imageAt(position.lookupPc) ?? program.executable;
      const result = await image.evaluateRule(rule.code, cfa, context);
      return rule.kind === 'expression' ? result : readPointer(memory, result);
    }
  }
}

/** For code with no tables. The result is trusted only if it leads back to known code. */
async function unwindByFramePointer(runtime: GoRuntime, position: Position): Promise<Unwound> {
  const { arch } = runtime.target;
  const { registers } = position;
  const { framePointer } = arch;
  const base = framePointer === undefined ? 0n : (registers.get(framePointer) ?? 0n);
  const saved = base >= registers.sp && readPointers(runtime.memory, base, 2).catch(ignoreFailure);
  const [callerBase = 0n, returnAddress = 0n] = (await saved) || [];
  if (framePointer === undefined || !runtime.program.functionAt(returnAddress)) {
    throw new SondeError(`no unwind information for the code at ${hex(registers.pc)}`);
  }
  const cfa = base + BigInt(2 * arch.pointerSize);
  const values = new Map([
    [arch.pc, returnAddress],
    [arch.sp, cfa],
    [framePointer, callerBase],
  ]);
  return { cfa, isSignalFrame: false, caller: async () => Registers.of(arch, values) };
}
