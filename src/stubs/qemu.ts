import { readdirSync, readFileSync, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Stub } from '../target/remote/connect.js';
import { signalIfAlive } from '../target/remote/interrupter.js';
import { checkConfigured, findTool } from './find-tool.js';
import { type Launch, launchScript } from './launch-script.js';
import type { LocalStub } from './local-stub.js';
import { withPrivateFolder } from './scratch.js';
import { connectWhenListening } from './sockets.js';
import { startStubProcess } from './stub-process.js';

type Environment = NonNullable<Launch['env']>;

/**
 * qemu stops only the thread that has something to report, and garbles its packets if a second one
 * has too. With these, one thread at a time runs Go code, and the runtime signals none.
 */
function oneThreadAtATime(env: Environment): Environment {
  const settings = [env.GODEBUG, 'asyncpreemptoff=1'].filter(Boolean);
  return { ...env, GOMAXPROCS: '1', GODEBUG: settings.join(',') };
}

/** A signal that is sent to a thread's id goes to that thread, if it can take it. */
function busyThreadOf(pid: number): number {
  const isRunning = (thread: string): boolean =>
    /\) R [^)]*$/.test(readFileSync(`/proc/${pid}/task/${thread}/stat`, 'latin1'));
  try {
    return Number(readdirSync(`/proc/${pid}/task`).find(isRunning) ?? pid);
  } catch {
    // A thread has just ended.
    return pid;
  }
}

function launch(path: string, request: Launch): Promise<Stub> {
  return withPrivateFolder(async (folder) => {
    // Its TCP port would be open on every interface.
    const [script, socket] = [join(folder, 'launch.sh'), join(folder, 'socket')];
    const env = oneThreadAtATime(request.env ?? globalThis.process.env);
    await writeFile(
      script,
      launchScript({
        ...request,
        env,
        executable: path,
        args: ['-g', socket, request.executable, ...request.args],
      }),
    );
    const { cwd, stdio } = request;
    const process = await startStubProcess('/bin/sh', [script], {
      cwd,
      env,
      passed: stdio,
      launches: true,
    });
    const stream = await connectWhenListening(socket, process.exited);
    // It does not listen while the program runs, but it stops for any signal that the program gets.
    const interrupter = {
      signal: 'SIGINT',
      send: () => signalIfAlive(busyThreadOf(process.pid), 'SIGINT'),
    } as const;
    return {
      transport: { ...process.transport, input: stream, output: stream },
      interrupter,
      end: process.end,
    };
  });
}

export const qemu: LocalStub = {
  name: 'qemu',
  howToGet: 'run "sudo apt-get install qemu-user" on Debian or Ubuntu',
  find: (arch, configured) => {
    const name = `qemu-${arch.qemuName}`;
    if (!configured) return findTool(name) ?? findTool(`${name}-static`);
    const isFolder = statSync(configured, { throwIfNoEntry: false })?.isDirectory();
    return checkConfigured('qemu', isFolder ? join(configured, name) : configured);
  },
  launch,
};
