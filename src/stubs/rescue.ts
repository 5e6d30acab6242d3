// What the guardian runs once sonde has died: `rescue.js PID TRAP...`, with the stub's output on
// descriptor 3 and its input on 4. It stops the process, clears each trap that there may be, and
// detaches.

import { readdirSync, readFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodePacket } from '../rsp/framing.js';
import { signalIfAlive } from '../target/remote/interrupter.js';

const [PAUSE_MS, MAX_TRIES] = [20, 500];

const [digits, ...traps] = process.argv.slice(2);
const pid = Number(digits);
const input = new Socket({ fd: 3, writable: false });
const output = new Socket({ fd: 4, readable: false });
let hasAnswered = false;
input.on('data', (chunk) => {
  hasAnswered ||= chunk.includes('$QC');
});

const send = (...payloads: string[]): boolean => output.write(payloads.map(encodePacket).join(''));
const statusOf = (thread: string): string =>
  readFileSync(`/proc/${pid}/task/${thread}/status`, 'latin1');

function isStopped(): boolean {
  try {
    return readdirSync(`/proc/${pid}/task`).every((id) => /^State:\s[tZ]/m.test(statusOf(id)));
  } catch {
    // A thread has just ended.
    return false;
  }
}

async function repeat(isDone: () => boolean): Promise<void> {
  for (let tries = 0; tries < MAX_TRIES && !isDone(); tries++) await sleep(PAUSE_MS);
}

// Whatever goes wrong, the process must not be left stopped.
process.on('exit', () => signalIfAlive(pid, 'SIGCONT'));
// The answer shows that the stub is through with all that sonde had sent, a resume included.
await repeat(() => {
  const wasAtRest = hasAnswered;
  if (!isStopped()) signalIfAlive(pid, 'SIGSTOP');
  else if (wasAtRest) return true;
  send('qC');
  return false;
});
const id = pid.toString(16);
send(`Hgp${id}.${id}`, ...traps.map((trap) => `z${trap}`), `D;${id}`);
await repeat(() => /^TracerPid:\s0/m.test(statusOf(`${pid}`)));
process.exit();
