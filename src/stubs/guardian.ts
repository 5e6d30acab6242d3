// A stub whose client vanishes detaches with its traps still in, and the first one that is met then
// kills the program. So a shell holds the connection too, and outlives sonde to take them out.

import { fileURLToPath } from 'node:url';
import type { Options } from 'execa';
import type { Architecture } from '../arch/architecture.js';
import { trapInsertedBy } from '../rsp/farewell.js';
import type { Stub } from '../target/remote/connect.js';
import type { StubProcess } from './stub-process.js';
import { TrapRepair } from './trap-repair.js';

/** Its input ends when sonde does, however that happens. */
const WAIT_FOR_SONDE = 'traps=$(cat); exec "$@" $traps';

export interface GuardedStub extends Stub {
  /** Must hear of each packet before the stub does. */
  onSend?(packet: string): void;
}

/** For a local stub that has attached to `pid`. */
export async function withGuardian(
  stub: StubProcess,
  pid: number,
  arch: Architecture,
): Promise<GuardedStub> {
  if (process.platform !== 'linux') return stub;
  const { execa } = await import('execa');
  const { input, output } = stub.transport;
  // Without a reader, a complaint would kill the stub.
  const complaints = stub.pipeAt(2);
  const rescue = [process.execPath, fileURLToPath(new URL('rescue.js', import.meta.url)), `${pid}`];
  const guardian = execa('/bin/sh', ['-c', WAIT_FOR_SONDE, 'sh', ...rescue], {
    stdio: ['pipe', 'ignore', 'ignore', input, output, complaints] as unknown as Options['stdio'],
    detached: true,
    reject: false,
  });
  // Node stops reading a stream that it has passed on.
  for (const stream of [input, complaints]) stream.resume();
  const dismiss = async (): Promise<void> => {
    guardian.kill('SIGKILL');
    await guardian;
  };
  const code = new TrapRepair(pid, arch);
  void stub.exited.then((status) => {
    if (status !== 0) code.repair();
    code.close();
    return dismiss();
  });
  const told = new Set<string>();
  return {
    ...stub,
    onSend(packet) {
      const trap = trapInsertedBy(packet);
      if (!trap || told.has(trap)) return;
      told.add(trap);
      guardian.stdin?.write(`${trap}\n`);
      const [type, address] = trap.split(',');
      if (type === '0') code.remember(BigInt(`0x${address}`));
    },
    end: () => dismiss().then(stub.end),
  };
}
