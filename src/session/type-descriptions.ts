import type { Program } from '../binary/program.js';
import type { Kind, Type } from '../binary/types.js';
import { methodPrefixes } from '../expression/members.js';

export interface TypeDescription {
  readonly name: string;
  readonly kind: Kind;
  readonly size: number;
  readonly fields: readonly { readonly name: string; readonly type: string }[];
  /** Those that the linker kept, by their full names. */
  readonly methods: readonly string[];
}

export function describeType(program: Program, type: Type): TypeDescription {
  const { name, kind, size } = type;
  const fields = (type.kind === 'struct' ? type.fields : []).map((field) => ({
    name: field.name,
    type: field.type.name,
  }));
  // A method by value also has a wrapper by pointer, which is not another method.
  const methods = new Map<string, string>();
  for (const prefix of methodPrefixes(type)) {
    for (const symbol of program.functionNames().filter((known) => known.startsWith(prefix))) {
      const method = symbol.slice(prefix.length);
      if (!/[.-]/.test(method) && !methods.has(method)) methods.set(method, symbol);
    }
  }
  return { name, kind, size, fields, methods: [...methods.values()] };
}
