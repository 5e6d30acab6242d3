import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Capstone } from 'capstone-wasm';
import { decodeUnsigned, hex } from '../support/bytes.js';
import { getOrCreate, lazy } from '../support/collections.js';
import type { Architecture, Flow, RawInstruction } from './architecture.js';
import { NO_FLOW } from './describing.js';
import { gnuText } from './gnu-syntax.js';

export interface Instruction {
  readonly address: bigint;
  readonly bytes: Buffer;
  readonly text: string;
  readonly flow: Flow;
  /** Where a call returns to, and where a branch that is not taken goes on. */
  readonly next: bigint;
}

export type AssemblyFlavor = 'intel' | 'gnu';

/** Capstone takes its input on a small stack. */
const CHUNK_SIZE = 4096;

const loadLibrary = lazy(async () => {
  const library = await import('capstone-wasm');
  // Left to itself it would look for its module with fetch(), which takes no file path.
  const folder = dirname(createRequire(import.meta.url).resolve('capstone-wasm'));
  await library.loadCapstone({ wasmBinary: await readFile(join(folder, 'capstone.wasm')) });
  return library;
});

const decoders = new Map<Architecture, Capstone>();

/** Decodes all of `code`. What capstone does not know becomes `?`, but still has its flow. */
export async function disassemble(
  arch: Architecture,
  code: Buffer,
  start: bigint,
): Promise<Instruction[]> {
  const { instructions: set } = arch;
  const decoder = await decoderOf(arch);
  const literals = new Set<bigint>();
  return split(arch, decoder, code, start).map((raw, index) => {
    const { address, bytes } = raw;
    const end = address + BigInt(bytes.length);
    if (literals.has(address) || bytes.length < set.lengthOf(bytes)) {
      return { address, bytes, text: rawWord(arch, bytes), flow: NO_FLOW, next: end };
    }
    const literal = set.literalOf?.(raw);
    for (let at = 0; literal && at < literal.size; at++) literals.add(literal.address + BigInt(at));
    const flow = set.flowOf(raw);
    const text = decoder ? spell(arch, raw, flow) : spellRaw(arch, bytes, flow, index === 0);
    const next = end + BigInt(flow.kind === 'none' ? 0 : (set.delaySlot ?? 0));
    return { address, bytes, text, flow, next };
  });
}

/** Only x86 has two syntaxes. */
export async function inFlavor(
  { instructions: { capstone } }: Architecture,
  instructions: readonly Instruction[],
  flavor: AssemblyFlavor,
): Promise<readonly Instruction[]> {
  const { Capstone, Const } = await loadLibrary();
  if (flavor === 'intel' || capstone?.arch !== Const.CS_ARCH_X86) return instructions;
  const decoder = new Capstone(capstone.arch, capstone.mode);
  decoder.setOption(Const.CS_OPT_SYNTAX, Const.CS_OPT_SYNTAX_ATT);
  const respelt = instructions.map((instruction) => {
    const [decoded] = decodeChunk(decoder, instruction.bytes, instruction.address);
    return decoded
      ? { ...instruction, text: gnuText(decoded.mnemonic, decoded.opStr) }
      : instruction;
  });
  decoder.close();
  return respelt;
}

async function decoderOf(arch: Architecture): Promise<Capstone | undefined> {
  const { capstone } = arch.instructions;
  if (!capstone) return undefined;
  const { Capstone } = await loadLibrary();
  return getOrCreate(decoders, arch, () => new Capstone(capstone.arch, capstone.mode));
}

function split(
  { instructions: set }: Architecture,
  decoder: Capstone | undefined,
  code: Buffer,
  start: bigint,
): RawInstruction[] {
  const found: RawInstruction[] = [];
  let offset = 0;
  const add = (size: number, mnemonic = '', operands = ''): void => {
    const bytes = code.subarray(offset, offset + size);
    const previousBytes = found.at(-1)?.bytes;
    found.push({ address: start + BigInt(offset), bytes, previousBytes, mnemonic, operands });
    offset += size;
  };
  while (offset < code.length) {
    const chunk = code.subarray(offset, offset + CHUNK_SIZE);
    const decoded = decoder ? decodeChunk(decoder, chunk, start + BigInt(offset)) : [];
    if (decoded.length === 0) add(set.lengthOf(chunk));
    for (const { size, mnemonic, opStr } of decoded) add(size, mnemonic, opStr);
  }
  return found;
}

function decodeChunk(
  decoder: Capstone,
  chunk: Buffer,
  address: bigint,
): ReturnType<Capstone['disasm']> {
  try {
    return decoder.disasm(chunk, { address });
  } catch {
    // It throws when the very first instruction is unknown.
    return [];
  }
}

function spell(arch: Architecture, { mnemonic, operands }: RawInstruction, flow: Flow): string {
  const styled = arch.instructions.restyle?.(operands) ?? operands;
  // ARM marks a target as it does a constant, which would stay in front of a function's name.
  const bare = flow.target === undefined ? styled : styled.replace(/#(?=\w+$)/, '');
  return `${mnemonic || '?'} ${bare}`.trim();
}

function spellRaw(arch: Architecture, bytes: Buffer, flow: Flow, isFirst: boolean): string {
  const { kind, target } = flow;
  const notes = [
    ...(kind === 'none' ? [] : [target === undefined ? kind : `${kind} ${hex(target)}`]),
    ...(isFirst ? [`raw words: there is no disassembler for ${arch.name}`] : []),
  ];
  return [rawWord(arch, bytes), ...notes].join('  // ');
}

function rawWord(arch: Architecture, bytes: Buffer): string {
  return `.${bytes.length}byte ${hex(decodeUnsigned(bytes, arch), 2 * bytes.length)}`;
}
