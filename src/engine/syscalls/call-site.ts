// Where to run a system call: at an instruction that the process has, so that no code is patched.

import { ignoreFailure, SondeError } from '../../support/errors.js';
import type { LiveTarget } from '../../target/target.js';
import type { Debuggee } from '../debuggee.js';

const lastFound = new WeakMap<Debuggee, bigint>();

export async function holdsInstruction(
  { memory }: LiveTarget,
  instruction: Buffer,
  address: bigint,
): Promise<boolean> {
  const found = await memory.read(address, instruction.length).catch(ignoreFailure);
  return found?.equals(instruction) ?? false;
}

export async function findCallSite(
  debuggee: Debuggee,
  instruction: Buffer,
  pc: bigint,
): Promise<bigint> {
  const { target } = debuggee;
  for await (const site of candidates(debuggee, instruction, pc)) {
    const isTrapped = instruction.some((_, index) => target.traps.has(site + BigInt(index)));
    if (isTrapped || !(await holdsInstruction(target, instruction, site))) continue;
    lastFound.set(debuggee, site);
    return site;
  }
  throw new SondeError(
    'found no system call instruction in the program or its libraries; ' +
      'interrupt it while it waits in a call, and try again',
  );
}

async function* candidates(
  debuggee: Debuggee,
  instruction: Buffer,
  pc: bigint,
): AsyncGenerator<bigint> {
  const known = lastFound.get(debuggee);
  if (known !== undefined) yield known;
  yield pc;
  const alignment = BigInt(debuggee.target.arch.breakpointKind);
  for (const { binary, bias } of debuggee.program.images) {
    const section = binary.file.section('.text');
    if (!section) continue;
    const code = await section.read();
    for (let at = code.indexOf(instruction); at >= 0; at = code.indexOf(instruction, at + 1)) {
      const site = bias + section.address + BigInt(at);
      if (site % alignment === 0n) yield site;
    }
  }
}
