import { ConnectionLostError } from '../support/errors.js';
import type { Connection } from './connection.js';
import { GDB_SIGNALS, LINUX_SIGNALS, type SignalNumbering } from './signals.js';

/** What a stub can do. It is settled once, so that nothing asks later which stub it has. */
export interface Capabilities {
  /** The most data to ask for or send in one packet, leaving room for hex and a header. */
  readonly maxDataLength: number;
  readonly multiprocess: boolean;
  /** The objects that `qXfer` can read. */
  readonly objects: ReadonlySet<string>;
  /** Register packets name their thread, where other stubs want it selected first. */
  readonly threadSuffix: boolean;
  /** `g` can be trusted; otherwise registers are read one by one. */
  readonly registerFile: boolean;
  readonly singleStep: boolean;
  /** It marks a trap's stop, and puts the pc back on the trap even if the program owns it. */
  readonly swbreak: boolean;
  /** Several threads can stop at once, each for a reason that must be asked for. */
  readonly stopsTogether: boolean;
  readonly signals: SignalNumbering;
  /** What its own way to interrupt is reported as. */
  readonly interruptSignal: NodeJS.Signals;
  /** `always`: it passes them even into a single step, which then lands in the handler. */
  readonly passesSignals: 'never' | 'between-steps' | 'always';
  readonly programSignals: boolean;
  /** A signal can go only with the resume right after its stop, and never with a step. */
  readonly signalsLapse: boolean;
  /** An interrupt that comes just too late is answered with the last stop, a second time. */
  readonly repeatsStops: boolean;
  /** It lists what dyld has loaded, having no auxiliary vector. */
  readonly dyldImages: boolean;
  /** It can test a condition at a trap, and go on by itself. */
  readonly trapConditions: boolean;
  /** It plays a recording, either way. */
  readonly replays: boolean;
}

// lldb-server overlooks the first feature. Without xmlRegisters, gdbserver for x86 keeps its
// register description to itself.
const OFFER = [
  'xmlRegisters=i386',
  'multiprocess+',
  'swbreak+',
  'hwbreak+',
  'no-resumed+',
  'fork-events+',
  'vfork-events+',
  'exec-events+',
  'vContSupported+',
].join(';');

const DEFAULT_PACKET_SIZE = 400;
/** Some stubs print their size in decimal, which read as hex is far too large. */
const MAX_PACKET_SIZE = 0x10000;
const HEADER_ROOM = 64;

export async function negotiate(connection: Connection): Promise<Capabilities> {
  await connection.negotiateNoAck();
  const [supported = '', actions = '', suffix, threadLists] = await Promise.all(
    [`qSupported:${OFFER}`, 'vCont?', 'QThreadSuffixSupported', 'QListThreadsInStopReply'].map(
      (packet) => connection.request(packet),
    ),
  );
  const canResume = (action: string): boolean => actions.split(';').includes(action);
  if (!canResume('c') || !canResume('C')) {
    throw new ConnectionLostError('the stub cannot resume single threads (it has no vCont)');
  }
  const features = supported.split(';');
  const has = (feature: string): boolean => features.includes(`${feature}+`);
  const declaredSize = /(?:^|;)PacketSize=([0-9a-f]+)/i.exec(supported)?.[1];
  const packetSize = declaredSize ? Number.parseInt(declaredSize, 16) : DEFAULT_PACKET_SIZE;
  const stopsTogether = threadLists === 'OK';
  const host = stopsTogether ? await connection.request('qHostInfo') : '';
  const isDarwin = /(^|;)vendor:apple(;|$)/.test(host);
  return {
    maxDataLength: Math.max(16, (Math.min(packetSize, MAX_PACKET_SIZE) - HEADER_ROOM) >> 1),
    multiprocess: has('multiprocess'),
    objects: new Set(features.flatMap((feature) => /^qXfer:(.+):read\+$/.exec(feature)?.[1] ?? [])),
    threadSuffix: suffix === 'OK',
    // A stub that has the suffix but does not say so has no `g`, or one that is known to be wrong.
    registerFile: suffix !== 'OK' || has('QThreadSuffixSupported'),
    singleStep: canResume('s'),
    swbreak: has('swbreak'),
    stopsTogether,
    signals: has('native-signals') && !isDarwin ? LINUX_SIGNALS : GDB_SIGNALS,
    interruptSignal: stopsTogether ? 'SIGSTOP' : 'SIGINT',
    passesSignals: !has('QPassSignals') ? 'never' : stopsTogether ? 'always' : 'between-steps',
    programSignals: has('QProgramSignals'),
    signalsLapse: isDarwin,
    repeatsStops: isDarwin,
    dyldImages: isDarwin,
    trapConditions:
      has('ConditionalBreakpoints') &&
      has('qXfer:siginfo:read') &&
      canResume('s') &&
      !has('ReverseContinue'),
    replays: has('ReverseContinue'),
  };
}
