import type { Span } from '../arch/effects.js';
import { listWorkers } from '../goruntime/current-g.js';
import { lazy } from '../support/collections.js';
import type { ProgramGuide } from '../target/recorder/guide.js';
import type { ThreadId } from '../target/target.js';
import type { Debuggee } from './debuggee.js';

/** The runtime's functions that call the kernel's clock code. The last is only on amd64. */
const CLOCK_READERS = ['runtime.nanotime1', 'runtime.walltime', 'time.now'];

/** Tells the recorder what it needs to know of Go. It is asked only in the present. */
export function guideTo(debuggee: Debuggee): ProgramGuide {
  const { program, runtime } = debuggee;
  const workers = new Map<bigint, bigint>();
  const workerOf = async (thread: ThreadId): Promise<bigint | undefined> => {
    if (!workers.has(BigInt(thread)))
      for (const { procid, address } of await listWorkers(runtime)) workers.set(procid, address);
    return workers.get(BigInt(thread));
  };
  const clockReturns = lazy(async () => {
    const readers = CLOCK_READERS.flatMap((name) => program.functionsNamed(name));
    return (await Promise.all(readers.map((fn) => debuggee.instructionsOf(fn))))
      .flat()
      .filter(({ flow }) => flow.kind === 'call' && flow.target === undefined)
      .map(({ next }) => next);
  });

  return {
    isForLinux: program.global('runtime.vdsoClockgettimeSym') !== undefined,
    isGoCode: (pc) => program.functionAt(pc)?.isGo ?? false,
    async signalStackOf(thread): Promise<Span | undefined> {
      const worker = await workerOf(thread);
      const g = worker && (await runtime.readField('runtime.m', worker, 'gsignal'));
      if (!g) return undefined;
      const [low = 0n, high = 0n] = await Promise.all(
        ['stack.lo', 'stack.hi'].map((field) => runtime.readField('runtime.g', g, field)),
      );
      return { address: low, size: Number(high - low) };
    },
    async clockReturnsOf(thread): Promise<bigint[] | undefined> {
      const worker = await workerOf(thread);
      if (!worker) return undefined;
      const [sp, pc = 0n] = await Promise.all(
        ['vdsoSP', 'vdsoPC'].map((field) => runtime.readField('runtime.m', worker, field)),
      );
      // The runtime notes its calls for random bytes in the same way.
      const isForClock = !!sp && !program.functionAt(pc)?.name.includes('vgetrandom');
      const returns = isForClock ? await clockReturns() : [];
      return returns.length > 0 ? returns : undefined;
    },
  };
}
