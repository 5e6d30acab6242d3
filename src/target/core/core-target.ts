import type { ObjectFile } from '../../binary/object-file.js';
import { SondeError } from '../../support/errors.js';
import { Registers } from '../registers.js';
import type { Execution, LiveTarget, StartedTarget, ThreadId } from '../target.js';
import { type Images, loadImages } from './core-images.js';
import { CANNOT_CHANGE, CoreMemory } from './core-memory.js';
import { openSnapshot } from './open.js';
import type { Snapshot } from './snapshot.js';

async function refuse(): Promise<never> {
  throw new SondeError(CANNOT_CHANGE);
}

/** The process that a core file keeps. `localPath` says where this machine has a file of its. */
export async function openCore(
  path: string,
  executable: ObjectFile,
  localPath: (path: string) => string,
): Promise<StartedTarget> {
  const snapshot = openSnapshot(path);
  const memory = new CoreMemory(snapshot);
  const images = await loadImages(snapshot, memory, executable, localPath).catch(
    (error: unknown) => {
      snapshot.file.close();
      throw error;
    },
  );
  const execution: Execution = {
    followsChildren: false,
    canFollowChildren: false,
    resume: refuse,
    step: refuse,
    interrupt: () => {},
    detach: refuse,
    async close() {
      for (const opened of [snapshot.file, memory, ...images.files]) opened.close();
    },
  };
  const [thread = 0] = snapshot.threads.keys();
  return { execution, thread, target: targetOf(snapshot, memory, images, executable) };
}

function targetOf(
  snapshot: Snapshot,
  memory: CoreMemory,
  images: Images,
  { interpreter }: ObjectFile,
): LiveTarget {
  const { pid, arch, threads, commandLine, signal, loadAddresses } = snapshot;
  const dynamicLoader =
    loadAddresses.dynamicLoader ?? images.libraries.find(({ path }) => path === interpreter)?.bias;
  const warnings = [...warningsOf(snapshot), ...images.warnings];
  return {
    pid,
    arch,
    memory,
    epoch: 0,
    frozen: { refusal: CANNOT_CHANGE, commandLine, signal, warnings },
    traps: new Set(),
    threads: async () => [...threads.keys()],
    registers: async (thread) => registersOf(snapshot, thread),
    loadAddresses: async () => ({ bias: images.bias, dynamicLoader }),
    libraries: async () => [...images.libraries],
    writeRegister: refuse,
    insertTrap: refuse,
    removeTrap: refuse,
    watchpoints: { insert: refuse, remove: refuse },
  };
}

function registersOf({ arch, threads }: Snapshot, thread: ThreadId): Registers {
  const file = threads.get(thread);
  if (!file) throw new SondeError('the core has no registers for this thread');
  return new Registers(arch, (number) => file.get(number));
}

function warningsOf({ file, fullSize, threads, hasOnlyStacks }: Snapshot): string[] {
  const warnings: string[] = [];
  if (file.size < fullSize)
    warnings.push(
      `the core is cut short, at ${file.size} of ${fullSize} bytes: what came after is unreadable`,
    );
  if (hasOnlyStacks)
    warnings.push(
      'this is not a full dump, so it lacks goroutines and most variables; "procdump -ma" takes one',
    );
  if (threads.size === 0)
    warnings.push('the core has no threads, so the goroutines that were running have no stacks');
  return warnings;
}
