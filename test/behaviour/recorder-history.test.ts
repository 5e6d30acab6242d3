// The recorder's past is compared with snapshots that were taken on the way forward.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { allRegisters, differences, stepAndCompare, writableMemory } from '../support/snapshots.js';

const MARKERS =
  'start grow print exchange send crash fault recovered kernel mapped filled threads sleep unknown';
const SETUPS = [
  { backend: 'gdbserver', variant: { optimized: true } },
  { backend: 'lldb', variant: { optimized: true, go: '1.19', link: 'pie' } },
] as const;

test.each(SETUPS)(
  'the past has every register and all writable memory as they were: $backend, $variant',
  async ({ backend, variant }) => {
    const { session, runTo, run, output } = await debug('recorded', variant, { backend });
    await runTo('start');
    await session.recorder.start();
    const { debuggee, engine } = session.context;
    const { target } = debuggee;
    const { reverse } = engine.execution;
    const snapshots = new Map();
    for (const marker of MARKERS.split(' ')) {
      if (marker !== 'start') await runTo(marker);
      snapshots.set(marker, {
        number: session.recorder.status().position,
        registers: await allRegisters(target),
        memory: writableMemory(target.pid),
      });
    }
    const goTo = (marker) =>
      reverse.jumpTo({ kind: 'event', number: snapshots.get(marker).number });
    const threadsAt = (marker) => Object.keys(snapshots.get(marker).registers).length;
    expect(threadsAt('unknown')).toBeGreaterThan(threadsAt('start'));

    const pages = new Set(
      [...snapshots.values()].flatMap(({ memory }) => [...memory.pages.keys()]),
    );
    const orders = fc.shuffledSubarray([...snapshots.keys()], { minLength: snapshots.size });
    for (const marker of fc.sample(orders, { numRuns: 1, seed: 7 })[0]) {
      const { registers, memory } = snapshots.get(marker);
      await goTo(marker);
      expect(await allRegisters(target), marker).toEqual(registers);
      expect(await differences(target, memory, pages), marker).toEqual([]);
    }

    // A page that came and went can be read for just as long as it was there.
    const [page] = [...snapshots.get('filled').memory.pages.keys()].filter(
      (address) => !snapshots.get('kernel').memory.at(address),
    );
    for (const marker of ['threads', 'kernel']) {
      await goTo(marker);
      await expect(target.memory.read(page, 8)).rejects.toThrow('cannot read memory');
    }
    await run('record stop', 'continue');
    expect(output()).toBe('total 255\ndone 298\n');
  },
);

test('going back N instructions restores exactly what was there', async () => {
  const { session, runTo } = await debug('recorded');
  await runTo('start');
  await session.recorder.start();
  const { target } = session.context.debuggee;
  await stepAndCompare(session, {
    until: 'main.grow',
    every: 60,
    take: async () => writableMemory(target.pid),
  });
});
