// What a stub or a client sends. Packets themselves are in unit/framing.test.ts.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FrameReader, frame } from '../../src/dap/framing.js';
import { MessageSplitter, parseMessage } from '../../src/rpc/framing.js';
import { encodePacket, PacketDecoder } from '../../src/rsp/framing.js';
import { parseStopReply } from '../../src/rsp/stop-reply.js';
import { queryRegisterLayout, readRegisterLayout } from '../../src/rsp/target-description.js';
import { classifyStop, otherStoppedThreads } from '../../src/target/remote/stop-classifier.js';
import { garbled, holds, Outcomes } from './property.js';

const NUMBERS = ['0', '-1', '1e9', '0x', 'NaN', 'f'.repeat(20), '9'.repeat(20), ''];
const hex = (text) => Buffer.from(text).toString('hex');
const cuts = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

function inChunks(reader, text, sizes) {
  const [bytes, messages] = [Buffer.from(text), []];
  for (let at = 0, turn = 0; at < bytes.length; at += sizes[turn++ % sizes.length])
    messages.push(...reader.push(bytes.subarray(at, at + sizes[turn % sizes.length])));
  return messages;
}

test('any bytes are packets or noise', () =>
  holds(garbled([encodePacket('a}b').repeat(3), '+$0* #7a-'], [...'$#*}+-']), 300, (text) => {
    const events = new PacketDecoder().push(text + encodePacket('OK'));
    expect(events.at(-1)).toEqual({ kind: 'packet', payload: 'OK' });
  }));

test('garbled stop replies', async () => {
  const samples = [
    'T05swbreak:;06:00ff;thread:p1a.1b;core:1;',
    'T05watch:c000;fork:p2.2;thread:3;',
    `T05thread:4;reason:watchpoint;description:${hex('4096 1')};`,
    `T91thread:4;metype:6;mecount:2;medata:1;medata:0;jstopinfo:${hex('[{"tid":5,"metype":1,"medata":[1,2],"reason":"x"}]')};`,
    'W00;process:1a',
  ];
  const capabilities = { signals: { numberOf: () => 5 }, swbreak: true };
  const outcomes = new Outcomes();
  await holds(garbled(samples, [...NUMBERS, ...';:.p']), 1000, (text) =>
    outcomes.of(() => {
      const reply = parseStopReply(text);
      expect(reply.pid).not.toBeNaN();
      if (reply.kind === 'stopped')
        [classifyStop(reply, false, capabilities), otherStoppedThreads(reply)];
    }),
  );
  expect(outcomes.hasBoth).toBe(true);
  expect(parseStopReply(`T05${'a'.repeat(1 << 22)}`).kind).toBe('stopped');
});

test('a garbled description gives a sane layout or a message', async () => {
  const document = `<?xml version="1.0"?><!DOCTYPE target SYSTEM "gdb-target.dtd"><target><feature>
    <reg name="a" bitsize="64" regnum="3"/><reg name="b" bitsize="32" offset="16"/></feature></target>`;
  const pieces = [...NUMBERS, ...'<>"/&', '<xi:include href="target.xml"/>', '<__proto__/>'];
  const outcomes = new Outcomes();
  const expectSane = (registers = []) => {
    for (const { number, offset, size } of registers)
      for (const value of [number, offset, size])
        expect(Number.isInteger(value) && value >= 0 && value < 2 ** 24).toBe(true);
  };
  await holds(garbled([document], pieces), 300, async (text) =>
    expectSane(await outcomes.of(() => readRegisterLayout(async () => Buffer.from(text)))),
  );
  await holds(garbled(['name:rax;bitsize:64;offset:0;'], NUMBERS), 300, async (text) => {
    const request = async (packet) => (packet.endsWith('Info0') ? text : 'E45');
    expectSane(await outcomes.of(() => queryRegisterLayout({ request })));
  });
  expect(outcomes.hasBoth).toBe(true);
});

test.each([
  ['includes itself many times', '<xi:include href="target.xml"/>'.repeat(50)],
  ['is nested without end', '<a>'.repeat(100_000)],
  ['has no end of registers', '<reg name="a" bitsize="8"/>'.repeat(5000)],
])('a description that %s is refused', async (_, text) => {
  const outcomes = new Outcomes();
  await outcomes.of(() => readRegisterLayout(async () => Buffer.from(text)));
  expect(outcomes.refusals).toBe(1);
});

test('DAP and JSON-RPC messages survive any chunking', () =>
  holds(
    fc.tuple(fc.array(fc.dictionary(fc.string(), fc.jsonValue())), cuts),
    100,
    ([values, sizes]) => {
      const texts = values.map((value) => JSON.stringify(value));
      expect(inChunks(new FrameReader(), texts.map(frame).join(''), sizes)).toEqual(texts);
      expect(inChunks(new MessageSplitter(), texts.join('\n'), sizes)).toEqual(texts);
    },
  ));

test('garbled DAP and JSON-RPC streams', async () => {
  const request =
    '{"method":"RPCServer.Eval","params":[{"Expr":"\\"}"}],"id":12345678901234567890}';
  const pieces = [...NUMBERS, ...'{}[]"\\:,', '\r\n', '"__proto__":{},'];
  const [dap, rpc] = [new Outcomes(), new Outcomes()];
  await holds(fc.tuple(garbled([frame('{}').repeat(2)], pieces), cuts), 500, ([text, sizes]) =>
    dap.of(() => inChunks(new FrameReader(), text, sizes)),
  );
  await holds(fc.tuple(garbled([request.repeat(2)], pieces), cuts), 500, ([text, sizes]) =>
    rpc.of(() => inChunks(new MessageSplitter(), text, sizes).map(parseMessage)),
  );
  expect([dap.hasBoth, rpc.hasBoth]).toEqual([true, true]);
  expect(() => parseMessage(`{"a":${'['.repeat(1 << 20)}}`)).toThrow('not valid JSON');
});
