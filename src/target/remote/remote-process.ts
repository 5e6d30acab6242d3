import type { Architecture, RegisterNumber } from '../../arch/architecture.js';
import type { Span } from '../../arch/effects.js';
import { hex } from '../../support/bytes.js';
import type { Registers } from '../registers.js';
import type {
  AddressSpace,
  LiveTarget,
  LoadAddresses,
  LoadedLibrary,
  SavedRegisters,
  ThreadId,
  TrapConditions,
  WatchedRange,
  Watchpoints,
} from '../target.js';
import { addressSpaceOf } from './address-space.js';
import { readDyldHook } from './dyld.js';
import { type Fetcher, Forecast } from './forecast.js';
import { Liveness } from './liveness.js';
import { readLibraries, readLoadAddresses } from './loaded-images.js';
import { hasJustThreads } from './local-process.js';
import { readSharedMemory } from './process-files.js';
import { RemoteMemory } from './remote-memory.js';
import { RemoteRegisters } from './remote-registers.js';
import type { StubClient } from './stub-client.js';
import { StubTraps } from './stub-traps.js';

const WATCH_TYPES = { write: 2, read: 3, 'read-write': 4 } as const;

/** One process behind a stub. */
export class RemoteProcess implements LiveTarget {
  epoch = 0;
  readonly memory: RemoteMemory;
  readonly addressSpace: AddressSpace;
  readonly liveness: Liveness;
  readonly stubTraps: StubTraps;
  readonly trapConditions: TrapConditions | undefined;
  readonly watched = new Set<WatchedRange>();
  private readonly registerFiles: RemoteRegisters;
  private readonly forecast: Forecast;
  private lastThreads: ThreadId[] = [];
  private threadList: Promise<ThreadId[]> | undefined;

  readonly watchpoints: Watchpoints = {
    insert: async (range) => {
      await this.command(`Z${watchArguments(range)}`, `watch ${hex(range.address)}`);
      this.watched.add(range);
    },
    remove: async (range) => {
      this.watched.delete(range);
      await this.command(`z${watchArguments(range)}`, `stop watching ${hex(range.address)}`);
    },
  };

  constructor(
    private readonly stub: StubClient,
    readonly pid: number,
    readonly arch: Architecture,
  ) {
    const fetcher: Fetcher = {
      block: (address) => this.memory.prefetch(address),
      registers: (thread) => this.registerFiles.read(thread),
      threads: () => this.listThreads(),
    };
    this.forecast = new Forecast(fetcher, stub.worksAhead);
    const liveness = new Liveness(stub, pid);
    this.liveness = liveness;
    this.memory = new RemoteMemory(stub, pid, arch, this.forecast, liveness, () => this.epoch++);
    this.addressSpace = addressSpaceOf({ stub, pid, format: arch }, () => this.memory.clear());
    this.stubTraps = new StubTraps(stub, pid, arch, this.memory, liveness);
    this.registerFiles = new RemoteRegisters(stub, pid, arch, liveness);
    // How gdbserver steps over a false condition has been checked on this CPU only.
    if (stub.capabilities.trapConditions && !stub.isLocal && arch.name === 'amd64') {
      this.trapConditions = {
        maxLength: stub.capabilities.maxDataLength,
        registerNumbers: () => this.registerFiles.numbers(),
        replace: (conditions) => this.stubTraps.replaceConditions(conditions),
      };
    }
  }

  /** To be called when the process is about to run. */
  forgetState(): void {
    this.epoch++;
    this.memory.clear();
    this.registerFiles.clear();
    this.threadList = undefined;
    this.forecast.onRun();
  }

  threads(): Promise<ThreadId[]> {
    return this.forecast.threads(this.listThreads());
  }

  registers(thread: ThreadId): Promise<Registers> {
    return this.forecast.registers(thread, this.registerFiles.read(thread));
  }

  async writeRegister(thread: ThreadId, register: RegisterNumber, bytes: Buffer): Promise<void> {
    await this.registerFiles.write(thread, register, bytes);
    this.epoch++;
  }

  async saveRegisters(source: ThreadId): Promise<SavedRegisters> {
    const saved = await this.registerFiles.save(source);
    return {
      restore: (thread) => saved.restore(thread).finally(() => this.epoch++),
    };
  }

  loadAddresses(): Promise<LoadAddresses> {
    return readLoadAddresses(this.stub, this.pid, this.arch).catch((error: unknown) =>
      this.liveness.explain(error),
    );
  }

  libraries(): Promise<LoadedLibrary[]> {
    this.stubTraps.forgetAccepted();
    return readLibraries(this.stub, this.pid).catch((error: unknown) =>
      this.liveness.explain(error),
    );
  }

  async loaderHook(): Promise<bigint | undefined> {
    return this.stub.capabilities.dyldImages ? readDyldHook(this.stub, this.memory) : undefined;
  }

  sharedMemory(): Promise<Span[]> {
    return readSharedMemory(this.stub, this.pid);
  }

  get traps(): ReadonlySet<bigint> {
    return this.stubTraps.addresses;
  }

  insertTrap(address: bigint): Promise<void> {
    return this.stubTraps.insert(address);
  }

  removeTrap(address: bigint): Promise<void> {
    return this.stubTraps.remove(address);
  }

  private listThreads(): Promise<ThreadId[]> {
    this.threadList ??= this.listThreadsAfresh();
    return this.threadList;
  }

  /** A list takes a packet for each thread, so the last one stands while the kernel's is the same. */
  private async listThreadsAfresh(): Promise<ThreadId[]> {
    const { stub, pid, lastThreads } = this;
    if (this.memory.isAtHand && hasJustThreads(pid, lastThreads)) return lastThreads;
    const all = await stub.listThreads();
    this.lastThreads = all.filter((thread) => (thread.pid ?? pid) === pid).map(({ tid }) => tid);
    return this.lastThreads;
  }

  private command(packet: string, action: string): Promise<void> {
    return this.stub.command(this.pid, packet, action);
  }
}

function watchArguments({ access, address, size }: WatchedRange): string {
  return `${WATCH_TYPES[access]},${address.toString(16)},${size.toString(16)}`;
}
