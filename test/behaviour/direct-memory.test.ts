// A local process is read through /proc, which must show what the stub would.

import { readdirSync, readlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { debug } from '../support/debug.js';

function holdsMemoryOf(pid) {
  return readdirSync('/proc/self/fd').some((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`) === `/proc/${pid}/mem`;
    } catch {
      return false;
    }
  });
}

test.each(['default', 'lldb'] as const)('on the %s backend', async (backend) => {
  const reads = [];
  const logPacket = (way, packet) => way === 'sent' && /^\$m/.test(packet) && reads.push(packet);
  const { session, run, runTo } = await debug('basics', {}, { backend, logPacket });
  await runTo('divide-body');
  const { pc } = await session.stacks.location();
  const code = `examinemem -fmt hex -count 64 ${pc}`;
  const untrapped = await run(code);

  reads.length = 0;
  expect(await run('print launches', 'set launches = 8', 'print launches')).toBe('7\n8');
  expect(reads).toEqual([]);

  await run('break @divide-return', 'continue');
  expect(await run(code)).toBe(untrapped);
  expect(await run('print *(*int)(8)')).toContain('cannot read memory at 0x8');

  const { pid } = session;
  expect(holdsMemoryOf(pid)).toBe(true);
  await session.close();
  expect(holdsMemoryOf(pid)).toBe(false);
});
