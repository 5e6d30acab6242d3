import type { Func, VariableEntry } from '../../binary/code.js';
import type { Piece } from '../../binary/locations.js';
import type { Type } from '../../binary/types.js';
import { argumentSizeOf } from '../../goruntime/call-support.js';
import { DICTIONARY_NAME } from '../../goruntime/dictionaries.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { ignoreFailure } from '../../support/errors.js';
import type { CallLayout } from '../../values/abi.js';

export interface Parameter {
  readonly name: string;
  readonly type: Type;
}

export interface Signature {
  /** With the receiver, and without a dictionary. */
  readonly parameters: readonly Parameter[];
  readonly results: readonly Parameter[];
}

/** One function, ready to be given its arguments. */
export interface Callee extends Signature {
  readonly fn: Func;
  readonly closure?: bigint;
  /** Of generic code, and its place among the parameters. */
  readonly dictionary?: { readonly address: bigint; readonly index: number };
}

export function signatureOf(fn: Func): Signature {
  const listOf = (role: VariableEntry['role']): Parameter[] =>
    entriesOf(fn, role)
      .filter(({ name }) => name !== DICTIONARY_NAME)
      .map(({ name, type }) =>
        name.startsWith('&') && type.kind === 'pointer'
          ? { name: name.slice(1), type: type.element }
          : { name, type },
      );
  return { parameters: listOf('argument'), results: listOf('result') };
}

/** The debug information can leave parameters out, so a layout is checked against all else known. */
export async function isLaidOutAs(
  runtime: GoRuntime,
  fn: Func,
  { size, parameters }: CallLayout,
): Promise<boolean> {
  if (!fn.isGo || size !== (await argumentSizeOf(runtime, fn))) return false;
  const registersOf = (pieces: readonly Piece[] = []): number[] =>
    pieces.flatMap(({ place }) => (place.kind === 'register' ? place.register : []));
  const agreements = entriesOf(fn, 'argument').map(async (entry, index) => {
    const slot = parameters[index];
    const assigned = registersOf(slot && 'pieces' in slot ? slot.pieces : []);
    const told = await entry.locate(fn.entry, runtime.framelessContext()).catch(ignoreFailure);
    return registersOf(told).every((register) => assigned.includes(register));
  });
  return (await Promise.all(agreements)).every(Boolean);
}

/** Optimised code can list one twice. */
function entriesOf(fn: Func, wanted: VariableEntry['role']): VariableEntry[] {
  const entries = fn.scope().variables.filter(({ role }) => role === wanted);
  return entries.filter(
    ({ name }, index) => name === '_' || entries.findIndex((each) => each.name === name) === index,
  );
}
