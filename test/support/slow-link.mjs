// A link to gdbserver that can be slow, and that counts how often its client waits for it. It is
// plain JavaScript because the benchmarks use it too.

import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { execa } from 'execa';

const WHOLE_PACKETS = /^.*#../s;
const PACKET = /\$([^#]*)#../g;
/** The answer may take for ever, and the client must be able to interrupt meanwhile. */
const RESUMES = /^vCont;/;
/** Enough for a client in this process to read what it was sent, and to write what follows. */
const QUIET_TURNS = 3;

/**
 * Starts `gdbserver - program ...args` behind a Unix socket, for one client.
 *
 * A round trip is waited for if the client asks for something after it has had an answer. Answers
 * are held until all that was asked is answered, so the count does not depend on who is quicker.
 */
export async function slowLink(program, { args = [], roundTripMs = 0 } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'sonde-link-'));
  const address = join(folder, 'stub');
  const stub = execa('gdbserver', ['--once', '--no-startup-with-shell', '-', program, ...args], {
    reject: false,
    buffer: false,
    stderr: 'ignore',
  });
  const tally = { rounds: [], bytes: 0 };
  const server = createServer((client) => relay(client, stub, tally, roundTripMs / 2));
  await once(server.listen(address), 'listening');
  return {
    address,
    /** What `work` costs. `rounds` has the packets of each round trip. */
    async measure(work) {
      const [first, bytes] = [tally.rounds.length, tally.bytes];
      const result = await work();
      const rounds = tally.rounds.slice(first);
      const packets = rounds.flat().length;
      return { result, rounds, roundTrips: rounds.length, packets, bytes: tally.bytes - bytes };
    },
    async close() {
      server.close();
      stub.stdin.end();
      await stub;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

function relay(client, stub, tally, delayMs) {
  const toStub = delayed(stub.stdin, delayMs);
  const toClient = delayed(client, delayMs);
  const unanswered = [];
  let held = '';
  let hasAnswered = true;

  const isSettled = () => unanswered.length === 0 || RESUMES.test(unanswered[0]);
  const release = async () => {
    for (let turn = 0; turn < QUIET_TURNS; turn++) await nextTurn();
    if (!held || !isSettled()) return;
    hasAnswered ||= held.includes('$');
    toClient(held);
    held = '';
  };
  readPackets(client, (text, packets) => {
    if (packets.length > 0 && hasAnswered) tally.rounds.push([]);
    hasAnswered &&= packets.length === 0;
    tally.rounds.at(-1)?.push(...packets);
    tally.bytes += text.length;
    unanswered.push(...packets);
    toStub(text);
  });
  readPackets(stub.stdout, (text, packets) => {
    unanswered.splice(0, packets.length);
    tally.bytes += text.length;
    held += text;
    if (isSettled()) void release();
  });
  client.on('error', () => {}).on('close', () => stub.stdin.end());
  stub.stdin.on('error', () => {});
  stub.stdout.on('end', () => {
    toClient(held);
    held = '';
    setTimeout(() => client.end(), delayMs);
  });
}

/** Passes on all but the start of a packet whose end is still to come. */
function readPackets(stream, onText) {
  let pending = '';
  stream.on('data', (chunk) => {
    pending += chunk.toString('latin1');
    const whole = WHOLE_PACKETS.exec(pending)?.[0].length ?? 0;
    const open = pending.indexOf('$', whole);
    const text = open < 0 ? pending : pending.slice(0, open);
    pending = pending.slice(text.length);
    onText(
      text,
      [...text.matchAll(PACKET)].map(([, payload]) => payload),
    );
  });
}

function delayed(stream, delayMs) {
  const write = (text) => stream.writable && stream.write(text, 'latin1');
  return delayMs ? (text) => setTimeout(write, delayMs, text) : write;
}
