// One conversation with rr. Its transcript, from a real rr 5.9, plays on machines that cannot record.
// With SONDE_TEST_RR_TRANSCRIBE=1, a real run writes the transcript afresh.

import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { amd64 } from '../../src/arch/amd64.js';
import { openObjectFile } from '../../src/binary/open.js';
import { recordAndReplay } from '../../src/stubs/rr.js';
import { connectToStub } from '../../src/target/remote/connect.js';
import { build, ROOT } from '../support/fixtures.js';
import { RR, WHY_NO_RR } from '../support/rr.js';
import { type Exchange, transcriber, transcriptStub } from '../support/transcript.js';

const TRANSCRIPT = join(ROOT, 'test/transcripts/rr-5.9.json');

/** `symbols` has the addresses of the fixture's `double` and `total`. */
async function converse(stub, symbols, log?) {
  const { execution, target } = await connectToStub(stub, amd64, { log });
  onTestFinished(() => execution.close('kill'));
  const { reverse } = execution;
  const [trap, address] = [BigInt(symbols.double), BigInt(symbols.total)];
  const total = async () => (await target.memory.read(address, 8)).readUInt32LE();
  const start = await reverse.position();
  expect(start).toMatch(/^Completed event: \d+$/);

  await target.insertTrap(trap);
  const hit = await execution.resume();
  expect(hit.kind).toBe('trap');
  const checkpoint = await reverse.addCheckpoint('a: b');
  expect(await reverse.checkpoints()).toEqual([
    { id: 1, when: await reverse.position(), where: 'a: b' },
  ]);
  await target.removeTrap(trap);
  expect(await execution.step(hit)).toMatchObject({ kind: 'stepped' });
  expect(await reverse.stepBackward(hit)).toMatchObject({ kind: 'stepped' });

  const range = { address, size: 8, access: 'write' } as const;
  await target.watchpoints.insert(range);
  expect([(await execution.resume()).kind, await total()]).toEqual(['watchpoint', 2]);
  await execution.resume();
  expect([(await reverse.resumeBackward()).kind, await total()]).toEqual(['watchpoint', 2]);
  await expect(target.memory.write(address, Buffer.alloc(1))).rejects.toThrow('past');

  // A restart makes rr forget the watchpoint.
  await reverse.jumpTo({ kind: 'checkpoint', id: checkpoint.id });
  expect(await execution.resume()).toMatchObject({ kind: 'watchpoint', address });
  await target.watchpoints.remove(range);
  await reverse.removeCheckpoint(checkpoint.id);

  // rr would not survive being asked three times.
  for (let count = 0; count < 3; count++)
    expect(await execution.resume()).toMatchObject({ kind: 'boundary', edge: 'end' });
  await target.insertTrap(trap);
  expect(await reverse.resumeBackward()).toMatchObject({ kind: 'trap' });
  expect(await reverse.resumeBackward()).toMatchObject({ kind: 'boundary', edge: 'start' });
  expect(await execution.resume()).toMatchObject({ kind: 'trap' });

  const number = Number(/\d+/.exec(checkpoint.when)[0]);
  await reverse.jumpTo({ kind: 'event', number });
  expect(await reverse.position()).toBe(checkpoint.when);
  await reverse.jumpTo({ kind: 'start' });
  expect(await reverse.position()).toBe(start);
  await execution.close('kill');
}

test.skipIf(WHY_NO_RR)(`a real rr${WHY_NO_RR ? ` (${WHY_NO_RR})` : ''}`, async () => {
  const executable = await build('reverse');
  const file = openObjectFile(executable);
  const symbols = Object.fromEntries(
    ['double', 'total'].map((name) => [name, `0x${file.symbolValue(`main.${name}`).toString(16)}`]),
  );
  file.close();
  const nothing = openSync('/dev/null', 'r+');
  onTestFinished(() => closeSync(nothing));
  const launch = {
    executable,
    args: [],
    cwd: '/',
    env: process.env,
    stdio: [nothing, nothing, nothing],
  };
  const { log, exchanges } = transcriber();
  await converse(await recordAndReplay(RR, launch, undefined), symbols, log);
  if (process.env.SONDE_TEST_RR_TRANSCRIBE)
    writeFileSync(TRANSCRIPT, JSON.stringify({ symbols, exchanges: exchanges() }));
});

const toHex = (text) => Buffer.from(text).toString('hex');
const fromHex = (text) => Buffer.from(text, 'hex').toString();

// The older releases are the same transcript, changed where their source differs.
const unmarkedStart = ([request, reply]: Exchange): Exchange => [
  request,
  reply.replace('replaylog:begin;', ''),
];

function asVersion8(exchanges: Exchange[]) {
  return exchanges.map(unmarkedStart).flatMap(([request, reply]): Exchange[] => {
    if (request === 'QThreadSuffixSupported') return [[request, 'OK']];
    if (request === 'QListThreadsInStopReply')
      return [
        [request, 'OK'],
        ['qHostInfo', ''],
      ];
    return [[request, reply]];
  });
}

function asVersion6(exchanges: Exchange[]) {
  const first = exchanges.findIndex(([request]) => request.startsWith('qRRCmd'));
  const older = exchanges.map(unmarkedStart).map(([request, reply]): Exchange => {
    if (!request.startsWith('qRRCmd')) return [request, reply];
    return [
      request.replace(/(?<=:)([a-z ]+):-1/, (_, name) => toHex(name)),
      toHex(
        fromHex(reply).replace(
          /Completed event: (\d+)/,
          (_, event) => `Current event: ${+event + 1}`,
        ),
      ),
    ];
  });
  return older.toSpliced(first, 0, [exchanges[first][0], toHex("Command '' not found.\n")]);
}

test.each([
  ['5.9', (exchanges) => exchanges],
  ['5.8', asVersion8],
  ['5.6 and 5.7', asVersion6],
])('the transcript, as rr %s', async (_, adapt) => {
  const { symbols, exchanges } = JSON.parse(readFileSync(TRANSCRIPT, 'utf8'));
  const stub = transcriptStub(adapt(exchanges));
  await converse(stub, symbols);
  expect(stub.unplayed).toEqual([]);
});
