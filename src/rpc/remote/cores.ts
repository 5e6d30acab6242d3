import type { Debugger } from '../../session/debugger.js';
import { SondeError } from '../../support/errors.js';
import { crashFromWire } from '../wire/cores.js';
import { type Peer, requireSonde } from './peer.js';

const WAIT_MS = 250;

export function remoteDumps({ client }: Peer): Debugger['dumps'] {
  let isDumping = false;
  return {
    async write(path, { onProgress, signal } = {}) {
      isDumping = true;
      try {
        let { State: state } = await client.ask('DumpStart', { Destination: path });
        for (;;) {
          onProgress?.({
            threadsDone: state.ThreadsDone,
            threadsTotal: state.ThreadsTotal,
            memoryDone: Number(state.MemDone),
            memoryTotal: Number(state.MemTotal),
          });
          if (!state.Dumping) break;
          if (signal?.aborted) await client.ask('DumpCancel');
          state = (await client.ask('DumpWait', { Wait: WAIT_MS })).State;
        }
        if (state.Err || !state.AllDone)
          throw new SondeError(state.Err || 'the dump was cancelled');
      } finally {
        isDumping = false;
      }
    },
    async cancel() {
      // A lost connection is for `write` to report.
      if (isDumping) await client.ask('DumpCancel').catch(() => {});
    },
  };
}

export function remoteCrash(peer: Peer): Debugger['crash'] {
  return async () => {
    requireSonde(peer, 'the cause of a crash');
    const { Crash: crash } = await peer.client.ask('SondeCrash');
    return crash ? crashFromWire(crash) : undefined;
  };
}
