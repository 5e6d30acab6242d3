// For a stub that cannot single-step: trap wherever the instruction can lead, and run the thread.

import { disassemble, type Instruction } from '../../arch/disassembler.js';
import { hex } from '../../support/bytes.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import { readPointer } from '../memory.js';
import type { Registers } from '../registers.js';
import type { Target, ThreadHandle } from '../target.js';

export interface Landings {
  readonly addresses: readonly bigint[];
  /** Takes out those of the traps that were not there before. */
  clear(): Promise<void>;
}

export async function trapLandings({ target, thread }: ThreadHandle): Promise<Landings> {
  const { arch, memory } = target;
  const registers = await target.registers(thread);
  const code = await memory.read(registers.pc, arch.instructions.maxLength);
  const [instruction] = await disassemble(arch, code, registers.pc);
  if (!instruction) throw new SondeError(`there is no instruction at ${hex(registers.pc)}`);

  const added: bigint[] = [];
  const trap = async (address: bigint): Promise<bigint> => {
    if (target.traps.has(address)) return address;
    await target.insertTrap(address);
    added.push(address);
    return address;
  };
  const isCall = instruction.flow.kind === 'call';
  const returning = arch.link && !isCall ? registers.require(arch.link.register) : instruction.next;
  const addresses: bigint[] = [];
  for (const successor of await successorsOf(target, registers, instruction)) {
    // Code that takes no trap, such as the kernel's helpers, is left to return.
    addresses.push((await trap(successor).catch(ignoreFailure)) ?? (await trap(returning)));
  }
  const clear = async (): Promise<void> => {
    await Promise.all(added.map((address) => target.removeTrap(address)));
  };
  return { addresses, clear };
}

async function successorsOf(
  { arch, memory }: Target,
  registers: Registers,
  { flow: { kind, target, destination, isConditional }, next }: Instruction,
): Promise<bigint[]> {
  if (kind === 'none') return [next];
  const untaken = kind === 'branch' || isConditional ? [next] : [];
  if (target !== undefined) return [target, ...untaken];
  if (!destination) {
    throw new SondeError(`the stub cannot single-step, and on ${arch.name} neither can sonde`);
  }
  const taken = await destination({
    register: (number) => registers.require(number),
    // Then the instruction faults, unless its condition fails.
    readPointer: async (address) =>
      (await readPointer(memory, address).catch(ignoreFailure)) ?? next,
  });
  return [BigInt.asUintN(8 * arch.pointerSize, taken), ...untaken];
}
