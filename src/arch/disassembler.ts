import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Capstone } from 'capstone-wasm';
import { getOrCreate, lazy } from '../support/collections.js';
import type { Architecture, Flow } from './architecture.js';
import { gnuText } from './gnu-syntax.js';

export interface Instruction {
  readonly address: bigint;
  readonly bytes: Buffer;
  readonly text: string;
  readonly flow: Flow;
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

/** Decodes all of `code`. A byte that starts no known instruction becomes `?`. */
export async function disassemble(
  arch: Architecture,
  code: Buffer,
  start: bigint,
): Promise<Instruction[]> {
  const { Capstone } = await loadLibrary();
  const { capstone } = arch;
  const decoder = getOrCreate(decoders, arch, () => new Capstone(capstone.arch, capstone.mode));
  const instructions: Instruction[] = [];
  let offset = 0;
  const add = (size: number, text: string, flow: Flow): void => {
    const bytes = code.subarray(offset, offset + size);
    instructions.push({ address: start + BigInt(offset), bytes, text, flow });
    offset += size;
  };
  while (offset < code.length) {
    const chunk = code.subarray(offset, offset + CHUNK_SIZE);
    const decoded = decodeChunk(decoder, chunk, start + BigInt(offset));
    if (decoded.length === 0) add(1, '?', { kind: 'none' });
    for (const { size, mnemonic, opStr } of decoded) {
      add(size, `${mnemonic} ${arch.restyle(opStr)}`.trim(), arch.flowOf(mnemonic, opStr));
    }
  }
  return instructions;
}

/** Only x86 has two syntaxes. */
export async function inFlavor(
  arch: Architecture,
  instructions: readonly Instruction[],
  flavor: AssemblyFlavor,
): Promise<readonly Instruction[]> {
  const { Capstone, Const } = await loadLibrary();
  if (flavor === 'intel' || arch.capstone.arch !== Const.CS_ARCH_X86) return instructions;
  const decoder = new Capstone(arch.capstone.arch, arch.capstone.mode);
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
