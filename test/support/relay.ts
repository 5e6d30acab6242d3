import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer, type ListenOptions } from 'node:net';
import { join } from 'node:path';
import { Transform } from 'node:stream';
import { execa } from 'execa';
import { expect, onTestFinished } from 'vitest';
import { scratchFolder } from './scratch.js';

/** A process that lasts as long as the test. */
export function background(command: string, args: string[]) {
  const child = execa(command, args, { reject: false, buffer: false, stderr: 'ignore' });
  onTestFinished(async () => {
    child.stdin.end();
    child.kill();
    await child;
  });
  return child;
}

/**
 * A socket with a new gdbserver's stdio behind each connection. gdbserver's own TCP port would be
 * open on every interface. `damage` makes a filter for each direction.
 */
export async function serveGdbserver(
  listen: ListenOptions,
  args: string[],
  damage = (): Transform | undefined => undefined,
) {
  const stubs = [];
  const server = createServer({ noDelay: true }, (socket) => {
    const stub = execa('gdbserver', args, { reject: false, buffer: false, stderr: 'ignore' });
    stubs.push({ stub, socket });
    const through = (stream, filter) => (filter ? stream.pipe(filter) : stream);
    through(
      socket.on('error', () => {}),
      damage(),
    ).pipe(stub.stdin.on('error', () => {}));
    through(stub.stdout, damage()).pipe(socket);
  });
  onTestFinished(async () => {
    server.close();
    for (const { stub, socket } of stubs) {
      socket.destroy();
      stub.stdin.end();
      await stub;
    }
  });
  await once(server.listen(listen), 'listening');
  return server.address();
}

/** Makes a pseudo-terminal, joined to one of socat's addresses, and returns its path. */
export async function ptyTo(address: (folder: string) => string) {
  const folder = scratchFolder();
  const device = join(folder, 'ours');
  background('socat', [`PTY,link=${device},rawer`, address(folder)]);
  await expect.poll(() => existsSync(device)).toBe(true);
  return { device, folder };
}

/** Changes one byte in every so many chunks, of all the streams that share `counts`. */
export function damageEvery(period: number, counts: { chunks: number; damaged: number }) {
  return new Transform({
    transform(chunk, _, done) {
      const copy = Buffer.from(chunk);
      if (++counts.chunks % period === 0) {
        // The first byte is an ack or a packet's start, the third from last its end.
        const places = [0, 1, copy.length >> 1, copy.length - 3, copy.length - 1];
        const at = Math.min(copy.length - 1, Math.max(0, places[counts.damaged % places.length]));
        copy[at] = copy[at] === 0x7a ? 0x79 : 0x7a;
        counts.damaged++;
      }
      done(null, copy);
    },
  });
}
