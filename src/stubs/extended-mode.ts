// Giving a process to a stub that waits for one, as `gdbserver --multi` does.

import type { Connection } from '../rsp/connection.js';
import { toHex } from '../rsp/hex-text.js';
import { SondeError } from '../support/errors.js';
import type { Argument } from './launch-script.js';

interface RemoteLaunch {
  /** As the target names it. */
  readonly path: string;
  readonly args: readonly Argument[];
  readonly cwd?: string;
}

export async function runOnStub(
  connection: Connection,
  { path, args, cwd }: RemoteLaunch,
): Promise<string> {
  await connection.request('!');
  if (cwd && (await connection.request(`QSetWorkingDir:${toHex(cwd)}`)) !== 'OK') {
    throw new SondeError('the stub cannot set a working directory; leave out --wd');
  }
  const reply = await connection.request(`vRun;${[path, ...args].map(toHex).join(';')}`);
  return requireStop(
    reply,
    `run ${path}`,
    'check that the path is one on the target, and executable',
  );
}

export async function attachOnStub(connection: Connection, pid: number): Promise<string> {
  await connection.request('!');
  const reply = await connection.request(`vAttach;${pid.toString(16)}`);
  return requireStop(
    reply,
    `attach to process ${pid}`,
    'check the id, and that the stub may trace it',
  );
}

function requireStop(reply: string, action: string, advice: string): string {
  if (/^[TS]/.test(reply)) return reply;
  throw new SondeError(
    `the stub cannot ${action}; ${reply === '' ? 'start it with --multi' : advice}`,
  );
}
