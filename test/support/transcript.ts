import { PassThrough } from 'node:stream';
import { encodePacket, PacketDecoder } from '../../src/rsp/framing.js';
import { FENCE } from '../../src/rsp/pairing.js';

export type Exchange = [request: string, reply: string];

/** A packet logger that pairs each request with its reply. */
export function transcriber() {
  const [requests, replies] = [[], []];
  return {
    log(direction, text) {
      if (direction === 'received') replies.push(text);
      else if (text.startsWith('$')) requests.push(text.slice(1, -3));
    },
    exchanges: (): Exchange[] => requests.map((request, index) => [request, replies[index]]),
  };
}

/** A stub that answers as a real one did, and hangs up on the first request that differs. */
export function transcriptStub(exchanges: Exchange[]) {
  const [input, output] = [new PassThrough(), new PassThrough()];
  const unplayed = [...exchanges];
  const decoder = new PacketDecoder();
  let mismatch = '';
  output.on('data', (chunk) => {
    for (const event of decoder.push(chunk.toString('latin1'))) {
      if (event.kind !== 'packet' || mismatch) continue;
      // It comes wherever two replies are equal, and every stub answers it alike.
      const [request, reply] = event.payload === FENCE ? [FENCE, ''] : (unplayed.shift() ?? []);
      if (request === event.payload) {
        input.write((request === 'QStartNoAckMode' ? '+' : '') + encodePacket(reply), 'latin1');
      } else {
        mismatch = `it expected ${request}, and got ${event.payload}`;
        input.end();
      }
    }
  });
  const transport = { input, output, explainLoss: async () => mismatch };
  return { transport, unplayed, end: async () => {} };
}
