import type { Architecture } from '../../arch/architecture.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import type { Memory } from '../memory.js';
import type { Registers } from '../registers.js';
import { addressSpaceOf } from '../remote/address-space.js';
import { readProcessFile } from '../remote/process-files.js';
import { RemoteProcess } from '../remote/remote-process.js';
import type { StubClient } from '../remote/stub-client.js';
import type {
  AddressSpace,
  LiveTarget,
  LoadAddresses,
  LoadedLibrary,
  ThreadId,
  Watchpoints,
} from '../target.js';

const MAPPING = /^([0-9a-f]+)-([0-9a-f]+) (\S+) ([0-9a-f]+) \S+ \d+ +(\/.*)$/gm;

async function refuseWrite(): Promise<never> {
  throw new SondeError('this is a recording, and the past cannot be changed');
}

/** The process of a replay, which can be looked at and never written to. */
export class ReplayProcess implements LiveTarget {
  readonly memory: Memory;
  readonly addressSpace: AddressSpace;
  readonly watchpoints: Watchpoints;
  readonly writeRegister = refuseWrite;
  private readonly remote: RemoteProcess;

  constructor(
    private readonly stub: StubClient,
    readonly pid: number,
    readonly arch: Architecture,
  ) {
    this.remote = new RemoteProcess(stub, pid, arch);
    const { memory, watchpoints } = this.remote;
    this.memory = { format: arch, read: (at, size) => memory.read(at, size), write: refuseWrite };
    this.addressSpace = addressSpaceOf({ stub, pid, format: arch, isReplay: true }, () =>
      memory.clear(),
    );
    this.watchpoints = {
      async insert(range) {
        // rr would agree, and then report the writes too.
        if (range.access === 'read') throw new SondeError('rr cannot watch for reads alone');
        await watchpoints.insert(range);
      },
      remove: watchpoints.remove,
    };
  }

  get epoch(): number {
    return this.remote.epoch;
  }

  get traps(): ReadonlySet<bigint> {
    return this.remote.traps;
  }

  forgetState(): void {
    this.remote.forgetState();
  }

  threads(): Promise<ThreadId[]> {
    return this.remote.threads();
  }

  registers(thread: ThreadId): Promise<Registers> {
    return this.remote.registers(thread);
  }

  loadAddresses(): Promise<LoadAddresses> {
    return this.remote.loadAddresses();
  }

  insertTrap(address: bigint): Promise<void> {
    return this.remote.insertTrap(address);
  }

  removeTrap(address: bigint): Promise<void> {
    return this.remote.removeTrap(address);
  }

  /** After a restart. The library that a trap was in may not be loaded at this point. */
  async reinsert(): Promise<void> {
    const { stubTraps, watched, watchpoints } = this.remote;
    const addresses = [...stubTraps.addresses];
    stubTraps.addresses.clear();
    await Promise.all([
      ...addresses.map((address) => this.insertTrap(address).catch(ignoreFailure)),
      ...[...watched].map(watchpoints.insert),
    ]);
  }

  /** rr has no list of them, but shows the mappings as they were recorded. */
  async libraries(): Promise<LoadedLibrary[]> {
    const [maps, { entryPoint = 0n }] = await Promise.all([
      readProcessFile(this.stub, this.pid, 'maps').then(String),
      this.loadAddresses(),
    ]);
    const starts = new Map<string, bigint>();
    const libraries = new Map<string, bigint>();
    for (const [, from, to, rights = '', offset = '', path = ''] of maps.matchAll(MAPPING)) {
      const [start, end] = [BigInt(`0x${from}`), BigInt(`0x${to}`)];
      if (/^0+$/.test(offset)) starts.set(path, start);
      const bias = starts.get(path);
      const isExecutable = start <= entryPoint && entryPoint < end;
      if (rights.includes('x') && !isExecutable && bias !== undefined) libraries.set(path, bias);
    }
    return [...libraries].map(([path, bias]) => ({ path, bias }));
  }
}
