// What a Go function returned. Its debug information ends with its frame, so results in
// registers are found by the rules of Go's register ABI.

import { registerAbi } from '../goruntime/calling-convention.js';
import type { Frame, MachineFrame } from '../goruntime/frame.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { Registers } from '../target/registers.js';
import { assignRegisters } from './abi.js';
import { type Binding, bind } from './bindings.js';
import { realTypeOf } from './generics.js';
import { PieceMemory } from './piece-memory.js';
import type { Value } from './value.js';

/** Reads results at the return instruction, or just after it. `cfa` is the returning frame's. */
export type ResultReader = (at: MachineFrame, cfa: bigint) => Binding[];

/** `frame` must still be live: only it can tell a generic function's real types. */
export async function prepareResults(runtime: GoRuntime, frame: Frame): Promise<ResultReader> {
  const { fn } = frame;
  const { target, memory } = runtime;
  const entries = fn?.isGo ? fn.scope().variables.filter(({ role }) => role === 'result') : [];
  const results = await Promise.all(
    entries
      // Optimised code can list a result twice.
      .filter((entry, index) => entries.findIndex(({ name }) => name === entry.name) === index)
      .map(async (entry) => {
        const declared = bind(runtime, entry, frame);
        return { entry, declared, type: await realTypeOf(runtime, frame, declared.type) };
      }),
  );
  const { integers = [], floats = [] } = registerAbi(runtime) ?? {};
  return (at, cfa) => {
    const free = { integers: [...integers], floats: [...floats] };
    return results.map(({ entry, declared, type }) => {
      const pieces = assignRegisters(type, target.arch, free);
      const locate = async (): Promise<Value> => {
        if (pieces)
          return {
            type,
            storage: new PieceMemory(target, at, pieces, type.size),
            address: 0n,
            heap: memory,
          };
        const onStack = await bind(runtime, entry, {
          ...frame,
          cfa,
          registers: Registers.of(target.arch, new Map()),
        }).locate();
        return { ...onStack, type };
      };
      return { ...declared, locate };
    });
  };
}
