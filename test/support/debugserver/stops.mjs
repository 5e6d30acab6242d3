// lldb-server's stops, as the Mach exceptions that debugserver reports.

import { constants } from 'node:os';
import { EXPEDITED, readRegister } from './registers.mjs';
import { hex2, toHex } from './wire.mjs';

const DARWIN_SIGNALS = (
  '0 HUP INT QUIT ILL TRAP ABRT EMT FPE KILL BUS SEGV SYS PIPE ALRM TERM URG STOP TSTP CONT CHLD ' +
  'TTIN TTOU IO XCPU XFSZ VTALRM PROF WINCH INFO USR1 USR2'
)
  .split(' ')
  .map((name) => constants.signals[`SIG${name}`]);
export const toDarwin = (signal) => DARWIN_SIGNALS.indexOf(signal);
export const toLinux = (signal) => DARWIN_SIGNALS[signal];

/** A thread's id on macOS says nothing of its process's, and is not what Go's runtime keeps. */
const THREAD_OFFSET = 0x1000000;
export const shownThread = (tid) => (tid + THREAD_OFFSET).toString(16);
export const realThread = (text) => Number.parseInt(text, 16) - THREAD_OFFSET;

const [BAD_ACCESS, BAD_INSTRUCTION, ARITHMETIC, SOFTWARE, BREAKPOINT] = [1, 2, 3, 5, 6];
const SOFT_SIGNAL = 0x10003;
const [DEBUG_TRAP, BREAKPOINT_TRAP] = [1, 2];
const { SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP } = constants.signals;
const FAULTS = {
  [SIGSEGV]: BAD_ACCESS,
  [SIGBUS]: BAD_ACCESS,
  [SIGILL]: BAD_INSTRUCTION,
  [SIGFPE]: ARITHMETIC,
};

export function signalException(signal) {
  return { signal, type: SOFTWARE, data: [SOFT_SIGNAL, signal], isSignal: true };
}

/** Takes an entry of lldb-server's `jThreadsInfo`. */
export function exceptionOf({ reason, signal, description }, { isOld, unmasksSignals }) {
  const trap = (...data) => ({ signal: SIGTRAP, type: BREAKPOINT, data });
  if (reason === 'exec') return { signal: 0, reason };
  if (reason === 'trace') return trap(DEBUG_TRAP, 0);
  if (reason === 'watchpoint') {
    const [address, slot] = description.split(' ').map(Number);
    if (isOld) return trap(DEBUG_TRAP, address, slot);
    return { signal: 0, reason, description: `${address} ${slot} ${address}` };
  }
  if (reason === 'breakpoint' || signal === SIGTRAP) return trap(BREAKPOINT_TRAP, 0);
  if (!signal) return undefined;
  const type = unmasksSignals ? undefined : FAULTS[signal];
  return type ? { signal: 0x90 + type, type, data: [1, 0] } : signalException(toDarwin(signal));
}

export function summaryOf(
  tid,
  { reason = 'exception', type, data, description } = { reason: 'none' },
) {
  return { tid: tid + THREAD_OFFSET, metype: type, medata: data, description, reason };
}

/** `threads` maps every thread to its exception, if it has one. */
export async function stopReply(inferior, threads, tid, listsThreads) {
  const { signal = 0, reason, description, type, data } = threads.get(tid) ?? {};
  const fields = [`thread:${shownThread(tid)}`];
  if (listsThreads) {
    const pcs = [];
    const pc = EXPEDITED.find(({ name }) => name === 'rip');
    for (const thread of threads.keys()) {
      const bytes = Buffer.from(await readRegister(inferior, thread, pc), 'hex');
      pcs.push(bytes.readBigUInt64LE().toString(16));
    }
    fields.push(`threads:${[...threads.keys()].map(shownThread)}`, `thread-pcs:${pcs}`);
    const stopped = [...threads].filter(([, exception]) => exception);
    const summaries = JSON.stringify(stopped.map((entry) => summaryOf(...entry)));
    if (threads.size > 1) fields.push(`jstopinfo:${toHex(summaries)}`);
  }
  for (const register of EXPEDITED)
    fields.push(`${hex2(register.number)}:${await readRegister(inferior, tid, register)}`);
  if (reason) fields.push(`reason:${reason}`);
  if (description) fields.push(`description:${toHex(description)}`);
  if (type) {
    const words = data.map((word) => `medata:${word.toString(16)}`);
    fields.push(`metype:${type}`, `mecount:${data.length}`, ...words);
  }
  return `T${hex2(signal)}${fields.join(';')};`;
}
