import type { Architecture } from '../arch/architecture.js';
import { SondeError } from '../support/errors.js';
import { debugserver } from './debugserver.js';
import { gdbserver } from './gdbserver.js';
import { lldbServer } from './lldb-server.js';
import type { LocalStub, StubPaths } from './local-stub.js';
import { qemu } from './qemu.js';

const NAMED = { gdbserver, lldb: lldbServer, debugserver, qemu };

export const LOCAL_STUBS: readonly LocalStub[] = Object.values(NAMED);
export const BACKENDS = [
  'default',
  'native',
  'gdbserver',
  'lldb',
  'debugserver',
  'qemu',
  'rr',
] as const;
export type Backend = (typeof BACKENDS)[number];

/** Node's names for CPUs, where Go's differ. */
const GO_NAMES = new Map([
  ['x64', 'amd64'],
  ['ia32', '386'],
  ['ppc64', 'ppc64le'],
  ['mipsel', 'mipsle'],
]);

interface ChosenStub {
  readonly stub: LocalStub;
  readonly path: string;
}

export function hostCpu(): string {
  return GO_NAMES.get(process.arch) ?? process.arch;
}

export function runsNatively({ name }: Architecture): boolean {
  return name === hostCpu() || (name === '386' && hostCpu() === 'amd64');
}

export function chooseStub(backend: Backend, arch: Architecture, paths: StubPaths): ChosenStub {
  const candidates = candidatesFor(backend, arch);
  for (const stub of candidates) {
    const path = stub.find(arch, paths[stub.name]);
    if (path) return { stub, path };
  }
  const [{ name, howToGet }] = candidates;
  const wanted = name === 'qemu' ? `qemu for ${arch.name}` : name;
  throw new SondeError(
    `${wanted} is not on PATH, and sonde needs it to run the program. To get it, ${howToGet}. "sonde doctor" lists the stubs.`,
  );
}

function candidatesFor(backend: Backend, arch: Architecture): [LocalStub, ...LocalStub[]] {
  const isMac = process.platform === 'darwin';
  if (backend === 'rr')
    throw new SondeError(
      'rr records a program from its start; attach without it, and use "record"',
    );
  if (backend === 'default' || backend === 'native') {
    if (isMac) return [debugserver];
    return runsNatively(arch) ? [gdbserver, lldbServer] : [qemu];
  }
  if (backend !== 'qemu' && !isMac && !runsNatively(arch)) {
    throw new SondeError(
      `the binary is for ${arch.name} and this machine is ${hostCpu()}; use --backend=qemu`,
    );
  }
  // As in Delve, "lldb" means LLVM's stub for the system.
  return [backend === 'lldb' && isMac ? debugserver : NAMED[backend]];
}
