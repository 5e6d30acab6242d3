import { expect } from 'vitest';
import { type PatchableCpu, SCRATCH_SIZE } from '../../src/arch/assembler.js';
import { Arena } from '../../src/engine/conditions/arena.js';
import { compileCondition } from '../../src/engine/conditions/compile.js';
import { contextOfThread } from '../../src/engine/conditions/contexts.js';
import { coverAt } from '../../src/engine/conditions/cover.js';
import { buildTrampoline } from '../../src/engine/conditions/trampoline.js';
import { Injector } from '../../src/engine/syscalls/injector.js';
import { parseExpression } from '../../src/expression/parser.js';
import { currentG } from '../../src/goruntime/current-g.js';
import type { Session } from '../../src/session/session.js';
import { encodeInteger } from '../../src/support/bytes.js';

/** All the flags that arithmetic sets. */
const FLAGS = { amd64: 0x8d5n, arm64: 0xf000_0000n };
/** The bytes under the stack pointer that Go may be using. */
const KEPT_BY_GO = 32;
const PLACES = [
  // An access that can fault.
  { name: 'main.mix', pattern: /^(mov|str) .*\[(r[a-d]x|x\d)\b/, hasStackCheck: true },
  { name: 'main.larger', pattern: /./, hasStackCheck: false },
  { name: 'main.sample', pattern: /^(call|bl) /, hasStackCheck: true },
];

/** Steps through trampolines. Each way back must give what the program's own code has there. */
export async function checkWaysBack(session: Session, cpu: PatchableCpu) {
  const context = Reflect.get(session, 'context');
  const { engine, debuggee } = context;
  const { target, runtime, program } = debuggee;
  const { arch } = target;
  let arena: Arena;

  for (const { name, pattern, hasStackCheck } of PLACES) {
    const [{ addresses }] = await session.breakpoints.resolve(name);
    const { address } = (await debuggee.instructionsOf(program.functionAt(addresses[0]))).find(
      (each) => each.address >= addresses[0] && pattern.test(each.text),
    );
    await session.breakpoints.set({ location: `*${address}` });
    await session.run.continue();
    await session.breakpoints.clearAll();
    await debuggee.traps.synchronize();
    const { thread } = context;
    const now = () => contextOfThread(target, thread);
    const step = () => engine.execution.step({ target, thread }).then(now);
    const stateOf = (machine, changes = []) => {
      const all = new Map(Array.from({ length: arch.pc + 1 }, (_, n) => [n, machine.register(n)]));
      all.set(cpu.flags, machine.register(cpu.flags));
      for (const [register, value] of changes) all.set(register, value);
      all.set(cpu.flags, all.get(cpu.flags) & FLAGS[arch.name]);
      // A function with no stack check lends it.
      if (arch.name === 'arm64') all.delete(27);
      return all;
    };

    arena ??= await Arena.map(new Injector(engine, debuggee, thread), cpu, program.executable);
    const cover = await coverAt(debuggee, cpu, address);
    const condition = parseExpression('int(runtime.curg.goid)%7+weights[1] < 0');
    const term = await compileCondition(runtime, address, condition);
    const trampoline = arena.allocate((at) => buildTrampoline(cpu, cover, term, at));
    await target.memory.write(trampoline.address, trampoline.bytes);
    await target.insertTrap(trampoline.trap);

    const untouched = await target.saveRegisters(thread);
    const first = await now();
    await first.write([[cpu.flags, first.register(cpu.flags) | FLAGS[arch.name]]]);
    const start = await target.saveRegisters(thread);
    const own = new Map([[address, stateOf(await now())]]);
    for (const _ of cover.displaced) {
      const machine = await step();
      own.set(machine.pc, stateOf(machine));
    }
    /** Until the trap, or the program's own code. */
    const walk = async () => {
      await start.restore(thread);
      await first.write([[arch.pc, trampoline.address]]);
      for (let [machine, count] = [await now(), 0]; ; machine = await step(), count++) {
        if (machine.pc < arena.start || machine.pc >= arena.end) return { machine, count };
        const { pc, restore } = trampoline.stretches.findLast((each) => each.address <= machine.pc);
        const changes = [...((await restore?.(machine)) ?? []), [arch.pc, pc]];
        expect(stateOf(machine, changes), `${name}, step ${count}`).toEqual(own.get(pc));
        if (machine.pc === trampoline.trap) return { machine, count };
      }
    };
    const walkWithRoom = async (room: number) => {
      const low = (await currentG(runtime, thread)) + BigInt(cover.stackLowOffset);
      const real = Buffer.from(await target.memory.read(low, 8));
      await target.memory.write(low, encodeInteger(first.sp - BigInt(room), 8, arch));
      return walk().finally(() => target.memory.write(low, real));
    };

    if (!hasStackCheck) {
      // With a byte too few, the false condition is left to sonde, and the stack is not touched.
      const scratch = first.sp - BigInt(SCRATCH_SIZE);
      const filler = Buffer.alloc(SCRATCH_SIZE - KEPT_BY_GO, 0xa5);
      await target.memory.write(scratch, filler);
      expect((await walkWithRoom(SCRATCH_SIZE - 1)).machine.pc).toBe(trampoline.trap);
      expect(await target.memory.read(scratch, filler.length)).toEqual(filler);
    }
    const { machine, count } = await (hasStackCheck ? walk() : walkWithRoom(SCRATCH_SIZE));
    expect(stateOf(machine)).toEqual([...own.values()].at(-1));
    expect(count).toBeGreaterThan(30);
    await untouched.restore(thread);
  }
}
