// Matches the operands of a call with the parameters of its function.

import { arrayOf, type SliceType, type Type } from '../../binary/types.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { failureMessage, ignoreFailure, SondeError } from '../../support/errors.js';
import { computedValue, integerValue, type Value } from '../../values/value.js';
import { assignTo } from '../conversions.js';
import type { Operand } from '../operands.js';
import type { Parameter } from './signatures.js';

export interface Arguments {
  /** The function as it was written. */
  readonly name: string;
  readonly operands: readonly Operand[];
  readonly spreads: boolean;
}

/** With `slice`, the value is the array of a variadic call's last arguments. */
export interface Matched {
  readonly value: Value;
  readonly slice?: SliceType;
}

export async function matchArguments(
  runtime: GoRuntime,
  parameters: readonly Parameter[],
  call: Arguments,
): Promise<Matched[]> {
  const { name, operands } = call;
  const last = parameters.at(-1);
  const slice =
    last?.type.kind === 'slice' && (await isPacked(runtime, parameters.length, last.type, call))
      ? last.type
      : undefined;
  const fixed = slice ? parameters.slice(0, -1) : parameters;
  if (operands.length < fixed.length || (!slice && operands.length > fixed.length)) {
    const wanted = parameters.map((each) => `${each.name} ${each.type.name}`).join(', ');
    const problem = operands.length < fixed.length ? 'not enough' : 'too many';
    throw new SondeError(`${problem} arguments: ${name} takes (${wanted})`);
  }
  const values: Value[] = [];
  for (const [index, operand] of operands.entries()) {
    const type = fixed[index]?.type ?? (slice?.element as Type);
    values.push(
      await assignTo(runtime, operand, type).catch((error: unknown) => {
        throw new SondeError(`argument ${index + 1} of ${name}: ${failureMessage(error)}`);
      }),
    );
  }
  const matched = values.slice(0, fixed.length).map((value) => ({ value }));
  if (!slice) return matched;
  const rest = values.slice(fixed.length);
  if (rest.length === 0) return [...matched, { value: integerValue(runtime.memory, slice, 0n) }];
  const type = arrayOf(slice.element, rest.length);
  const members = new Map(rest.map((value, index) => [index * slice.element.size, value]));
  const array = { ...computedValue(runtime.memory, type, Buffer.alloc(type.size)), members };
  return [...matched, { value: array, slice }];
}

/** The debug information does not say which functions are variadic, so the arguments must. */
async function isPacked(
  runtime: GoRuntime,
  count: number,
  slice: SliceType,
  { name, operands, spreads }: Arguments,
): Promise<boolean> {
  const last = operands.at(-1);
  if (spreads) return false;
  if (!last || operands.length !== count) return true;
  if (!(await assignTo(runtime, last, slice).catch(ignoreFailure))) return true;
  if (slice.element.name !== 'interface {}') return false;
  throw new SondeError(
    `the binary does not say whether ${name} is variadic: write x... to pass the last argument as the whole ${slice.name}, or any(x) to pass it as one element`,
  );
}
