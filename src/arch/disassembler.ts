import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Capstone } from 'capstone-wasm';
import { getOrCreate, lazy } from '../support/collections.js';
import type { Architecture, Flow } from './architecture.js';

export interface Instruction {
  readonly address: bigint;
  readonly bytes: Buffer;
  readonly text: string;
  readonly flow: Flow;
}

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
