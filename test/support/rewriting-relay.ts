import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import { onTestFinished } from 'vitest';
import { scratchFolder } from './scratch.js';

/** A Unix socket that leads to `stub`, and changes its replies. `sent` is all that went to it. */
export async function relayTo(stub: Duplex, change: (reply: string) => string) {
  const relay = { address: join(scratchFolder(), 'relay'), sent: '' };
  const server = createServer((client) => {
    let pending = '';
    client.on('data', (chunk) => {
      relay.sent += chunk.toString('latin1');
      stub.write(chunk);
    });
    stub.on('data', (chunk) => {
      pending += chunk.toString('latin1');
      const whole = pending.replace(/\$[^#]*(#.?)?$/, '');
      pending = pending.slice(whole.length);
      client.write(
        whole.replace(/\$([^#]*)#../g, (_, body) => frame(change(body))),
        'latin1',
      );
    });
    for (const [from, to] of [
      [client, stub],
      [stub, client],
    ]) {
      from.on('error', () => {}).on('close', () => to.end());
    }
  });
  onTestFinished(() => void server.close());
  await once(server.listen(relay.address), 'listening');
  return relay;
}

function frame(body: string) {
  const sum = Buffer.from(body, 'latin1').reduce((total, byte) => total + byte, 0) % 256;
  return `$${body}#${sum.toString(16).padStart(2, '0')}`;
}
