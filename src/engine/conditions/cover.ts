// Which instructions a jump at a place would take the place of, and whether it may.

import type { PatchableCpu, Surroundings } from '../../arch/assembler.js';
import type { Instruction } from '../../arch/disassembler.js';
import { bodyStart, type Func, lineAt } from '../../binary/code.js';
import { threadLocalOffset } from '../../goruntime/current-g.js';
import { fieldPlace } from '../../goruntime/struct-view.js';
import { SondeError } from '../../support/errors.js';
import type { Debuggee } from '../debuggee.js';

export interface Cover extends Surroundings {
  readonly end: bigint;
  readonly displaced: readonly Instruction[];
  readonly original: Buffer;
  /** That of `g.stack.lo`. It is set if no stack check has made room under the stack pointer. */
  readonly stackLowOffset?: number;
}

/** They run with signals blocked, with no g, or in a child that shares its parent's memory. */
const UNDER_THE_RUNTIME = /^(runtime[.]|runtime\/(internal|cgo)|internal\/|syscall[.])/;

/** Throws a `SondeError` that says why not. */
export async function coverAt(
  debuggee: Debuggee,
  cpu: PatchableCpu,
  address: bigint,
): Promise<Cover> {
  const { program, runtime } = debuggee;
  const fn = program.functionAt(address);
  if (!fn || !program.executable.contains(address))
    throw new SondeError('the code is in a library');
  if (UNDER_THE_RUNTIME.test(fn.name)) throw new SondeError("the code is the runtime's");
  if (fn.isTrampoline || lineAt(fn, fn.entry).file.endsWith('.s'))
    throw new SondeError('the code is assembly or a wrapper');

  const all = await debuggee.instructionsOf(fn);
  const following = all.filter((instruction) => instruction.address >= address);
  const limit = address + BigInt(cpu.jumpLength);
  const displaced = following.filter((instruction) => instruction.address < limit);
  const end = displaced.at(-1)?.next ?? address;
  const goesOn = ({ flow }: Instruction): boolean => ['none', 'branch'].includes(flow.kind);
  if (displaced[0]?.address !== address || end < limit || !displaced.slice(0, -1).every(goesOn))
    throw new SondeError('there is no room for a jump');
  const cfa = program.unwindRules(address)?.cfa;
  const cover = {
    ...{ address, end, displaced, following },
    original: Buffer.concat(displaced.map(({ bytes }) => bytes)),
    hasFrame: cfa?.kind === 'register' && cfa.offset > 0,
    threadLocalG: threadLocalOffset(program.executable),
  };
  if (displaced.length > 1 && all.some((instruction) => leadsInto(debuggee, instruction, cover)))
    throw new SondeError('other code may jump into the bytes that a jump would take');
  return followsStackCheck(debuggee, fn, all, address)
    ? cover
    : { ...cover, stackLowOffset: fieldPlace(runtime.type('runtime.g'), 'stack.lo').offset };
}

export function covers({ address, end }: Cover, pc: bigint): boolean {
  return address <= pc && pc < end;
}

/** Past the first byte. No thread may ever come to such an address while the jump is in. */
export function isInside({ address, end }: Cover, pc: bigint): boolean {
  return address < pc && pc < end;
}

function leadsInto(debuggee: Debuggee, instruction: Instruction, cover: Cover): boolean {
  const { address, text, flow } = instruction;
  // After an unknown instruction the decoding is a guess, and a switch's table can lead anywhere.
  if (text === '?' || (flow.kind === 'jump' && flow.target === undefined)) return true;
  if (flow.target === undefined) return false;
  // A recovered panic goes on at this call.
  const isRecovery =
    isInside(cover, address) && debuggee.calleeAt(flow.target)?.name === 'runtime.deferreturn';
  return isRecovery || isInside(cover, flow.target);
}

/** The check branches to the function's end, where the stack is grown. */
function followsStackCheck(
  debuggee: Debuggee,
  fn: Func,
  instructions: readonly Instruction[],
  address: bigint,
): boolean {
  const start = bodyStart(fn);
  const tail = instructions.find((each) => each.address < start && each.flow.kind === 'branch')
    ?.flow.target;
  if (tail === undefined || address < start || address >= tail) return false;
  const { target } =
    instructions.find((each) => each.address >= tail && each.flow.kind === 'call')?.flow ?? {};
  return target !== undefined && /^runtime\.morestack/.test(debuggee.calleeAt(target)?.name ?? '');
}
