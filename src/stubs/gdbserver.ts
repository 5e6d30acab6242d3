import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { checkConfigured, findTool } from './find-tool.js';
import { type Launch, launchScript, quoteForShell } from './launch-script.js';
import type { LocalStub } from './local-stub.js';
import { withPrivateFolder } from './scratch.js';
import { startStubProcess } from './stub-process.js';

// gdbserver listens on every interface whatever host it is given, so it only ever gets stdio.
const OVER_STDIO = '-';
/** Otherwise it answers the end of its input by reopening it, for ever. */
const END_WITH_INPUT = '--once';

/** gdbserver has its shell run `exec WRAPPER PROGRAM`; this wrapper runs `script` instead. */
export function launchArguments(
  script: string,
  { executable, disableAslr }: Pick<Launch, 'executable' | 'disableAslr'>,
): string[] {
  const wrapper = `; . ${Buffer.from(quoteForShell(script), 'latin1')} #`;
  const aslr = disableAslr ? '--disable-randomization' : '--no-disable-randomization';
  return [END_WITH_INPUT, aslr, '--wrapper', wrapper, '--', OVER_STDIO, executable];
}

export const gdbserver: LocalStub = {
  name: 'gdbserver',
  howToGet: 'run "sudo apt-get install gdbserver" on Debian or Ubuntu',
  find: (_, configured) =>
    configured ? checkConfigured('gdbserver', configured) : findTool('gdbserver'),
  launch: (path, launch) =>
    withPrivateFolder(async (folder) => {
      const script = join(folder, 'launch.sh');
      await writeFile(script, launchScript(launch));
      const env = { ...launch.env, SHELL: '/bin/sh' };
      const stub = await startStubProcess(path, launchArguments(script, launch), {
        cwd: launch.cwd,
        env,
        passed: launch.stdio,
        launches: true,
      });
      return { ...stub, parent: { guard: (pid) => stub.reaper?.add(pid) } };
    }),
  attach: (path, pid) =>
    startStubProcess(path, [END_WITH_INPUT, '--attach', OVER_STDIO, String(pid)], {}),
};
