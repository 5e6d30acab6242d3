// What real stubs do only by chance, or only on other machines, played by a script.

import { PassThrough } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { amd64 } from '../../src/arch/amd64.js';
import { encodePacket, PacketDecoder } from '../../src/rsp/framing.js';
import { openStub } from '../../src/target/remote/connect.js';

const toHex = (text) => Buffer.from(text).toString('hex');

/** Of process 0x10, in the manner of lldb-server. A request is known by its start. */
const USUAL = {
  qSupported: 'multiprocess+;swbreak+',
  'vCont?': 'vCont;c;C;s;S',
  '?': 'T11thread:p10.10;',
  Q: 'OK',
  H: 'OK',
  Z: 'OK',
  z: 'OK',
  D: 'OK',
};

async function scripted(replies = {}, frame = (_request, packet) => packet) {
  const [input, output] = [new PassThrough(), new PassThrough()];
  const script = [...Object.entries(replies), ...Object.entries(USUAL)];
  const decoder = new PacketDecoder();
  const heard = [];
  output.on('data', (chunk) => {
    for (const event of decoder.push(chunk.toString('latin1'))) {
      if (event.kind !== 'packet') continue;
      const { payload } = event;
      heard.push(payload);
      const reply = script.find(([start]) => payload.startsWith(start))?.[1] ?? '';
      const packet = encodePacket(reply);
      input.write(payload === 'QStartNoAckMode' ? `+${packet}` : frame(payload, packet), 'latin1');
    }
  });
  const stub = await openStub({ transport: { input, output }, end: async () => {} });
  onTestFinished(() => stub.abandon());
  return { stub, heard };
}

test('checksums may be blank without acks, but only if all are', async () => {
  const blank = (packet) => `${packet.slice(0, -2)}00`;
  const { stub } = await scripted({ qAttached: '0' }, (_, packet) => blank(packet));
  expect(await stub.isAttached()).toBe(false);
  await expect(
    scripted({}, (request, packet) => (request === '?' ? blank(packet) : packet)),
  ).rejects.toThrow('damaged');
});

test.each(['fork', 'vfork'])('a %s that stops beside a trap leaves a clean child', async (kind) => {
  const others = toHex(JSON.stringify([{ tid: 0x11, reason: kind }]));
  const { stub, heard } = await scripted({
    'vCont;c:p10.-1': `T05thread:p10.10;reason:breakpoint;jstopinfo:${others};`,
    qThreadStopInfo11: `T05thread:p10.11;reason:${kind};${kind}:p20.20;`,
    'vCont;c:p10.11': 'T05thread:p10.11;reason:vforkdone;',
  });
  const { execution, target } = await stub.debug(amd64);
  await target.insertTrap(0x1000n);
  expect((await execution.resume()).kind).toBe('trap');
  // A vfork's child shares the memory, but any other keeps the trap.
  if (kind === 'fork') await target.removeTrap(0x1000n);
  await execution.close('detach');
  const orders = heard.filter((packet) => /^(Hgp20|z|D)/.test(packet));
  expect(orders.slice(0, 2)).toEqual(['Hgp20.20', 'z0,1000,1']);
  expect(orders.filter((packet) => packet.startsWith('D'))).toEqual(['D;20', 'D;10']);
});

test("of several signals in a resume, the last is the program's and not a preemption", async () => {
  const { stub, heard } = await scripted({ 'vCont;': 'W00' });
  const { execution, target } = await stub.debug(amd64);
  execution.sendSignal({ target, thread: 0x10 }, 'SIGTERM');
  execution.sendSignal({ target, thread: 0x11 }, 'SIGURG');
  await execution.resume();
  expect(heard).toContain('vCont;C10:p10.11;C0f:p10.10;c:p10.-1');
});

test("a file is looked for under the process's root, and then under the stub's", async () => {
  const { stub } = await scripted({
    [`vFile:open:${toHex('/proc/16/root/app')},`]: 'F5',
    [`vFile:open:${toHex('/proc/')}`]: 'F-1,2',
    'vFile:open': 'F6',
    'vFile:pread:5': 'F5;inner',
    'vFile:pread:6': 'F5;outer',
  });
  const startOf = async (path) => String(await (await stub.files.open(path)).read(0, 5));
  expect([await startOf('/app'), await startOf('/other')]).toEqual(['inner', 'outer']);
});

test.each([
  ['S05', { qC: 'QCp10.12' }],
  ['T05swbreak:;', { qC: 'QCp10.12' }],
  ['S05', { qfThreadInfo: 'mp10.12', qsThreadInfo: 'l' }],
])('the thread of the stop %s is asked for, given %j', async (stop, replies) => {
  const { stub } = await scripted({ '?': 'S05', 'vCont;': stop, ...replies });
  const { execution, target, thread } = await stub.debug(amd64);
  expect([target.pid, thread]).toEqual([0x10, 0x12]);
  expect(await execution.step({ target, thread })).toMatchObject({ thread: 0x12 });
});

test('a stub that will not say which of its threads stopped is refused', async () => {
  const threads = { qfThreadInfo: 'mp10.10,p10.12', qsThreadInfo: 'l' };
  const { stub } = await scripted({ 'vCont;': 'S05', ...threads });
  const { execution } = await stub.debug(amd64);
  await expect(execution.resume()).rejects.toThrow('does not say which thread stopped');
});
