import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import { execa } from 'execa';
import { expect, onTestFinished } from 'vitest';
import { scratchFolder } from './scratch.js';

/** Holds `program` under qemu-user, started as sonde would. Returns the connection to it. */
export async function startQemu(cpu: string, program: string) {
  const socket = join(scratchFolder(), 'qemu');
  const env = { GOMAXPROCS: '1', GODEBUG: 'asyncpreemptoff=1' };
  const qemu = execa(`qemu-${cpu}`, ['-g', socket, program], { env, reject: false });
  onTestFinished(async () => {
    qemu.kill('SIGKILL');
    await qemu;
  });
  let stream: Duplex;
  const reach = () => {
    stream = connect(socket);
    return once(stream, 'connect');
  };
  await expect.poll(reach).toEqual([]);
  return stream;
}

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
