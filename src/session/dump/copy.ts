import type { FileHandle } from 'node:fs/promises';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import { BLOCK_SIZE, CoreWriter } from '../../target/core/core-writer.js';
import type { Memory } from '../../target/memory.js';
import type { Registers } from '../../target/registers.js';
import type { AddressSpace, Mapping, ThreadId } from '../../target/target.js';
import type { SessionContext } from '../context.js';
import { replaceWith } from './destination.js';
import { knownMappings } from './known-mappings.js';

export interface DumpProgress {
  readonly threadsDone: number;
  readonly threadsTotal: number;
  /** In bytes of the process's memory. The total is 0 until it is known. */
  readonly memoryDone: number;
  readonly memoryTotal: number;
}

/** It throws to end the dump. */
type Checkpoint = (progress: DumpProgress) => void;

/** How much is asked for at once, and so all that is ever held. */
const CHUNK_SIZE = 256 << 10;
/** What is passed over in one go, if none of it has been touched. */
const STRIDE = 64 << 20;

export async function copyProcess(
  context: SessionContext,
  path: string,
  checkpoint: Checkpoint,
): Promise<void> {
  const { addressSpace } = context.debuggee.target;
  if (!addressSpace || context.program.executable.binary.file.format !== 'elf')
    throw new SondeError('only a Linux process can be dumped');
  await replaceWith(path, (output) => copyTo(output, context, addressSpace, checkpoint));
}

async function copyTo(
  output: FileHandle,
  { debuggee, engine, thread: selected }: SessionContext,
  space: AddressSpace,
  checkpoint: Checkpoint,
): Promise<void> {
  const { target, program, runtime } = debuggee;
  const { epoch, arch, pid, memory } = target;
  const ids = await target.threads();
  const progress = { threadsDone: 0, threadsTotal: ids.length, memoryDone: 0, memoryTotal: 0 };
  const report = (): void => {
    if (target.epoch !== epoch) throw new SondeError('the process changed while it was dumped');
    checkpoint({ ...progress });
  };
  report();
  const threads = await Promise.all(
    ids
      .toSorted((left, right) => Number(right === selected) - Number(left === selected))
      .map(async (id): Promise<[ThreadId, Registers]> => [id, await target.registers(id)]),
  );
  progress.threadsDone = threads.length;
  const mappings = (await space.mappings()) ?? (await knownMappings(runtime));
  progress.memoryTotal = mappings.reduce((sum, { start, end }) => sum + Number(end - start), 0);
  const writer = new CoreWriter(output, {
    ...{ arch, pid, threads, mappings },
    commandLine: (await space.commandLine()) || program.executable.path,
    auxiliaryVector: await space.auxiliaryVector(),
  });

  const copy = async (mapping: Mapping, start: bigint, size: number): Promise<void> => {
    report();
    // The page tables are those of the present, and a history may be showing the past.
    if (!engine.execution.reverse && (await mapping.isUntouched?.(start, size)))
      writer.addZeros(mapping, start, size);
    else if (size > CHUNK_SIZE) {
      for (const [at, length] of pieces(start, size, CHUNK_SIZE)) await copy(mapping, at, length);
      return;
    } else {
      for (const [at, bytes] of await readWhatCanBe(memory, start, size))
        await writer.add(mapping, at, bytes);
      space.forgetMemory();
    }
    progress.memoryDone += size;
  };
  for (const mapping of mappings) {
    const size = Number(mapping.end - mapping.start);
    for (const [at, length] of pieces(mapping.start, size, STRIDE)) await copy(mapping, at, length);
  }
  await writer.finish();
  report();
}

function* pieces(start: bigint, size: number, step: number): Generator<[bigint, number]> {
  for (let done = 0; done < size; done += step)
    yield [start + BigInt(done), Math.min(step, size - done)];
}

/** A page can be mapped and yet unreadable, as one past the end of its file is. */
async function readWhatCanBe(
  memory: Memory,
  start: bigint,
  size: number,
): Promise<[bigint, Buffer][]> {
  const bytes = await memory.read(start, size).catch(ignoreFailure);
  if (bytes) return [[start, bytes]];
  if (size <= BLOCK_SIZE) return [];
  const pages = [...pieces(start, size, BLOCK_SIZE)];
  return (await Promise.all(pages.map(([at, length]) => readWhatCanBe(memory, at, length)))).flat();
}
