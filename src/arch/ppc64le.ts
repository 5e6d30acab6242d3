import type { Architecture, Flow, RawInstruction } from './architecture.js';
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

/** DWARF has no number for the pc. */
const [SP, F0, CR, LR, CTR, XER, PC] = [1, 32, 64, 65, 66, 76, 128];
const [PREFIX, BC, B, BRANCH_TO_REGISTER] = [1, 16, 18, 19];
const REGISTER_BY_OPERATION = new Map([
  [16, LR],
  [528, CTR],
]);
/** In a branch's options: ignore both the condition and the counter. */
const ALWAYS = 0b10100;

function flowOf({ bytes, address }: RawInstruction): Flow {
  const word = bytes.readUInt32LE();
  const opcode = bits(word, 31, 26);
  const isConditional = opcode !== B && (bits(word, 25, 21) & ALWAYS) !== ALWAYS;
  const unlinked = isConditional ? 'branch' : 'jump';
  const kind = bits(word, 0) ? 'call' : unlinked;
  if (opcode === B || opcode === BC) {
    const offset = BigInt(4 * signedBits(word, opcode === B ? 25 : 15, 2));
    const target = bits(word, 1) ? offset : address + offset;
    // Position-independent code calls the next instruction to learn its address.
    return target === address + 4n ? NO_FLOW : { kind, target, isConditional };
  }
  const register = opcode === BRANCH_TO_REGISTER && REGISTER_BY_OPERATION.get(bits(word, 10, 1));
  if (!register) return NO_FLOW;
  return {
    kind: register === LR && kind !== 'call' ? 'return' : kind,
    destination: (machine) => machine.register(register) & ~3n,
    isConditional,
  };
}

export const ppc64le: Architecture = {
  name: 'ppc64le',
  qemuName: 'ppc64le',
  elfMachine: 21,
  pointerSize: 8,
  littleEndian: true,
  registers: [
    general('PC', PC, 'nip'),
    ...series(32, (index) => general(`R${index}`, index)),
    general('LR', LR),
    general('CTR', CTR),
    general('CR', CR),
    general('XER', XER),
    ...series(32, (index) => ({
      ...extra(`F${index}`, F0 + index),
      float32: 'as-float64' as const,
    })),
  ],
  pc: PC,
  sp: SP,
  link: { register: LR, headerSize: 32, injectedSize: 32 },
  closureContext: 11,
  calleeSaved: numbers(14, 31),
  abi: { integers: [...numbers(3, 10), ...numbers(14, 17)], floats: numbers(F0 + 1, F0 + 12) },
  goroutinePointer: { register: 30 },
  // qemu leaves 16 bytes more than the kernel does.
  signalContext: {
    offsets: [360, 376],
    order: [...numbers(0, 31), PC, undefined, undefined, CTR, LR],
  },
  breakpointKind: 4,
  trapInstructions: [littleEndianWord(0x7fe00008)],
  watchTrapsEarly: true,
  instructions: {
    maxLength: 8,
    lengthOf: (code) => (code.length >= 8 && bits(code.readUInt32LE(), 31, 26) === PREFIX ? 8 : 4),
    flowOf,
  },
};
