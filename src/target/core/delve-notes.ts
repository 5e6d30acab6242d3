// The notes of its own that Delve writes in place of Linux's, on every CPU but amd64.

import type { Architecture } from '../../arch/architecture.js';
import type { ThreadId } from '../target.js';
import { fieldOf, type Note } from './notes.js';
import { type Slot, unpackRegisters } from './register-sets.js';
import type { RegisterFile } from './snapshot.js';

const NT_DELVE_HEADER = 0x444c5645;
const NT_DELVE_THREAD = 0x444c5654;
/** After the thread's id, a summary of its registers, and their count. */
const REGISTERS_OFFSET = 53;

interface DelveFacts {
  /** As in GOOS. */
  readonly system: string;
  readonly pid: number;
  readonly entryPoint?: bigint;
  readonly threads: Map<ThreadId, RegisterFile>;
}

export function readDelveNotes(notes: readonly Note[], arch: Architecture): DelveFacts | undefined {
  const header = notes.find(({ type }) => type === NT_DELVE_HEADER)?.content.toString();
  if (!header) return undefined;
  const entryPoint = /^Entry Point: (0x[0-9a-f]+)$/m.exec(header)?.[1];
  const threads = notes.filter(({ type }) => type === NT_DELVE_THREAD);
  return {
    system: /^\w*/.exec(header)?.[0] ?? '',
    pid: Number(/^Target Pid: (\d+)$/m.exec(header)?.[1] ?? 0),
    entryPoint: entryPoint ? BigInt(entryPoint) : undefined,
    threads: new Map(
      threads.map(({ content }) => [
        Number(fieldOf(content, 0, 8, arch)),
        registersIn(content, arch),
      ]),
    ),
  };
}

/** Each is a name and a value, both after their lengths. */
function registersIn(content: Buffer, arch: Architecture): RegisterFile {
  const slots: Slot[] = [];
  const lengthAt = (offset: number): number => Number(fieldOf(content, offset, 2, arch));
  for (let at = REGISTERS_OFFSET; at < content.length; ) {
    const nameEnd = at + 2 + lengthAt(at);
    const name = content.toString('latin1', at + 2, nameEnd).toLowerCase();
    slots.push([name, nameEnd + 2, lengthAt(nameEnd)]);
    at = nameEnd + 2 + lengthAt(nameEnd);
  }
  const file: RegisterFile = new Map();
  unpackRegisters(arch, slots, content, file);
  return file;
}
