import { describe, expect, onTestFinished, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { drive } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import { launchQuietly } from '../support/launch.js';
import { startQemu } from '../support/qemu.js';
import { relayTo } from '../support/rewriting-relay.js';
import { portableSuite } from './portable.js';

describe.each(['amd64', '386'])('%s under gdbserver', (GOARCH) =>
  portableSuite({ variant: { env: { GOARCH } }, start: launchQuietly }),
);

describe.each(['arm64', 'arm', 'riscv64', 'ppc64le', 'mipsle', 's390x'])(
  '%s under qemu',
  (GOARCH) =>
    portableSuite({ variant: { env: { GOARCH } }, start: launchQuietly, lacks: ['watchpoints'] }),
);

describe.each(['arm', 'riscv64'])('%s under a stub that cannot step', (GOARCH) =>
  portableSuite({
    variant: { env: { GOARCH } },
    lacks: ['watchpoints', 'interrupt'],
    async start(executable) {
      const withoutStep = (reply) => (reply.startsWith('vCont;') ? 'vCont;c;C' : reply);
      const relay = await relayTo(await startQemu(GOARCH, executable), withoutStep);
      onTestFinished(() => expect(relay.sent).not.toMatch(/\$vCont;s/i));
      return Session.remote({ address: relay.address, executable });
    },
  }),
);

async function debugOn(GOARCH: string, linkFlags: string) {
  const program = await build('portable', { env: { GOARCH }, flags: [`-ldflags=${linkFlags}`] });
  return drive(await launchQuietly(program, []), 'portable');
}

test('a stripped arm64 binary has lines, steps and stacks', async () => {
  const { runTo, visit, functions } = await debugOn('arm64', '-s -w');
  await runTo('values');
  expect(await visit('next', 'step')).toEqual(['call-method', 'area']);
  await runTo('recover');
  const outermost = ['main.survive', 'main.main', 'runtime.main', 'runtime.goexit'];
  expect((await functions()).slice(-6)).toEqual(['runtime.sigpanic', 'main.load', ...outermost]);
});

test("on riscv64, calls are found in raw words and through the linker's stubs", async () => {
  const { run, runTo, visit } = await debugOn('riscv64', '-debugtramp=2');
  await runTo('go');
  const listing = await run('disassemble');
  expect(listing).toContain('raw words: there is no disassembler for riscv64');
  expect(listing).toMatch(/\.4byte 0x\w{8} {2}\/\/ call runtime\.newproc-tramp/);
  expect(await visit('step')).toEqual(['greet']);
});

test.each([
  ['arm64', []],
  ['arm64', ['step-instruction']],
  ['mipsle', []],
])(
  'on %s, a preemption that starts an instruction sequence again does not double a hit, after %j',
  async (GOARCH, steps) => {
    const program = await build('portable', { env: { GOARCH } });
    const { session, run, runTo, visit } = drive(await launchQuietly(program, []), 'portable');
    await runTo('deposited');
    // The store's address comes second, and takes two instructions.
    await run('step-instruction', 'break', 'break @raised', ...steps);
    expect(
      await run('set runtime.debug.asyncpreemptoff = 0', 'set runtime.curg.preempt = true'),
    ).toBe('');
    await session.run.signal('SIGURG');
    expect(await visit('continue')).toEqual(['raised']);
  },
);
