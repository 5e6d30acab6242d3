// Struct and array literals, which is how a composite map key is written.

import type { Type } from '../binary/types.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { SondeError } from '../support/errors.js';
import { computedValue, type Value } from '../values/value.js';
import { assignTo } from './conversions.js';
import { integerOf, type Operand } from './operands.js';
import type { Element, Node } from './syntax.js';

/** `expected` is the type of a literal that leaves its own out. */
type Evaluate = (node: Node, expected?: Type) => Promise<Operand>;

const MAX_LITERAL_SIZE = 1 << 20;

export async function compositeValue(
  runtime: GoRuntime,
  type: Type,
  elements: readonly Element[],
  evaluate: Evaluate,
): Promise<Value> {
  if ((type.kind !== 'struct' && type.kind !== 'array') || type.size > MAX_LITERAL_SIZE) {
    throw new SondeError(`a literal of type ${type.name} would need memory in the program`);
  }
  const members = new Map<number, Value>();
  let index = 0;
  for (const { key, value } of elements) {
    let slot: { offset: number; type: Type; bits?: unknown } | undefined;
    if (type.kind === 'struct') {
      const name = key?.kind === 'name' ? key.name : '';
      slot = key ? type.fields.find((field) => field.name === name) : type.fields[index];
      if (key && !slot) throw new SondeError(`${type.name} has no field ${name}`);
    } else {
      if (key) index = Number(await integerOf(await evaluate(key)));
      const isInside = index >= 0 && index < type.length;
      slot = isInside ? { offset: index * type.element.size, type: type.element } : undefined;
    }
    if (!slot) throw new SondeError(`too many values for ${type.name}`);
    if (slot.bits) throw new SondeError('a literal cannot fill a bit field; set it by itself');
    const member = await assignTo(runtime, await evaluate(value, slot.type), slot.type);
    if (slot.type.size > 0) members.set(slot.offset, member);
    index++;
  }
  const isPositional = type.kind === 'struct' && elements.some(({ key }) => !key);
  if (isPositional && elements.length < type.fields.length) {
    throw new SondeError(`too few values for ${type.name}`);
  }
  return { ...computedValue(runtime.memory, type, Buffer.alloc(type.size)), members };
}
