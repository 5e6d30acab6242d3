import { predeclaredType, type StructType, type Type, VOID } from '../binary/types.js';

/**
 * The start of `runtime.g`, for a binary that does not describe it. These fields cannot move: the
 * compiler's stack checks, the linker and the cgo runtime all know their offsets.
 */
export function fixedPartOfG(pointerSize: number): StructType {
  const word = predeclaredType('uintptr', pointerSize) ?? VOID;
  const struct = (
    name: string,
    words: number,
    fields: [name: string, index: number, type?: Type][],
  ): StructType => ({
    kind: 'struct',
    name,
    realName: name,
    size: words * pointerSize,
    fields: fields.map(([field, index, type = word]) => ({
      name: field,
      offset: index * pointerSize,
      type,
      isEmbedded: false,
    })),
  });
  // biome-ignore format: a struct a line
  return struct('runtime.g', 9, [
    ['stack', 0, struct('runtime.stack', 2, [['lo', 0], ['hi', 1]])],
    ['m', 6],
    ['sched', 7, struct('runtime.gobuf', 2, [['sp', 0], ['pc', 1]])],
  ]);
}
