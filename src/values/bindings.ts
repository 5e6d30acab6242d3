// The variables that a frame can see, and those of packages.

import type { VariableEntry } from '../binary/code.js';
import type { Type } from '../binary/types.js';
import type { Frame } from '../goruntime/frame.js';
import { isRangeBody } from '../goruntime/names.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import type { StackOwner } from '../goruntime/stack.js';
import { ignoreFailure } from '../support/errors.js';
import { isCompilerName } from './containers.js';
import { realTypeOf } from './generics.js';
import { entriesOfFrame, locateEntry, withInferredCaptures } from './places.js';
import { frameAroundBody } from './range-bodies.js';
import { dereference, type Value } from './value.js';

export interface Binding {
  readonly name: string;
  /** As declared. In generic code, only the located value has the real type. */
  readonly type: Type;
  readonly role: VariableEntry['role'];
  readonly line: number;
  /** Moved to the heap; the frame holds only its address. */
  readonly isEscaped: boolean;
  /** An inner variable has the same name. */
  readonly isShadowed: boolean;
  locate(): Promise<Value>;
}

/** The linker's and compiler's own data, which no expression can name. */
const GENERATED_GLOBAL = /\.\.|^(go|type)[:.](itab|builtin|\*)|^go:|\$/;

/** The package variables whose symbols are accepted. */
export function bindingsOfGlobals(
  runtime: GoRuntime,
  accepts: (symbol: string) => boolean,
): Binding[] {
  return runtime.program.images
    .flatMap((image) =>
      image.globalsMatching((name) => accepts(name) && !GENERATED_GLOBAL.test(name)),
    )
    .map((entry) => bind(runtime, entry));
}

/**
 * Outer scopes first, each in order of declaration. Given the stack's `owner`, the body of a range
 * over a function also sees the variables of the function around it.
 */
export async function bindingsOfFrame(
  runtime: GoRuntime,
  frame: Frame,
  owner?: StackOwner,
): Promise<Binding[]> {
  const bindings = await visibleBindings(runtime, frame, owner);
  const innermost = new Map(bindings.map((binding) => [binding.name, binding]));
  return bindings.map((binding) =>
    innermost.get(binding.name) === binding ? binding : { ...binding, isShadowed: true },
  );
}

async function visibleBindings(
  runtime: GoRuntime,
  frame: Frame,
  owner?: StackOwner,
): Promise<Binding[]> {
  const entries = (await withInferredCaptures(runtime, frame, entriesOfFrame(frame))).filter(
    // On the line that declares it, a variable still holds garbage.
    ({ name, role, line, closureOffset }) =>
      !isCompilerName(name) &&
      (role !== 'local' || line < frame.line || closureOffset !== undefined),
  );
  if (!owner || !isRangeBody(frame.name))
    return entries.map((entry) => bind(runtime, entry, frame));
  const around = await frameAroundBody(runtime, owner, frame).catch(ignoreFailure);
  const bindings = around ? await visibleBindings(runtime, around, owner) : [];
  const own: Binding[] = [];
  // The body's arguments are the loop's variables, and its result only tells whether to go on.
  for (const entry of entries.filter(({ role }) => role !== 'result')) {
    const inner = bind(runtime, entry, frame);
    const isCaptured = entry.closureOffset !== undefined;
    const index = isCaptured ? bindings.findLastIndex(({ name }) => name === inner.name) : -1;
    const outer = bindings[index];
    if (!outer) own.push({ ...inner, role: 'local' });
    else {
      const locate = async (): Promise<Value> =>
        (await inner.locate().catch(ignoreFailure)) ?? outer.locate();
      bindings[index] = { ...outer, locate };
    }
  }
  return [...bindings, ...own];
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
      const place = await locateEntry(runtime, entry, frame);
      const value = escaped ? await dereference(place, escaped) : place;
      return frame ? { ...value, type: await realTypeOf(runtime, frame, value.type) } : value;
    },
  };
}
