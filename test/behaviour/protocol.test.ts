import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { connect } from '../support/bare-stub.js';

test("the protocol's own interrupt stops the program", async () => {
  const { execution, packets } = await connect({ interrupter: undefined });
  const stopped = execution.resume();
  execution.interrupt();
  expect((await stopped).kind).toBe('interrupted');
  expect(packets).toContainEqual({ direction: 'sent', text: '^C' });
});

test("two interrupts that merge do not swallow the program's own SIGINT", async () => {
  const interrupter = { signal: 'SIGINT', send: (pid) => process.kill(pid, 'SIGINT') };
  const { execution, target } = await connect({ interrupter });
  // Both are sent before the resume leaves this process.
  const stopped = execution.resume();
  execution.interrupt();
  execution.interrupt();
  expect((await stopped).kind).toBe('interrupted');
  execFileSync('sh', ['-c', `kill -INT ${target.pid}`]);
  expect(await execution.resume()).toMatchObject({ kind: 'exited', status: { signal: 'SIGINT' } });
});

test('scattered reads cost one round trip, and none when repeated', async () => {
  // Given the stub's process id, sonde would read the memory without it.
  const { target, packets } = await connect({ pid: undefined });
  const { entryPoint } = await target.loadAddresses();
  const readAll = () =>
    Promise.all([0n, 1n, 2n, 3n].map((page) => target.memory.read(entryPoint - page * 4096n, 8)));
  await target.memory.read(entryPoint - 5n * 4096n, 1);
  packets.length = 0;
  expect(await readAll()).toEqual(await readAll());
  // Four reads and the fence.
  const directions = packets.map(({ direction }) => direction);
  expect(directions).toEqual([...Array(5).fill('sent'), ...Array(5).fill('received')]);
});

test('registers and memory can be written, and a trap never shows in memory', async () => {
  const { target, thread } = await connect();
  const { pc, sp } = await target.registers(thread);
  await target.writeRegister(thread, 3, Buffer.of(0x34, 0x12));
  await target.memory.write(sp - 8n, Buffer.from('$#}*'));
  const code = await target.memory.read(pc, 4);
  await target.insertTrap(pc);
  target.forgetState();
  expect((await target.registers(thread)).get(3)).toBe(0x1234n);
  expect((await target.memory.read(sp - 8n, 4)).toString()).toBe('$#}*');
  expect(await target.memory.read(pc, 4)).toEqual(code);
  await expect(target.memory.read(8n, 8)).rejects.toThrow('cannot read memory at 0x8');
});
