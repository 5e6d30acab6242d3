import type { Type } from '../../binary/types.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import type { CallLayout } from '../../values/abi.js';
import type { Value } from '../../values/value.js';

export interface Result<Content = Value> {
  readonly name: string;
  readonly value: Content;
}

export interface MachineCall {
  readonly entry: bigint;
  readonly closure?: bigint;
  readonly layout: CallLayout;
  /** The bytes of each parameter. */
  readonly args: readonly Buffer[];
}

/** What lets an expression run code. While a method runs code, the whole program runs. */
export interface Caller {
  readonly runtime: GoRuntime;
  /** Pointers into the goroutine's stack may go where they could outlive their frame. */
  readonly isUnsafe: boolean;
  isOnStack(address: bigint): boolean;
  /** The bytes of each result. What they point at stays alive. */
  invoke(call: MachineCall): Promise<Buffer[]>;
  /** For a function of the runtime that takes words and returns one. */
  invokeRuntime(name: string, words: readonly bigint[]): Promise<bigint>;
  /** Zeroed memory in the program's heap, which stays alive. */
  allocate(element: Type, count: number): Promise<bigint>;
  /** These keep memory alive until the expression has ended. */
  hold(value: Value): Promise<void>;
  keep(pointers: readonly bigint[]): void;
  /** Stores in the program's memory as its own code would, with the collector's knowledge. */
  write(place: Value, bytes: Buffer): Promise<void>;
}
