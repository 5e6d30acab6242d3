import type { LocationContext } from '../binary/locations.js';
import type { Program } from '../binary/program.js';
import type { Type } from '../binary/types.js';
import { getOrCreate } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import { type Memory, readUnsigned } from '../target/memory.js';
import type { Target } from '../target/target.js';
import { fieldPlace, StructView } from './struct-view.js';

export interface Global {
  readonly address: bigint;
  readonly type: Type;
}

/** A Go program in a process: where the binary's facts meet the target's memory. */
export class GoRuntime {
  readonly memory: Memory;
  private readonly remembered = new Map<string, unknown>();
  private rememberedEpoch = -1;

  constructor(
    readonly target: Target,
    readonly program: Program,
  ) {
    this.memory = target.memory;
  }

  /** False for a stripped binary, whose runtime structures cannot be read. */
  get hasTypes(): boolean {
    return this.program.typeNamed('runtime.g') !== undefined;
  }

  requireTypes(): void {
    this.type('runtime.g');
  }

  /** Computes once for as long as the process does not change. */
  forThisStop<T>(key: string, compute: () => T): T {
    const { epoch } = this.target;
    if (this.rememberedEpoch !== epoch) this.remembered.clear();
    this.rememberedEpoch = epoch;
    return getOrCreate(this.remembered, key, compute) as T;
  }

  /** The same for a fact about an address, where it is asked too often to spell out a key. */
  forThisStopAt<T>(fact: string, address: bigint, compute: () => T): T {
    const known = this.forThisStop(fact, () => new Map<bigint, T>());
    return getOrCreate(known, address, compute);
  }

  type(name: string): Type {
    return this.program.typeNamed(name) ?? this.lacks(`type ${name}`);
  }

  readStruct(typeName: string, address: bigint): Promise<StructView> {
    return StructView.read(this.memory, this.type(typeName), address);
  }

  /** One field, of a struct that is too large to read whole. */
  async readField(typeName: string, address: bigint, path: string): Promise<bigint> {
    const { offset, type } = fieldPlace(this.type(typeName), path);
    return readUnsigned(this.memory, address + BigInt(offset), type.size);
  }

  async global(name: string): Promise<Global> {
    const entry = this.program.global(name) ?? this.lacks(`variable ${name}`);
    const [piece] = await entry.locate(0n, this.framelessContext());
    if (piece?.place.kind !== 'memory') return this.lacks(`address for ${name}`);
    return { address: piece.place.address, type: entry.type };
  }

  async constant(name: string): Promise<bigint | undefined> {
    const entry = this.program.constant(name);
    const [piece] = (await entry?.locate(0n, this.framelessContext())) ?? [];
    return piece?.place.kind === 'value' ? piece.place.value : undefined;
  }

  /** For locations that depend on no frame. */
  framelessContext(): LocationContext {
    const needsFrame = (): never => {
      throw new SondeError('its location depends on a stack frame');
    };
    return {
      readUnsigned: (address, size) => readUnsigned(this.memory, address, size),
      register: needsFrame,
      cfa: needsFrame,
      frameBase: needsFrame,
    };
  }

  private lacks(what: string): never {
    throw new SondeError(
      this.hasTypes
        ? `the binary's debug information has no ${what}`
        : 'the binary has no debug information; build it without -ldflags="-s -w"',
    );
  }
}
