// One call of a function of the program.

import { pointerTo, type Type } from '../../binary/types.js';
import { readClosure } from '../../goruntime/closures.js';
import { SHAPE_PREFIX } from '../../goruntime/dictionaries.js';
import { SondeError } from '../../support/errors.js';
import { layOutCall } from '../../values/abi.js';
import {
  computedValue,
  dereference,
  integerValue,
  isInTarget,
  readBytes,
  readInteger,
  type Value,
} from '../../values/value.js';
import { builtinType } from '../operands.js';
import { type Arguments, matchArguments } from './arguments.js';
import type { Caller, Result } from './caller.js';
import { chooseInstance, type Generic, genericMethod } from './generics.js';
import { materialiseEscaping, newPointer, newSlice } from './materialise.js';
import { type Callee, isLaidOutAs, signatureOf } from './signatures.js';

interface Call extends Arguments {
  readonly called: Value | Generic;
}

export async function callFunction(caller: Caller, call: Call): Promise<Result[]> {
  const { runtime } = caller;
  const { memory } = runtime;
  const { called } = call;
  const receiver = 'type' in called ? await called.named?.receiver?.() : undefined;
  if (receiver) await caller.hold(receiver);
  const callee = await findCallee(caller, call, receiver);
  const { fn, closure, dictionary, parameters, results } = callee;

  const word = builtinType(memory, 'uintptr');
  const typesOf = (list: Callee['results']): Type[] => list.map(({ type }) => type);
  const types = typesOf(parameters);
  if (dictionary) types.splice(dictionary.index, 0, word);
  const layout = layOutCall(runtime, types, typesOf(results));
  if (!(await isLaidOutAs(runtime, fn, layout))) {
    throw new SondeError(
      `cannot call ${fn.name}: the debug information does not describe all its parameters, as happens with assembly, C and optimised code`,
    );
  }

  const matched = await matchArguments(runtime, parameters.slice(receiver ? 1 : 0), call);
  const [receiverType] = typesOf(parameters);
  if (receiver && receiverType)
    matched.unshift({ value: await adaptReceiver(caller, receiver, receiverType, callee) });
  const args: Buffer[] = [];
  for (const { value, slice } of matched)
    args.push(
      await materialiseEscaping(caller, slice ? await newSlice(caller, slice, value) : value),
    );
  if (dictionary)
    args.splice(
      dictionary.index,
      0,
      await readBytes(integerValue(memory, word, dictionary.address)),
    );

  const returned = await caller.invoke({ entry: fn.entry, closure, layout, args });
  return results.map(({ name, type }, index) => ({
    name,
    value: computedValue(memory, type, returned[index] as Buffer),
  }));
}

async function findCallee(caller: Caller, call: Call, receiver?: Value): Promise<Callee> {
  const { runtime } = caller;
  const { called, name } = call;
  if (!('type' in called)) return chooseInstance(runtime, called, call);
  const { named } = called;
  if (named && receiver && named.fn.name.includes(SHAPE_PREFIX))
    return chooseInstance(runtime, genericMethod(runtime, named.fn, receiver.type), call);
  if (named) return { fn: named.fn, ...signatureOf(named.fn) };
  const closure = await readInteger(called);
  if (closure === 0n) throw new SondeError(`${name} is a nil function`);
  caller.keep([closure]);
  const { fn } = await readClosure(runtime, runtime.memory, closure);
  return { fn, closure, ...signatureOf(fn) };
}

/** Takes the address or follows the pointer, as Go does for a method. */
async function adaptReceiver(
  caller: Caller,
  receiver: Value,
  wanted: Type,
  { fn }: Callee,
): Promise<Value> {
  const { memory } = caller.runtime;
  const { type } = receiver;
  if (type.kind === 'pointer')
    return wanted.kind === 'pointer' ? receiver : dereference(receiver, type.element);
  if (wanted.kind !== 'pointer') return receiver;
  // The compiler's wrapper of a method that takes a value changes nothing, so a copy will do.
  if (fn.isTrampoline && !isInTarget(receiver)) return newPointer(caller, receiver);
  if (!isInTarget(receiver))
    throw new SondeError(`${fn.name} needs a pointer, and the ${type.name} has no address`);
  return integerValue(memory, pointerTo(type, memory.format.pointerSize), receiver.address);
}
