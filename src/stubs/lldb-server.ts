import { realpathSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { SondeError } from '../support/errors.js';
import type { Stub } from '../target/remote/connect.js';
import type { StartedTarget } from '../target/target.js';
import { checkConfigured, findVersionedTool } from './find-tool.js';
import { type Launch, launchScript } from './launch-script.js';
import type { LocalStub } from './local-stub.js';
import { withPrivateFolder } from './scratch.js';
import { startStubProcess } from './stub-process.js';

/**
 * lldb-server gives a program that it launches a terminal of its own, and cannot hand on ours. So
 * a shell starts the program, held back by a pipe, and then becomes lldb-server attached to it.
 * Being its parent, lldb-server may attach wherever it could have launched.
 *
 * A shell's background job ignores SIGINT and SIGQUIT; env undoes that, if it is new enough.
 */
const START_ATTACHED = `
  reset=; env --default-signal true 2>/dev/null && reset='env --default-signal=INT,QUIT'
  $reset $3 /bin/sh -c 'read go <&6 && exec 6<&- && . "$0"' "$2" >/dev/null 7<&- &
  exec "$1" gdbserver --fd 7 --attach $! 3<&- 4>&- 5>&- 6<&- >&2`;

function launch(path: string, request: Launch): Promise<Stub> {
  return withPrivateFolder(async (folder) => {
    const script = join(folder, 'launch.sh');
    await writeFile(script, launchScript(request));
    const args = [
      '-c',
      START_ATTACHED,
      'sh',
      path,
      script,
      request.disableAslr ? 'setarch -R' : '',
    ];
    const { cwd, env, stdio } = request;
    const stub = await startStubProcess('/bin/sh', args, {
      cwd,
      env,
      passed: [...stdio, 'pipe'],
      isDuplex: true,
      launches: true,
    });
    const reachProgram = (started: StartedTarget): Promise<StartedTarget> => {
      // To lldb-server it is an attached process, which it would leave running.
      stub.reaper?.add(started.target.pid);
      stub.pipeAt(6).end('\n');
      return runUntilExec(started, realpathSync(request.executable));
    };
    return { ...stub, reachProgram };
  });
}

async function runUntilExec(
  { execution }: StartedTarget,
  executable: string,
): Promise<StartedTarget> {
  for (;;) {
    const event = await execution.resume();
    if (event.kind === 'exited') throw new SondeError(`${executable} could not be run`);
    if (event.kind === 'exec' && event.path === executable)
      return { execution, target: event.target, thread: event.thread };
  }
}

export const lldbServer: LocalStub = {
  name: 'lldb-server',
  howToGet: 'run "sudo apt-get install lldb" on Debian or Ubuntu',
  find: (_, configured) =>
    configured ? checkConfigured('lldb-server', configured) : findVersionedTool('lldb-server'),
  launch,
  attach: (path, pid) =>
    startStubProcess(path, ['gdbserver', '--fd', '3', '--attach', String(pid)], { isDuplex: true }),
};
