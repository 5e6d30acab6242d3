import type { Architecture, Flow, InstructionSet, RawInstruction } from './architecture.js';
import {
  bits,
  extra,
  general,
  littleEndianWord,
  NO_FLOW,
  numbers,
  series,
  signedBits,
} from './describing.js';

const [TEMPORARY, FP, LR, SP, PC, V0] = [27, 29, 30, 31, 32, 64];
/** Of `br`, `blr` and `ret`, by bits 22 and 21. */
const INDIRECT_KINDS = ['jump', 'call', 'return', 'jump'] as const;

function flowOf({ bytes, address }: RawInstruction): Flow {
  const word = bytes.readUInt32LE();
  const relative = (high: number, low: number): bigint =>
    address + BigInt(4 * signedBits(word, high, low));
  if (bits(word, 30, 26) === 0b00101) {
    return { kind: bits(word, 31) ? 'call' : 'jump', target: relative(25, 0) };
  }
  // b.cond, cbz and cbnz; then tbz and tbnz.
  if (bits(word, 31, 24) === 0x54 || bits(word, 30, 25) === 0b011010) {
    return { kind: 'branch', target: relative(23, 5) };
  }
  if (bits(word, 30, 25) === 0b011011) return { kind: 'branch', target: relative(18, 5) };
  if (bits(word, 31, 25) !== 0b1101011) return NO_FLOW;
  const kind = INDIRECT_KINDS[bits(word, 22, 21)] ?? 'jump';
  return { kind, destination: (machine) => machine.register(bits(word, 9, 5)) };
}

const instructions: InstructionSet = {
  capstone: { arch: 1, mode: 0 },
  maxLength: 4,
  lengthOf: () => 4,
  flowOf,
  setsTemporary(code) {
    const word = code.readUInt32LE();
    const hasImmediate = bits(word, 28, 26) === 0b100;
    const isLiteral = bits(word, 29, 24) === 0b011000;
    return bits(word, 4, 0) === TEMPORARY && (hasImmediate || isLiteral);
  },
  literalOf({ bytes, address }) {
    const word = bytes.readUInt32LE();
    if (bits(word, 29, 27) !== 0b011 || bits(word, 25, 24) !== 0) return undefined;
    const size = bits(word, 26) ? 4 << bits(word, 31, 30) : 4 << bits(word, 30);
    return { address: address + BigInt(4 * signedBits(word, 23, 5)), size };
  },
};

export const arm64: Architecture = {
  name: 'arm64',
  qemuName: 'aarch64',
  elfMachine: 183,
  pointerSize: 8,
  littleEndian: true,
  registers: [
    general('PC', PC),
    general('SP', SP),
    ...series(29, (index) => general(`X${index}`, index)),
    general('X29', FP, 'fp'),
    general('X30', LR, 'lr'),
    // DWARF has no number for it.
    general('CPSR', 128, 'pstate'),
    ...series(32, (index) => ({ ...extra(`V${index}`, V0 + index, `z${index}`), size: 16 })),
  ],
  pc: PC,
  sp: SP,
  framePointer: FP,
  link: { register: LR, headerSize: 8, injectedSize: 16, addressBits: 48 },
  closureContext: 26,
  calleeSaved: numbers(19, FP),
  abi: { integers: numbers(0, 15), floats: numbers(V0, V0 + 15) },
  // ldr x30, [sp], since it is left to the debugger to restore the link register.
  debugCall: { status: 20, stackNeeded: 288, inPlaceOfTrap: littleEndianWord(0xf94003fe) },
  goroutinePointer: { register: 28 },
  signalContext: { offsets: [312], order: numbers(0, PC) },
  callbackFrames: {
    saved: [...series(10, (index) => [19 + index, 8 * index - 160] as const), [FP, -16], [LR, -8]],
    previousSp: 16,
  },
  breakpointKind: 4,
  // brk #0, and the brk #0xf000 of C's __builtin_debugtrap.
  trapInstructions: [0xd4200000, 0xd43e0000].map(littleEndianWord),
  watchTrapsEarly: true,
  instructions,
};
