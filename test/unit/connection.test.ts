import { PassThrough } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { Connection } from '../../src/rsp/connection.js';
import { encodePacket } from '../../src/rsp/framing.js';
import { FENCE } from '../../src/rsp/pairing.js';
import { ConnectionLostError } from '../../src/support/errors.js';

/** A peer whose every byte the test chooses. */
function wire(options = {}, line = {}) {
  const [input, output] = [new PassThrough(), new PassThrough()];
  const connection = new Connection({ input, output, ...line }, options);
  onTestFinished(() => connection.close());
  const heard = async () => {
    await new Promise(setImmediate);
    return output.read()?.toString() ?? '';
  };
  const say = (text) => {
    input.write(text);
    return heard();
  };
  return { connection, input, heard, say };
}

async function wireWithoutAcks() {
  const peer = wire();
  const negotiated = peer.connection.negotiateNoAck();
  await peer.heard();
  expect(await peer.say(`+${encodePacket('OK')}`)).toBe('+');
  await negotiated;
  expect(peer.connection.pipelines).toBe(true);
  return peer;
}

test('with acks, requests go one at a time and damage is repaired in both directions', async () => {
  const { connection, heard, say } = wire();
  const replies = Promise.all([connection.request('a'), connection.request('b')]);
  expect(await heard()).toBe(encodePacket('a'));
  expect(await say('-')).toBe(encodePacket('a'));
  expect(await say('+$1#00')).toBe('-');
  expect(await say(encodePacket('1'))).toBe(`+${encodePacket('b')}`);
  await say(`+${encodePacket('2')}`);
  expect(await replies).toEqual(['1', '2']);
});

test('without acks, requests are pipelined', async () => {
  const { connection, heard, say } = await wireWithoutAcks();
  const replies = Promise.all([connection.request('a'), connection.request('b')]);
  expect(await heard()).toBe(encodePacket('a') + encodePacket('b'));
  expect(await say(encodePacket('1') + encodePacket('2'))).toBe('');
  expect(await replies).toEqual(['1', '2']);
});

test('while the program runs, only output and an interrupt pass', async () => {
  const { connection, heard, say } = await wireWithoutAcks();
  let output = '';
  connection.onConsoleOutput = (bytes) => {
    output += bytes;
  };
  connection.interrupt();
  const stopped = connection.resume('c');
  expect(await heard()).toBe(encodePacket('c'));
  await expect(connection.request('g')).rejects.toThrow('the program is running');
  connection.interrupt();
  expect(await say(encodePacket('O6869') + encodePacket('S02'))).toBe('\x03');
  expect([await stopped, output]).toEqual(['S02', 'hi']);
});

test('a silent peer ends the session', async () => {
  await expect(wire({ timeoutMs: 5 }).connection.request('g')).rejects.toThrow(
    /did not answer \$g/,
  );
});

test('a peer that goes away fails this request and the next', async () => {
  const { connection, input } = wire();
  const pending = connection.request('g');
  input.end();
  await expect(pending).rejects.toThrow(ConnectionLostError);
  await expect(connection.request('g')).rejects.toThrow('closed the connection');
});

test('a line that damages everything ends the session', async () => {
  const { connection, heard, say } = wire();
  const failure = connection.request('g').catch((error) => error.message);
  await heard();
  await say('-'.repeat(20));
  expect(await failure).toBe('the line damages every packet');
});

test.each([
  ['a slow stub is not asked twice', `+${encodePacket('S05')}`, '++'],
  ['a lost request is sent again', '', `+${encodePacket('c')}`],
])('after silence on a noisy line, %s', async (_, lateAnswer, expected) => {
  const { connection, heard, say } = wire({}, { noisyBytesPerSecond: 1e6 });
  const greeted = connection.request('qSupported');
  await heard();
  await say(`+${encodePacket('features')}`);
  await greeted;
  const stopped = connection.resume('c');
  expect(await heard()).toBe(encodePacket('c'));
  await expect.poll(heard).toBe(encodePacket('qSupported'));
  expect(await say(`${lateAnswer}+${encodePacket('features')}`)).toBe(expected);
  if (!lateAnswer) await say(`+${encodePacket('S05')}`);
  expect(await stopped).toBe('S05');
});

test('an interrupt recovers a resume whose refusal was garbled', async () => {
  const { connection, heard, say } = wire({}, { noisyBytesPerSecond: 1e6 });
  const stopped = connection.resume('c');
  await heard();
  await say('z');
  connection.interrupt();
  expect(await heard()).toBe('\x03');
  await expect.poll(heard).toBe(encodePacket('c'));
  await say(`+${encodePacket('S02')}`);
  expect(await stopped).toBe('S02');
});

const packets = (...payloads) => payloads.map(encodePacket).join('');

test('equal answers are given out once the fence has shown that they are no duplicate', async () => {
  const { connection, heard, say } = await wireWithoutAcks();
  const batch = Promise.all([connection.request('m0,1'), connection.request('m1,1')]);
  expect(await heard()).toBe(packets('m0,1', 'm1,1', FENCE));
  expect(await say(packets('aa', 'aa', ''))).toBe('');
  expect(await batch).toEqual(['aa', 'aa']);
});

test.each([
  ['a duplicate', packets('aa', 'bb'), /out of step/],
  ['a packet that lost its start', packets('bb', 'cc').slice(1), /damaged packet/],
])('%s is never taken for the next answer', async (_, arriving, message) => {
  const { connection, heard, say } = await wireWithoutAcks();
  const first = connection.request('m0,1');
  await heard();
  await say(packets('aa'));
  const second = connection.request('m1,1').catch((error) => error.message);
  await heard();
  await say(arriving);
  expect(await first).toBe('aa');
  expect(await second).toMatch(message);
});

test.each([
  ['z0,1,1', 'OK', 'E01', 'Z0,2,1', 'OK'],
  ['vFile:open:2f,0,0', 'F5', 'F6', 'vFile:fstat:5', 'F1;x'],
])('the second answer to a repeated %s goes to no other', async (repeated, ...rest) => {
  const [answer, again, next, own] = rest;
  const { connection, heard, say } = await wireWithoutAcks();
  const first = connection.request(repeated);
  await heard();
  await say(packets(answer));
  const second = connection.request(next).catch((error) => error.message);
  await heard();
  expect(await say(packets(again))).toBe(packets(FENCE));
  await say(packets(own, ''));
  expect([await first, await second]).toEqual([answer, expect.stringMatching(/out of step/)]);
});

test('a stop that comes twice does not answer the next resume', async () => {
  const { connection, heard, say } = await wireWithoutAcks();
  const first = connection.resume('vCont;c');
  await heard();
  await say(packets('T05thread:1;'));
  await first;
  const second = connection.resume('vCont;c').catch((error) => error.message);
  await heard();
  expect(await say(packets('T05thread:1;'))).toBe(packets(FENCE));
  await say(packets('T05thread:2;'));
  expect(await second).toMatch(/out of step/);
});

test.each([
  ['noise', 'y\n'],
  ['acks', '+'],
  ['packets that nobody asked for', encodePacket('T05thread:1;')],
])('a stub that floods with %s is refused', async (_, unit) => {
  const { connection, say } = wire();
  const refused = expect(connection.request('g')).rejects.toThrow('is not the remote protocol');
  for (let count = 0; count < 64 && connection.isOpen; count++) await say(unit.repeat(1 << 13));
  await refused;
});
