// debugserver's packets. It knows a packet by its prefix, and answers any other with nothing.

import { describeImages, IMAGE_INFOS, imageInfos } from './images.mjs';
import {
  EXCEPTION,
  EXPEDITED,
  REGISTERS,
  readRegister,
  registerInfo,
  TARGET_XML,
  writeRegister,
} from './registers.mjs';
import {
  exceptionOf,
  realThread,
  shownThread,
  signalException,
  stopReply,
  summaryOf,
  toDarwin,
  toLinux,
} from './stops.mjs';
import { hex2, INTERRUPT } from './wire.mjs';

const SIGSTOP = 0x11;
const ILL_FORMED = 'E03';
const number = (text) => Number.parseInt(text, 16);

/** Nothing that debugserver says suggests that it has these, so asking is a mistake. */
const NEVER_OFFERED = /^(g|G|X|!|vKill|vRun|QPassSignals|QProgramSignals|qXfer:(?!features))/;

export class Dialect {
  #wire;
  #inferior;
  #options;
  /** Every thread, with its exception if it has one. */
  #threads = new Map();
  #reporter;
  #selected;
  #hasThreadSuffix = false;
  #listsThreads = false;
  #isRunning = false;

  constructor(wire, inferior, options) {
    [this.#wire, this.#inferior, this.#options] = [wire, inferior, options];
    wire.intercept = (packet) => {
      if (this.#isRunning && packet === INTERRUPT) this.#signal('SIGSTOP');
      else if (this.#isRunning) this.#refuse(packet, 'it is dropped while the program runs');
      return this.#isRunning;
    };
    wire.closed.then(() => this.#isRunning && this.#signal('SIGSTOP'));
  }

  async serve() {
    await this.#collect(() => false);
    [this.#reporter] = this.#threads.keys();
    this.#selected = this.#reporter;
    this.#threads.set(this.#reporter, signalException(SIGSTOP));
    for (
      let packet = await this.#wire.next();
      packet !== undefined;
      packet = await this.#wire.next()
    ) {
      const reply = await this.#answer(packet);
      this.#isRunning = false;
      this.#wire.send(reply);
      if (packet === 'QStartNoAckMode') this.#wire.usesAcks = this.#wire.usesChecksums = false;
      // With its process goes debugserver itself.
      if (this.#inferior.isGone) return this.#wire.end();
    }
  }

  #answer(packet) {
    if (NEVER_OFFERED.test(packet)) return this.#refuse(packet, 'there is no such packet', '');
    const prefix = Object.keys(this.#handlers).find((name) => packet.startsWith(name));
    return prefix ? this.#handlers[prefix](packet.slice(prefix.length), packet) : '';
  }

  #handlers = {
    // An interrupt that comes too late is answered with the last stop, a second time.
    [INTERRUPT]: () => this.#stopOf(this.#reporter),
    '?': () => this.#stopOf(this.#reporter),
    QStartNoAckMode: () => 'OK',
    qSupported: () =>
      this.#options.isOld
        ? 'PacketSize=20000;qEcho+'
        : 'qXfer:features:read+;PacketSize=20000;qEcho+;native-signals+',
    QThreadSuffixSupported: () => {
      this.#hasThreadSuffix = true;
      return 'OK';
    },
    QListThreadsInStopReply: () => {
      this.#listsThreads = true;
      return 'OK';
    },
    'qEcho:': (_, packet) => packet,
    qHostInfo: () =>
      'cputype:16777223;cpusubtype:8;ostype:macosx;watchpoint_exceptions_received:after;vendor:apple;endian:little;ptrsize:8;',
    qProcessInfo: () =>
      `pid:${this.#inferior.pid.toString(16)};parent-pid:${process.pid.toString(16)};cputype:1000007;cpusubtype:3;ptrsize:8;ostype:macosx;vendor:apple;endian:little;`,
    qGDBServerVersion: () => 'name:debugserver;version:1500.0;',
    qC: () => `QC${shownThread(this.#reporter)}`,
    qfThreadInfo: () => `m${[...this.#threads.keys()].map(shownThread)}`,
    qsThreadInfo: () => 'l',
    qThreadStopInfo: (id, packet) =>
      this.#withThread(realThread(id), packet, (tid) => this.#stopOf(tid)),
    jThreadsInfo: () => this.#describeThreads(),
    qRegisterInfo: (index) =>
      REGISTERS[number(index)] ? registerInfo(REGISTERS[number(index)]) : 'E45',
    'qXfer:features:read:target.xml:': (range, packet) => {
      if (this.#options.isOld) return this.#refuse(packet, 'it was not offered', '');
      const [offset, length] = range.split(',').map(number);
      const chunk = TARGET_XML.slice(offset, offset + length);
      return (chunk.length < length ? 'l' : 'm') + chunk;
    },
    qShlibInfoAddr: () => IMAGE_INFOS.toString(16),
    jGetLoadedDynamicLibrariesInfos: (request) =>
      /^:\{.*"fetch_all_solibs":true.*\}$/.test(request)
        ? describeImages(this.#inferior.pid)
        : 'OK',
    qMemoryRegionInfo: async (_, packet) =>
      (await this.#inferior.ask(packet)).replace(/(name|flags):[^;]*;/g, ''),
    qWatchpointSupportInfo: () => 'num:4;',
    H: (rest, packet) => {
      if (/^[gc](0|-1)$/.test(rest)) return 'OK';
      return this.#withThread(realThread(rest.slice(1)), packet, (tid) => {
        if (rest.startsWith('g')) this.#selected = tid;
        return 'OK';
      });
    },
    p: (rest, packet) =>
      this.#withRegister(rest, packet, (tid, register) =>
        readRegister(this.#inferior, tid, register),
      ),
    P: (rest, packet) =>
      this.#withRegister(rest, packet, (tid, register) => {
        const value = /=(\w*)/.exec(rest)[1];
        if (register.set === EXCEPTION) return this.#refuse(packet, 'it cannot be written', 'E32');
        if (value.length !== register.size * 2)
          return this.#refuse(packet, 'it would be padded with 0xcc');
        return writeRegister(this.#inferior, tid, register, value);
      }),
    m: (range) => this.#read(range, 'hex', '', 'E08'),
    x: (range) => this.#read(range, 'latin1', 'OK', 'E80'),
    M: async (_, packet) => ((await this.#inferior.ask(packet)) === 'OK' ? 'OK' : 'E09'),
    Z: (_, packet) => this.#changeTrap(packet, 'E09'),
    z: (_, packet) => this.#changeTrap(packet, 'E08'),
    'vCont?': () => 'vCont;c;C;s;S',
    'vCont;': (actions, packet) => this.#resume(actions.split(';'), packet),
    c: (_, packet) => this.#resume(['c'], packet),
    // It raises the signal anew, which is then reported like any other.
    C: (signal, packet) => {
      this.#signal(toLinux(number(signal)));
      return this.#resume(['c'], packet);
    },
    D: async () => {
      await this.#inferior.release('D');
      return 'OK';
    },
    k: async () => {
      await this.#inferior.release('k');
      return 'X09';
    },
  };

  #refuse(packet, why, reply = ILL_FORMED) {
    this.#options.complain(`${packet.slice(0, 80)}: ${why}`);
    return reply;
  }

  #signal(signal) {
    if (!this.#inferior.isGone) process.kill(this.#inferior.pid, signal);
  }

  #withThread(tid, packet, use) {
    return this.#threads.has(tid) ? use(tid) : this.#refuse(packet, 'it names no thread');
  }

  #withRegister(rest, packet, use) {
    const register = REGISTERS[number(rest)];
    if (!register) return this.#refuse(packet, 'it names no register', '00000000');
    const tid = this.#hasThreadSuffix
      ? realThread(/;thread:(\w+)/.exec(rest)?.[1])
      : this.#selected;
    return this.#withThread(tid, packet, () => use(tid, register));
  }

  async #read(range, encoding, whenEmpty, whenUnreadable) {
    const [address, length] = range.split(',').map((digits) => BigInt(`0x${digits}`));
    if (length === 0n) return whenEmpty;
    const within = Number(address - IMAGE_INFOS);
    const bytes =
      within >= 0 && within < 1 << 16
        ? imageInfos(this.#inferior.pid).subarray(within, within + Number(length))
        : await this.#inferior.read(address, length);
    return bytes.length > 0 ? bytes.toString(encoding) : whenUnreadable;
  }

  async #changeTrap(packet, failure) {
    if (!/^[Zz][0-4],\w+,[1248]$/.test(packet)) return this.#refuse(packet, 'it is ill-formed');
    return (await this.#inferior.ask(packet)) === 'OK' ? 'OK' : failure;
  }

  async #resume(actions, packet) {
    const named = new Map();
    let others;
    for (const action of actions) {
      const [, verb, signal, id] = /^([cs]|[CS](?=\w))(\w*)(?::(\w+))?$/.exec(action) ?? [];
      const tid = realThread(id);
      if (!verb || (id && !this.#threads.has(tid))) return this.#refuse(packet, 'it is ill-formed');
      if (verb === 'S') return this.#refuse(packet, 'a step with a signal never ends');
      // A signal goes into the reply to a thread's exception, which the very next resume sends.
      if (signal && !this.#threads.get(tid)?.isSignal)
        return this.#refuse(packet, 'the signal would be lost');
      if (id)
        named.set(tid, `${verb}${signal && hex2(toLinux(number(signal)))}:${tid.toString(16)}`);
      else others = verb;
    }
    this.#isRunning = true;
    const stopped = this.#inferior.resume([...named.values(), others ?? []].flat());
    if (this.#wire.takeQueued(INTERRUPT)) this.#signal('SIGSTOP');
    const stop = await stopped;
    if (!stop.startsWith('T')) {
      this.#inferior.isGone = true;
      return stop.startsWith('X') ? `X${hex2(toDarwin(number(stop.slice(1, 3))))}` : stop;
    }
    await this.#collect((tid) => others || named.has(tid));
    // The first thread that has an exception speaks for all.
    [this.#reporter] =
      [...this.#threads].find(([, exception]) => exception) ?? this.#threads.keys();
    this.#selected = this.#reporter;
    return this.#stopOf(this.#reporter);
  }

  /** Any resume clears every exception, but lldb-server remembers those of threads that stayed. */
  async #collect(hasRun) {
    const infos = JSON.parse(await this.#inferior.ask('jThreadsInfo'));
    this.#threads = new Map(
      infos.map((info) => [
        info.tid,
        hasRun(info.tid) ? exceptionOf(info, this.#options) : undefined,
      ]),
    );
  }

  #stopOf(tid) {
    return stopReply(this.#inferior, this.#threads, tid, this.#listsThreads);
  }

  async #describeThreads() {
    const described = [];
    for (const [tid, exception] of this.#threads) {
      const registers = {};
      for (const register of EXPEDITED)
        registers[register.number] = await readRegister(this.#inferior, tid, register);
      described.push({ ...summaryOf(tid, exception), registers });
    }
    return JSON.stringify(described);
  }
}
