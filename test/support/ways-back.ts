import { expect } from 'vitest';
import type { PatchableCpu } from '../../src/arch/assembler.js';
import { Arena } from '../../src/engine/conditions/arena.js';
import { compileCondition } from '../../src/engine/conditions/compile.js';
import { contextOfThread } from '../../src/engine/conditions/contexts.js';
import { coverAt } from '../../src/engine/conditions/cover.js';
import { buildTrampoline } from '../../src/engine/conditions/trampoline.js';
import { Injector } from '../../src/engine/syscalls/injector.js';
import { parseExpression } from '../../src/expression/parser.js';
import type { Session } from '../../src/session/session.js';

/** All the flags that arithmetic sets. */
const FLAGS = { amd64: 0x8d5n, arm64: 0xf000_0000n };
/** An access that can fault, a function with no stack check, and a call. */
const PLACES = [
  ['main.mix', /^(mov|str) .*\[(r[a-d]x|x\d)\b/],
  ['main.larger', /./],
  ['main.sample', /^(call|bl) /],
] as const;

/** Steps through trampolines. Each way back must give what the program's own code has there. */
export async function checkWaysBack(session: Session, cpu: PatchableCpu) {
  const context = Reflect.get(session, 'context');
  const { engine, debuggee } = context;
  const { target, runtime, program } = debuggee;
  const { arch } = target;
  let arena: Arena;

  for (const [name, pattern] of PLACES) {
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
    await start.restore(thread);
    await first.write([[arch.pc, trampoline.address]]);
    let [machine, count] = [await now(), 0];
    for (; machine.pc >= arena.start && machine.pc < arena.end; machine = await step(), count++) {
      const { pc, restore } = trampoline.stretches.findLast((each) => each.address <= machine.pc);
      const changes = [...((await restore?.(machine)) ?? []), [arch.pc, pc]];
      expect(stateOf(machine, changes), `${name}, step ${count}`).toEqual(own.get(pc));
    }
    expect(stateOf(machine)).toEqual([...own.values()].at(-1));
    expect(count).toBeGreaterThan(30);
    await untouched.restore(thread);
  }
}
