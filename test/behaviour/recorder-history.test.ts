// The recorder's past is compared with snapshots that were taken on the way forward.

import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { debug } from '../support/debug.js';
import { allRegisters, differences, stepAndCompare, writableMemory } from '../support/snapshots.js';

// Or the kernel would keep the number of the CPU in the dynamic loader's memory.
vi.stubEnv('GLIBC_TUNABLES', 'glibc.pthread.rseq=0');

/** Records from marker to marker, and then compares at each, in any order. */
async function recordAndCompare({ backend, variant }, route: string) {
  const { session, runTo, run, output } = await debug('recorded', variant, { backend });
  const { debuggee, engine } = session.context;
  const { target } = debuggee;
  const snapshots = new Map();
  for (const marker of route.split(' ')) {
    await runTo(marker);
    if (snapshots.size === 0) await session.recorder.start();
    snapshots.set(marker, {
      number: session.recorder.status().position,
      registers: await allRegisters(target),
      memory: writableMemory(target.pid),
    });
  }
  const goTo = (marker) =>
    engine.execution.reverse.jumpTo({ kind: 'event', number: snapshots.get(marker).number });

  const pages = new Set([...snapshots.values()].flatMap(({ memory }) => [...memory.pages.keys()]));
  const orders = fc.shuffledSubarray([...snapshots.keys()], { minLength: snapshots.size });
  for (const marker of fc.sample(orders, { numRuns: 1, seed: 7 })[0]) {
    const { registers, memory } = snapshots.get(marker);
    await goTo(marker);
    expect(await allRegisters(target), marker).toEqual(registers);
    expect(await differences(target, memory, pages), marker).toEqual([]);
  }
  const finish = async () => {
    await run('record stop', 'continue');
    expect(output()).toBe('total 255\ndone 298\n');
  };
  return { target, snapshots, goTo, finish };
}

describe.each([
  { backend: 'gdbserver', variant: { optimized: true } },
  { backend: 'lldb', variant: { optimized: true, go: '1.19', link: 'pie' } },
])('every register and all writable memory are as they were: $backend', (setup) => {
  test('across maps, atomics, stack growth, printing and a channel', async () => {
    const { finish } = await recordAndCompare(setup, 'start grow print exchange send crash');
    await finish();
  });

  test('across a recovered fault, and what the kernel writes and maps', async () => {
    const route = 'crash fault recovered kernel mapped filled threads';
    const { target, snapshots, goTo, finish } = await recordAndCompare(setup, route);
    // A page that came and went can be read for just as long as it was there.
    const page = [...snapshots.get('filled').memory.pages.keys()].find(
      (address) => !snapshots.get('threads').memory.at(address),
    );
    for (const marker of ['threads', 'kernel']) {
      await goTo(marker);
      await expect(target.memory.read(page, 8)).rejects.toThrow('cannot read memory');
    }
    await finish();
  });

  test('across the start of a thread, and a sleep', async () => {
    const { snapshots, finish } = await recordAndCompare(setup, 'threads sleep unknown');
    const threadsAt = (marker) => Object.keys(snapshots.get(marker).registers).length;
    expect(threadsAt('sleep')).toBeGreaterThan(threadsAt('threads'));
    await finish();
  });
});

test('going back N instructions restores exactly what was there', async () => {
  const { session, runTo } = await debug('recorded');
  await runTo('start');
  await session.recorder.start();
  const take = async () => writableMemory(session.pid);
  await stepAndCompare(session, { until: 'main.grow', every: 60, take });
});
