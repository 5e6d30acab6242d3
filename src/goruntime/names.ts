// What the name of a Go symbol tells.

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

/** Code that programs reach only through the compiler, such as allocation and map access. */
export function isPrivateRuntime(name: string): boolean {
  if (/^(runtime\/internal|internal\/runtime)\//.test(name)) return true;
  return name.startsWith('runtime.') && !/^runtime\.(\(\*)?[A-Z]\w*(\)?\.[A-Z]\w*)?$/.test(name);
}
