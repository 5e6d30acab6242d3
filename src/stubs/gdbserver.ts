import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SondeError } from '../support/errors.js';
import type { Stub } from '../target/remote/connect.js';
import { findTool } from './find-tool.js';
import { type Launch, launchScript, quoteForShell } from './launch-script.js';
import { startStubProcess } from './stub-process.js';

// gdbserver listens on every interface whatever host it is given, so it only ever gets stdio.
const OVER_STDIO = '-';

export function findGdbserver(): string {
  const path = findTool('gdbserver');
  if (path) return path;
  throw new SondeError(
    'gdbserver is not on PATH, and sonde needs it to run a program. ' +
      'Install it: on Debian or Ubuntu, "sudo apt-get install gdbserver".',
  );
}

export async function launchUnderGdbserver(launch: Launch, disableAslr: boolean): Promise<Stub> {
  const gdbserver = findGdbserver();
  const folder = await mkdtemp(join(tmpdir(), 'sonde-'));
  const cleanUp = (): Promise<void> => rm(folder, { recursive: true, force: true });
  const script = join(folder, 'launch.sh');
  await writeFile(script, launchScript(launch));
  // gdbserver has its shell run `exec WRAPPER PROGRAM`; this wrapper ends that exec at once.
  const wrapper = `; . ${Buffer.from(quoteForShell(script), 'latin1')} #`;
  const aslr = disableAslr ? '--disable-randomization' : '--no-disable-randomization';
  const stub = await startStubProcess(
    gdbserver,
    [aslr, '--wrapper', wrapper, '--', OVER_STDIO, launch.executable],
    { cwd: launch.cwd, env: { ...launch.env, SHELL: '/bin/sh' }, passed: launch.stdio },
  );
  // Its first word means that the program has started, and the script has been read.
  stub.transport.input.prependOnceListener('data', () => void cleanUp());
  return { ...stub, end: () => stub.end().finally(cleanUp) };
}

export function attachGdbserver(pid: number): Promise<Stub> {
  return startStubProcess(findGdbserver(), ['--attach', OVER_STDIO, String(pid)], {});
}
