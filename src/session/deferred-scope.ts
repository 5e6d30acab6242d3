import type { Func, VariableEntry } from '../binary/code.js';
import type { Piece } from '../binary/locations.js';
import { EvaluationScope } from '../expression/scope.js';
import { type Capture, readClosure } from '../goruntime/closures.js';
import { type Defer, deferredEntry, defersOfFrames } from '../goruntime/defers.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { wrappedEntry } from '../goruntime/wrapped-calls.js';
import { compareBigInts, lazy } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import { type Binding, bind } from '../values/bindings.js';
import { isCompilerName } from '../values/containers.js';

/** A call that has yet to start. It has no frame, only what its func value has captured. */
class DeferredScope extends EvaluationScope {
  override readonly bindings = lazy(() => bindingsOfDefer(this.runtime, this.defer));

  constructor(
    { runtime, owner, frameIndex }: EvaluationScope,
    private readonly defer: Defer,
  ) {
    super(runtime, owner, frameIndex);
  }
}

/** The scope of one of the calls that a frame has deferred. The next to run is number 1. */
export async function deferredScope(
  scope: EvaluationScope,
  number: number,
): Promise<EvaluationScope> {
  const { runtime, owner, frameIndex } = scope;
  const [defers = []] = await defersOfFrames(runtime, owner.goroutine, [await scope.frame()]);
  const defer = defers[number - 1];
  if (defer) return new DeferredScope(scope, defer);
  throw new SondeError(
    `deferred call ${number} does not exist: frame ${frameIndex} has ${defers.length}, counted from 1; "stack -defer" lists them`,
  );
}

async function bindingsOfDefer(runtime: GoRuntime, defer: Defer): Promise<Binding[]> {
  const entry = await deferredEntry(runtime, defer);
  const { fn, captures } = await readClosure(runtime, runtime.memory, defer.closure);
  const captured = captures
    .toSorted((left, right) => compareBigInts(left.address, right.address))
    .map((capture) => bindCapture(runtime, capture));
  const called = runtime.program.functionAt(await wrappedEntry(runtime, entry));
  if (called && called !== fn) return bindArguments(runtime, called, captured);
  if (captured.length > 0) return captured.filter(({ name }) => !isCompilerName(name));
  // Before Go 1.23 a captured variable is a local that is declared before the body. Listing them
  // keeps a package variable of the same name from being shown in the place of one.
  const firstLine = fn.rows()[0]?.line ?? 0;
  return variablesOf(fn, 'local')
    .filter(({ line }) => line <= firstLine)
    .map((variable) => unrecorded(runtime, variable));
}

function variablesOf(fn: Func, wanted: VariableEntry['role']): VariableEntry[] {
  return fn.scope().variables.filter(({ name, role }) => role === wanted && !isCompilerName(name));
}

function bindCapture(runtime: GoRuntime, { name, type, address }: Capture): Binding {
  const locate = async (): Promise<Piece[]> => [{ place: { kind: 'memory', address } }];
  return bind(runtime, { name, type, line: 0, role: 'local', locate });
}

function unrecorded(runtime: GoRuntime, variable: VariableEntry): Binding {
  const message = 'the binary does not say where the deferred call keeps it';
  return { ...bind(runtime, variable), locate: () => Promise.reject(new SondeError(message)) };
}

/** A wrapper captures the arguments in order, but without their names and without the constants. */
function bindArguments(runtime: GoRuntime, called: Func, captured: readonly Binding[]): Binding[] {
  const parameters = variablesOf(called, 'argument').map((variable) =>
    unrecorded(runtime, variable),
  );
  // Variadic arguments are captured one by one, and a `uintptr(p)` as the pointer.
  const mayBeRewritten =
    parameters.at(-1)?.type.kind === 'slice' ||
    parameters.some(({ type }) => type.name === 'uintptr');
  if (mayBeRewritten && captured.length !== parameters.length) return parameters;
  const earliest = matchByType(parameters, captured);
  const latest = matchByType(parameters.toReversed(), captured.toReversed());
  return parameters.map((parameter) => {
    const value = earliest.get(parameter);
    const isCertain = value && value === latest.get(parameter);
    return isCertain ? { ...parameter, locate: value.locate } : parameter;
  });
}

/** Gives each value the first parameter left that has its type. Empty if one finds none. */
function matchByType(
  parameters: readonly Binding[],
  values: readonly Binding[],
): Map<Binding, Binding> {
  const matches = new Map<Binding, Binding>();
  for (const parameter of parameters) {
    const value = values[matches.size];
    if (value?.type.name === parameter.type.name) matches.set(parameter, value);
  }
  return matches.size === values.length ? matches : new Map();
}
