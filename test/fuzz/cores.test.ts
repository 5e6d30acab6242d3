import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { kernelCore } from '../support/cores.js';
import { build } from '../support/fixtures.js';
import { crashedOnWindows, minidumpOf } from '../support/minidump.js';
import { scratchFolder } from '../support/scratch.js';
import { withDamage } from './damage.js';
import { Outcomes } from './property.js';

async function elfCore() {
  const executable = await build('crash');
  return { executable, core: await kernelCore(executable, ['panic']) };
}

async function minidump() {
  const { executable, process } = await crashedOnWindows();
  return { executable, core: join(scratchFolder({ dump: minidumpOf(process) }), 'dump') };
}

test.for([
  ['ELF core', elfCore],
  ['minidump', minidump],
] as const)('a damaged %s gives answers or messages', async ([, make]) => {
  const { executable, core: original } = await make();
  const outcomes = new Outcomes();
  await withDamage(original, 15, async (core) => {
    const session = await outcomes.of(() => Session.core({ executable, core }));
    if (!session) return;
    await outcomes.of(() => session.crash());
    await outcomes.of(() => session.goroutines.list());
    await outcomes.of(() => session.stacks.read({}));
    await outcomes.of(() => session.variables.locals());
    await outcomes.of(() => session.variables.registers({ all: true }));
    await outcomes.of(() => session.variables.evaluate('*runtime.allgs[0]'));
    await session.close();
  });
  expect(outcomes.hasBoth).toBe(true);
});
