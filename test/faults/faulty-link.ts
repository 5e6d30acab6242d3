import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import type { Scene } from './trials.js';

export const FAULTS = ['cut', 'stall', 'corrupt', 'split', 'duplicate'] as const;

export interface Fault {
  kind: (typeof FAULTS)[number];
  of: 'reply' | 'request';
  /** Which packet of that direction. */
  index: number;
}

const PACKET = /\$[^#]*#..|[^$]+/gsy;

function corrupt(packet: string, { of, index }: Fault) {
  // With acks off, a stub carries out a request whatever its checksum, so the text is spared there.
  const places = [0, packet.length - 3, packet.length - 1];
  if (of === 'reply') places.push(packet.length >> 1);
  const at = places[index % places.length];
  return packet.slice(0, at) + (packet[at] === '1' ? '2' : '1') + packet.slice(at + 1);
}

/** A Unix socket with a real gdbserver behind it, and at most one fault in between. */
export async function faultyLink({ folder, env }: Scene, args: string[], fault?: Fault) {
  const link = {
    address: join(folder, 'link'),
    counts: { reply: 0, request: 0 },
    /** The packet that the fault met. */
    struck: undefined as string | undefined,
    afterwards: [] as string[],
  };
  const server = createServer((socket) => {
    server.close();
    const stub = execa('gdbserver', ['--once', ...args], {
      env,
      reject: false,
      buffer: false,
      stderr: 'ignore',
    });
    const strike = async (packet: string, write: (text: string) => void) => {
      link.struck = packet.slice(0, 40);
      if (fault.kind === 'corrupt') write(corrupt(packet, fault));
      else if (fault.kind === 'duplicate') {
        write(packet);
        // The copy comes with the original, or after the answer to it.
        if (fault.index % 2) await sleep(5);
        write(packet);
      } else if (fault.kind === 'split') {
        const ends = [0, 1, packet.length - 3, packet.length - 2, packet.length - 1, packet.length];
        for (const [at, end] of ends.slice(1).entries()) {
          write(packet.slice(ends[at], end));
          await sleep(2);
        }
      } else write(packet.slice(0, fault.index % 2 ? packet.length >> 1 : 0));
      if (fault.kind === 'cut') {
        socket.destroy();
        stub.stdin.end();
      }
    };
    const relay = (of: Fault['of'], from: Readable, to: Writable) => {
      const write = (text) => void (to.writable && to.write(text, 'latin1'));
      let [pending, queue] = ['', Promise.resolve()];
      const pass = async (piece: string) => {
        if (link.struck) link.afterwards.push(JSON.stringify(piece.slice(0, 12)));
        const isMine = fault?.of === of;
        if (isMine && link.struck && /cut|stall/.test(fault.kind)) return;
        const index = piece.startsWith('$') ? link.counts[of]++ : undefined;
        if (isMine && index === fault.index) await strike(piece, write);
        else write(piece);
      };
      to.on('error', () => {});
      from.on('data', (chunk) => {
        pending += chunk.toString('latin1');
        const pieces: string[] = pending.match(PACKET) ?? [];
        pending = pending.slice(pieces.join('').length);
        queue = queue.then(async () => {
          for (const piece of pieces) await pass(piece);
        });
      });
      from.on('close', () => void queue.then(() => to.end()));
    };
    relay('request', socket, stub.stdin);
    relay('reply', stub.stdout, socket);
  });
  await once(server.listen(link.address).unref(), 'listening');
  return link;
}
