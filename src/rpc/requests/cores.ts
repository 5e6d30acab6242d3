import type { DumpProgress } from '../../session/dump/copy.js';
import { SondeError } from '../../support/errors.js';
import { method } from '../method.js';
import type { Served } from '../served.js';
import { Crash, crashToWire, DumpState } from '../wire/cores.js';
import { int, pointer, type Sparse, string } from '../wire/schema.js';

interface Dump {
  progress?: DumpProgress;
  /** Set once it has ended: empty if all went well. */
  failure?: string;
  ended?: Promise<void>;
  readonly stop: AbortController;
}

/** The latest, which all clients share. */
const dumps = new WeakMap<Served, Dump>();
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function isDumping(served: Served): boolean {
  const dump = dumps.get(served);
  return dump !== undefined && dump.failure === undefined;
}

function stateOf({ progress, failure }: Partial<Dump> = { failure: '' }): Sparse<DumpState> {
  return {
    Dumping: failure === undefined,
    AllDone: progress !== undefined && failure === '',
    ThreadsDone: progress?.threadsDone,
    ThreadsTotal: progress?.threadsTotal,
    MemDone: BigInt(progress?.memoryDone ?? 0),
    MemTotal: BigInt(progress?.memoryTotal ?? 0),
    Err: failure,
  };
}

/** It keeps its turn to the end, so that other requests wait. What fails at once is thrown. */
function start(served: Served, path: string): Promise<Dump> {
  if (isDumping(served)) throw new SondeError('a dump is under way; wait for it, or cancel it');
  const dump: Dump = { stop: new AbortController() };
  dumps.set(served, dump);
  return new Promise((resolve, reject) => {
    const onProgress = (progress: DumpProgress): void => {
      dump.progress = progress;
      resolve(dump);
    };
    dump.ended = served
      .inTurn(() => served.session.dumps.write(path, { onProgress, signal: dump.stop.signal }))
      .then(
        () => {
          dump.failure = '';
        },
        (error: Error) => {
          dump.failure = error.message;
          reject(error);
        },
      );
  });
}

export const coreMethods = {
  DumpStart: method({
    args: { Destination: string },
    result: { State: DumpState },
    isImmediate: true,
    run: async (served, { Destination }) => ({ State: stateOf(await start(served, Destination)) }),
  }),
  DumpWait: method({
    args: { Wait: int },
    result: { State: DumpState },
    isImmediate: true,
    async run(served, { Wait }) {
      const dump = dumps.get(served);
      let timer: NodeJS.Timeout | undefined;
      const late = new Promise((resolve) => {
        timer = setTimeout(resolve, Math.max(0, Math.min(Wait, LONGEST_TIMER_MS)));
      });
      await Promise.race([dump?.ended, late]);
      clearTimeout(timer);
      return { State: stateOf(dump) };
    },
  }),
  DumpCancel: method({
    args: {},
    result: {},
    isImmediate: true,
    run(served) {
      dumps.get(served)?.stop.abort();
      return {};
    },
  }),
  SondeCrash: method({
    args: {},
    result: { Crash: pointer(Crash) },
    async run({ session }) {
      const crash = await session.crash();
      return { Crash: crash && crashToWire(crash) };
    },
  }),
};
