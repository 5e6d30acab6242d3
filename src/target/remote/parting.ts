import type { Parting } from '../../rsp/farewell.js';
import { INTERRUPT_BYTE } from '../../rsp/framing.js';
import type { Interrupter } from './interrupter.js';
import type { StubClient } from './stub-client.js';

/** What an orderly end does, in packets that need no answer. */
export function partingFrom(
  stub: StubClient,
  pid: number,
  isAttached: boolean,
  interrupter: Interrupter | undefined,
): Parting {
  const { multiprocess, interruptSignal } = stub.capabilities;
  const id = pid.toString(16);
  return {
    packets: (traps, mayOweInterrupt) => {
      if (!isAttached) return [multiprocess ? `vKill;${id}` : 'k'];
      const removals = traps.map((trap) => `z${trap}`);
      // A SIGINT that came after the stop would end the program once it is let go. Another merges
      // with it, and ends the run that uses it up. A step could be answered by some other signal.
      if (mayOweInterrupt && interruptSignal === 'SIGINT') removals.push(INTERRUPT_BYTE, 'vCont;c');
      return multiprocess
        ? [`Hg${stub.threadId(pid, pid)}`, ...removals, `D;${id}`]
        : [...removals, 'D'];
    },
    halt: interrupter && (() => interrupter.send(pid)),
    release: () => interrupter?.withdraw?.(pid),
  };
}
