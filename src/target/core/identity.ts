// Whether a file is the build that a core's process had loaded. Another one's debug information
// would lie, and so would its code and constants.

import type { ObjectFile } from '../../binary/object-file.js';
import { ignoreFailure } from '../../support/errors.js';
import { type Memory, readPointers } from '../memory.js';

/** The first words of the runtime's record of a module: where its tables are, and their lengths. */
const MODULE_WORDS = 20;

/** `memory` must not have the file under it yet. Undefined if it holds nothing to tell by. */
export async function isSameBuild(
  file: ObjectFile,
  bias: bigint,
  memory: Memory,
): Promise<boolean | undefined> {
  const sections = ['.note.go.buildid', '.note.gnu.build-id', '.go.buildinfo'];
  const verdicts = await Promise.all([
    ...sections.map((name) => hasSection(file, name, bias, memory).catch(ignoreFailure)),
    hasCodeStart(file, bias, memory).catch(ignoreFailure),
    hasModuleRecord(file, bias, memory).catch(ignoreFailure),
  ]);
  return !verdicts.includes(false) && (verdicts.includes(true) || undefined);
}

async function hasSection(
  file: ObjectFile,
  name: string,
  bias: bigint,
  memory: Memory,
): Promise<boolean | undefined> {
  const section = file.format === 'elf' ? file.section(name) : undefined;
  if (!section?.address) return undefined;
  const expected = await section.read();
  return expected.equals(await memory.read(section.address + bias, expected.length));
}

/** In a PE file, that is where Go puts its build id. */
async function hasCodeStart(
  file: ObjectFile,
  bias: bigint,
  memory: Memory,
): Promise<boolean | undefined> {
  const address = file.format === 'pe' ? file.section('.text')?.address : undefined;
  if (!address) return undefined;
  const expected = file.readAt(address, 96);
  return expected.equals(await memory.read(address + bias, expected.length));
}

/** It is in writable data, which even a core with no headers of mapped files has. */
async function hasModuleRecord(
  file: ObjectFile,
  bias: bigint,
  memory: Memory,
): Promise<boolean | undefined> {
  const address = file.symbolValue('runtime.firstmoduledata');
  if (address === undefined) return undefined;
  const found = await readPointers(memory, address + bias, MODULE_WORDS);
  return found.every((word, index) => {
    const linked = file.pointerAt(address + BigInt(index * file.arch.pointerSize));
    return word === linked || word === linked + bias;
  });
}
