import { statSync } from 'node:fs';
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

const QEMU_NAMES = new Map([
  ['amd64', 'x86_64'],
  ['arm64', 'aarch64'],
  ['386', 'i386'],
  ['mipsle', 'mipsel'],
]);

function launch(path: string, request: Launch): Promise<Stub> {
  return withPrivateFolder(async (folder) => {
    // Its TCP port would be open on every interface.
    const [script, socket] = [join(folder, 'launch.sh'), join(folder, 'socket')];
    await writeFile(
      script,
      launchScript({
        ...request,
        executable: path,
        args: ['-g', socket, request.executable, ...request.args],
      }),
    );
    const { cwd, env, stdio } = request;
    const process = await startStubProcess('/bin/sh', [script], { cwd, env, passed: stdio });
    const stream = await connectWhenListening(socket, process.exited);
    // It does not listen while the program runs, but it stops for any signal that the program gets.
    const interrupter = {
      signal: 'SIGINT',
      send: () => signalIfAlive(process.pid, 'SIGINT'),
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
    const name = `qemu-${QEMU_NAMES.get(arch.name) ?? arch.name}`;
    if (!configured) return findTool(name) ?? findTool(`${name}-static`);
    const isFolder = statSync(configured, { throwIfNoEntry: false })?.isDirectory();
    return checkConfigured('qemu', isFolder ? join(configured, name) : configured);
  },
  launch,
};
