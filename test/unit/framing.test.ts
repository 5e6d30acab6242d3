import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodePacket, PacketDecoder } from '../../src/rsp/framing.js';

fc.configureGlobal({ seed: 1, numRuns: 500 });

const byte = fc.oneof(
  fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code)),
  fc.constantFrom(...'$#}*+-]'),
);
const runOfBytes = fc.tuple(byte, fc.oneof(fc.constant(1), fc.integer({ min: 1, max: 120 })));
const payload = fc
  .array(runOfBytes)
  .map((runs) => runs.map(([text, count]) => text.repeat(count)).join(''));
const event = fc.oneof(
  payload.map((text) => ({ kind: 'packet', payload: text })),
  fc.constantFrom({ kind: 'ack' }, { kind: 'nak' }),
);

function frame(body) {
  const sum = Buffer.from(body, 'latin1').reduce((total, code) => total + code, 0);
  return `$${body}#${(sum % 256).toString(16).padStart(2, '0')}`;
}

/** Compresses as a stub would: counts that would read as `#` or `$` are avoided. */
function withRunLengths(packet) {
  return frame(
    packet.slice(1, -3).replace(/(.)\1{3,97}/gs, (run, repeated) => {
      const count = [6, 7].includes(run.length - 1) ? 5 : run.length - 1;
      return `${repeated}*${String.fromCharCode(count + 29)}${repeated.repeat(run.length - 1 - count)}`;
    }),
  );
}

function decodeInChunks(stream, sizes) {
  const decoder = new PacketDecoder();
  const events = [];
  for (let at = 0, turn = 0; at < stream.length; turn++) {
    const size = sizes[turn % sizes.length];
    events.push(...decoder.push(stream.slice(at, at + size)));
    at += size;
  }
  return events;
}

const chunkSizes = fc.array(fc.integer({ min: 1, max: 64 }), { minLength: 1 });

test('known packets', () => {
  expect(encodePacket('OK')).toBe('$OK#9a');
  expect(encodePacket('a#')).toBe(frame('a}\x03'));
  expect(new PacketDecoder().push(frame('0* '))).toEqual([{ kind: 'packet', payload: '0000' }]);
});

test('any events survive escaping, run lengths and any chunking', () => {
  fc.assert(
    fc.property(fc.array(event), fc.boolean(), chunkSizes, (events, compresses, sizes) => {
      const wire = events.map((sent) => {
        if (sent.kind !== 'packet') return sent.kind === 'ack' ? '+' : '-';
        return compresses ? withRunLengths(encodePacket(sent.payload)) : encodePacket(sent.payload);
      });
      expect(decodeInChunks(wire.join(''), sizes)).toEqual(events);
    }),
  );
});

test('a changed byte is noticed, and the next packet gets through', () => {
  fc.assert(
    fc.property(payload, fc.nat(), fc.constantFrom(...'ghijk'), (text, position, replacement) => {
      const packet = encodePacket(text);
      const at = 1 + (position % (packet.length - 1));
      fc.pre(packet[at] !== replacement);
      const damaged = packet.slice(0, at) + replacement + packet.slice(at + 1);
      expect(new PacketDecoder().push(damaged + encodePacket('OK'))).toEqual([
        { kind: 'corrupt' },
        { kind: 'packet', payload: 'OK' },
      ]);
    }),
  );
});

test('noise decodes the same however it is cut, and is recovered from', () => {
  fc.assert(
    fc.property(payload, chunkSizes, (noise, sizes) => {
      const stream = noise + encodePacket('OK');
      const events = decodeInChunks(stream, sizes);
      expect(events).toEqual(new PacketDecoder().push(stream));
      expect(events.at(-1)).toEqual({ kind: 'packet', payload: 'OK' });
    }),
  );
});

test.each(['*!', 'a*', 'a*\x01'])('a malformed run length is corrupt: %j', (body) => {
  expect(new PacketDecoder().push(frame(body))).toEqual([{ kind: 'corrupt' }]);
});
