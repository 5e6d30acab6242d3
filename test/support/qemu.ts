import { once } from 'node:events';
import { connect } from 'node:net';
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
