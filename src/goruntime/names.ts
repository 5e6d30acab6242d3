// What the name of a Go symbol tells.

const RANGE_SUFFIXES = /(-range\d+)+$/;

/** `pkg.F[go.shape.int]` is an instance of `pkg.F`. */
export function withoutTypeArguments(name: string): string {
  let plain = '';
  let depth = 0;
  for (const character of name) {
    if (character === '[') depth++;
    else if (character === ']') depth--;
    else if (depth === 0) plain += character;
  }
  return plain;
}

/** The import path as symbols spell it, with dots in its last element escaped as `%2e`. */
export function packageOf(symbol: string): string {
  const name = symbol.includes('[') ? withoutTypeArguments(symbol) : symbol;
  const end = name.indexOf('.', name.lastIndexOf('/') + 1);
  return end < 0 ? '' : name.slice(0, end);
}

/** Undoes the escape that `packageOf` leaves in. */
export function importPathOf(symbolPath: string): string {
  return symbolPath.replaceAll('%2e', '.');
}

export function symbolPathOf(importPath: string): string {
  return importPath.replace(/\.(?=[^/]*$)/g, '%2e');
}

/** The body of a range over a function is a function of its own. */
export function isRangeBody(name: string): boolean {
  return RANGE_SUFFIXES.test(name);
}

/** Whether both are one function, or bodies of its loops. */
export function shareSource(name: string, other: string): boolean {
  const writtenIn = (full: string): string =>
    withoutTypeArguments(full).replace(RANGE_SUFFIXES, '');
  return writtenIn(name) === writtenIn(other);
}

/** Code that programs reach only through the compiler, such as allocation and map access. */
export function isPrivateRuntime(name: string): boolean {
  if (/^(runtime\/internal|internal\/runtime)\//.test(name)) return true;
  return name.startsWith('runtime.') && !/^runtime\.(\(\*)?[A-Z]\w*(\)?\.[A-Z]\w*)?$/.test(name);
}
