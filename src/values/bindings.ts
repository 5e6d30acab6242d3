// The variables that a frame can see, and where each of them is.

import { scopesAt, type VariableEntry } from '../binary/code.js';
import type { Type } from '../binary/types.js';
import { type Frame, locationContextOf } from '../goruntime/frame.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { SondeError } from '../support/errors.js';
import { OPTIMISED_OUT, PieceMemory } from './piece-memory.js';
import { dereference, type Value, valueAt } from './value.js';

export interface Binding {
  readonly name: string;
  readonly type: Type;
  readonly role: VariableEntry['role'];
  readonly line: number;
  /** Moved to the heap; the frame holds only its address. */
  readonly isEscaped: boolean;
  /** An inner variable has the same name. */
  readonly isShadowed: boolean;
  locate(): Promise<Value>;
}

/** Outer scopes first, each in order of declaration. */
export async function bindingsOfFrame(runtime: GoRuntime, frame: Frame): Promise<Binding[]> {
  const entries = visibleEntries(frame).filter(({ name }) => !/^(&?\.|#|$)/.test(name));
  const bindings = entries.map((entry) => bind(runtime, entry, frame));
  return bindings.map((binding, index) => ({
    ...binding,
    isShadowed: bindings.some((other, at) => at > index && other.name === binding.name),
  }));
}

function visibleEntries({ fn, lookupPc, inlined, line }: Frame): VariableEntry[] {
  const scopes = fn ? scopesAt(fn, lookupPc) : [];
  const first = inlined ? scopes.indexOf(inlined) : 0;
  const next = scopes.findIndex((scope, index) => index > first && scope.inlined);
  return scopes.slice(first, next < 0 ? undefined : next).flatMap(({ variables }) =>
    variables
      // On the line that declares it, a variable still holds garbage.
      .filter((entry) => entry.role !== 'local' || entry.line < line)
      .sort((left, right) => left.line - right.line),
  );
}

/** Without a frame, `entry` is a package variable or a constant. */
export function bind(runtime: GoRuntime, entry: VariableEntry, frame?: Frame): Binding {
  const { name, role, line, type } = entry;
  const escaped = name.startsWith('&') && type.kind === 'pointer' ? type.element : undefined;
  return {
    name: escaped ? name.slice(1) : name,
    type: escaped ?? type,
    role,
    line,
    isEscaped: escaped !== undefined,
    isShadowed: false,
    locate: async () => {
      const value = await locateEntry(runtime, entry, frame);
      return escaped ? dereference(value, escaped) : value;
    },
  };
}

async function locateEntry(
  runtime: GoRuntime,
  entry: VariableEntry,
  frame?: Frame,
): Promise<Value> {
  const { memory, target } = runtime;
  const { type } = entry;
  const context = frame ? locationContextOf(memory, frame) : runtime.framelessContext();
  const pieces = await entry.locate(frame?.lookupPc ?? 0n, context);
  const [first] = pieces;
  if (!first && type.size > 0) throw new SondeError(OPTIMISED_OUT);
  if (first?.place.kind === 'memory' && (first.size ?? type.size) >= type.size) {
    return valueAt(memory, type, first.place.address);
  }
  return {
    type,
    storage: new PieceMemory(target, frame, pieces, type.size),
    address: 0n,
    heap: memory,
  };
}
