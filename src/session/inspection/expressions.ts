// Writing the expression that leads to a part of a value.

import { parseExpression } from '../../expression/parser.js';
import { importPathOf, packageOf } from '../../goruntime/names.js';
import { hex } from '../../support/bytes.js';
import { quoteString } from '../../values/go-text.js';
import type { Variable } from '../../values/variable.js';

export function isIdentifier(name: string): boolean {
  return name !== '_' && /^[\p{L}_][\p{L}\d_]*$/u.test(name);
}

/** In a form that a selector or an index can follow. */
export function asOperand(source: string): string {
  return /^(unary|binary)$/.test(parseExpression(source).root.kind) ? `(${source})` : source;
}

/** For what no name reaches, such as a shadowed variable. */
export function byAddress({ type, address }: Variable): string | undefined {
  return address === 0n ? undefined : `(*(*${quote(type)})(${hex(address)}))`;
}

/** Whether it is built on `byAddress`, and so is good only until a stack moves. */
export function holdsAddress(expression: string): boolean {
  return expression.includes('(*(*"');
}

export function globalExpression(symbol: string): string | undefined {
  const path = packageOf(symbol);
  const name = symbol.slice(path.length + 1);
  if (!path || !isIdentifier(name)) return undefined;
  return `${isIdentifier(path) ? path : quote(importPathOf(path))}.${name}`;
}

/** A map's key as Go source, if that is short and exact. It then outlasts the map's growth. */
export function literalOf(key: Variable): string | undefined {
  const { kind, type, value, bytes, length, children } = key;
  if (key.unreadable || key.isOnlyAddress) return undefined;
  if (kind === 'int' || kind === 'uint' || kind === 'bool') return value;
  if (kind === 'string') return (bytes?.length ?? 0) === length ? quote(bytes ?? '') : undefined;
  if (kind !== 'struct' || !/^main\.\w+$/.test(type) || children.length < length) return undefined;
  const fields = children.map((field) => {
    const literal = isIdentifier(field.name) ? literalOf(field) : undefined;
    return literal && `${field.name}: ${literal}`;
  });
  return fields.includes(undefined) ? undefined : `${type}{${fields.join(', ')}}`;
}

function quote(text: string | Buffer): string {
  return quoteString(Buffer.from(text));
}
