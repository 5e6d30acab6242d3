// The runtime's own description of a type, which interfaces and generic dictionaries point at.

import type { InterfaceType, Type } from '../binary/types.js';
import { hex } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import { type Memory, readPointer, readPointers } from '../target/memory.js';
import { listModules } from './modules.js';
import type { GoRuntime } from './runtime.js';
import { fieldPlace, findFieldPlace, StructView } from './struct-view.js';

/** In `kind` up to Go 1.25, and in `TFlag` since. */
const DIRECT_INTERFACE_BIT = 1n << 5n;

export interface InterfaceContent {
  readonly type: Type;
  /** The value is the interface's second word itself, not what that word points at. */
  readonly isDirect: boolean;
  readonly dataWord: bigint;
}

/** Undefined for a nil interface. `storage` holds the interface's two words. */
export async function readInterface(
  runtime: GoRuntime,
  { header }: InterfaceType,
  storage: Memory,
  address: bigint,
): Promise<InterfaceContent | undefined> {
  const [first = 0n, dataWord = 0n] = await readPointers(storage, address, 2);
  if (first === 0n) return undefined;
  const table = findFieldPlace(header, 'tab')?.type;
  let descriptor = first;
  if (table?.kind === 'pointer') {
    const field = findFieldPlace(table.element, 'Type') ?? fieldPlace(table.element, '_type');
    descriptor = await readPointer(runtime.memory, first + BigInt(field.offset));
  }
  const [type, isDirect] = await Promise.all([
    typeOfDescriptor(runtime, descriptor),
    isStoredDirectly(runtime, descriptor),
  ]);
  return { type, isDirect, dataWord };
}

export async function typeOfDescriptor(runtime: GoRuntime, descriptor: bigint): Promise<Type> {
  const image = runtime.program.imageAt(descriptor);
  const base = (await typeSections(runtime)).find(
    ({ start, end }) => start <= descriptor && descriptor < end,
  );
  // Linkers have noted it from the start of the module's types, and also as an address.
  const type =
    (base && image?.binary.types.withDescriptor(descriptor - base.start)) ??
    image?.binary.types.withDescriptor(descriptor - image.bias);
  if (type) return type;
  throw new SondeError(`the type at ${hex(descriptor)} is not in the debug information`);
}

/** Undefined if the program never needed one, so that the linker left it out. */
export async function descriptorOfType(
  runtime: GoRuntime,
  { name }: Type,
): Promise<bigint | undefined> {
  const { binary, bias } = runtime.program.executable;
  const noted = binary.types.named(name)?.descriptor;
  const [section] = await typeSections(runtime);
  if (!noted || !section) return undefined;
  return noted < section.end - section.start ? section.start + noted : noted + bias;
}

export async function isStoredDirectly(runtime: GoRuntime, descriptor: bigint): Promise<boolean> {
  const { program } = runtime;
  const layout = program.typeNamed('internal/abi.Type') ?? runtime.type('runtime._type');
  const record = await StructView.read(runtime.memory, layout, descriptor);
  const kindField = record.has('Kind_') ? 'Kind_' : 'kind';
  const field = program.constant('internal/abi.TFlagDirectIface') ? 'TFlag' : kindField;
  return (record.unsigned(field) & DIRECT_INTERFACE_BIT) !== 0n;
}

function typeSections(runtime: GoRuntime): Promise<{ start: bigint; end: bigint }[]> {
  return runtime.forThisStop('type sections', async () =>
    (await listModules(runtime)).map((module) => ({
      start: module.unsigned('types'),
      end: module.unsigned('etypes'),
    })),
  );
}
