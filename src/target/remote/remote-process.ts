import type { Architecture, RegisterNumber } from '../../arch/architecture.js';
import type { Span } from '../../arch/effects.js';
import { expectOk } from '../../rsp/replies.js';
import { hex } from '../../support/bytes.js';
import type { Registers } from '../registers.js';
import type {
  AddressSpace,
  LiveTarget,
  LoadAddresses,
  LoadedLibrary,
  SavedRegisters,
  ThreadId,
  WatchedRange,
  Watchpoints,
} from '../target.js';
import { addressSpaceOf } from './address-space.js';
import { readDyldHook } from './dyld.js';
import { readLibraries, readLoadAddresses } from './loaded-images.js';
import { RemoteMemory } from './remote-memory.js';
import { RemoteRegisters } from './remote-registers.js';
import { readSharedMemory } from './shared-memory.js';
import type { StubClient } from './stub-client.js';

const WATCH_TYPES = { write: 2, read: 3, 'read-write': 4 } as const;

/** One process behind a stub. */
export class RemoteProcess implements LiveTarget {
  epoch = 0;
  readonly memory: RemoteMemory;
  readonly addressSpace: AddressSpace;
  readonly traps = new Set<bigint>();
  readonly watched = new Set<WatchedRange>();
  /** Traps whose library was unloaded under them. */
  private readonly stranded = new Set<bigint>();
  private readonly registerFiles: RemoteRegisters;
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
    this.memory = new RemoteMemory(stub, pid, arch, () => this.epoch++);
    this.addressSpace = addressSpaceOf({ stub, pid, format: arch }, () => this.memory.clear());
    this.registerFiles = new RemoteRegisters(stub, pid, arch);
  }

  /** To be called when the process is about to run. */
  forgetState(): void {
    this.epoch++;
    this.memory.clear();
    this.registerFiles.clear();
    this.threadList = undefined;
  }

  threads(): Promise<ThreadId[]> {
    this.threadList ??= this.stub
      .listThreads()
      .then((all) => all.filter(({ pid }) => (pid ?? this.pid) === this.pid).map(({ tid }) => tid));
    return this.threadList;
  }

  registers(thread: ThreadId): Promise<Registers> {
    return this.registerFiles.read(thread);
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
    return readLoadAddresses(this.stub, this.pid, this.arch);
  }

  libraries(): Promise<LoadedLibrary[]> {
    return readLibraries(this.stub, this.pid);
  }

  async loaderHook(): Promise<bigint | undefined> {
    return this.stub.capabilities.dyldImages ? readDyldHook(this.stub, this.memory) : undefined;
  }

  sharedMemory(): Promise<Span[]> {
    return readSharedMemory(this.stub, this.pid);
  }

  async insertTrap(address: bigint): Promise<void> {
    if (this.stranded.has(address)) await this.forgetStranded(address);
    await this.command(`Z${this.trapArguments(address)}`, `set a breakpoint at ${hex(address)}`);
    this.traps.add(address);
  }

  async removeTrap(address: bigint): Promise<void> {
    this.traps.delete(address);
    this.stranded.add(address);
    await this.command(
      `z${this.trapArguments(address)}`,
      `clear the breakpoint at ${hex(address)}`,
    );
    this.stranded.delete(address);
  }

  /**
   * A stub thinks that a trap it could not remove is still there: gdbserver until it next reads
   * it, and LLVM's stubs until it is set and removed once more.
   */
  private async forgetStranded(address: bigint): Promise<void> {
    await this.memory.read(address, 1);
    for (const verb of this.stub.capabilities.stopsTogether ? ['Z', 'z'] : [])
      await this.command(verb + this.trapArguments(address), `set a breakpoint at ${hex(address)}`);
    this.stranded.delete(address);
  }

  private trapArguments(address: bigint): string {
    return `0,${address.toString(16)},${this.arch.breakpointKind}`;
  }

  private command(packet: string, action: string): Promise<void> {
    const reply = this.stub.forProcess(this.pid, (connection) => connection.request(packet));
    return expectOk(reply, action);
  }
}

function watchArguments({ access, address, size }: WatchedRange): string {
  return `${WATCH_TYPES[access]},${address.toString(16)},${size.toString(16)}`;
}
