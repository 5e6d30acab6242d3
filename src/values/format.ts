// Lays out a `Variable` as Delve's terminal does.

import { hex } from '../support/bytes.js';
import { quoteString } from './go-text.js';
import type { Variable } from './variable.js';

export interface FormatOptions {
  readonly multiline?: boolean;
}

interface Layout {
  readonly isTop: boolean;
  readonly isMultiline: boolean;
  readonly showsType: boolean;
  readonly indent: string;
}

export function formatVariable(
  variable: Variable,
  { multiline = false }: FormatOptions = {},
): string {
  return write(variable, { isTop: true, isMultiline: multiline, showsType: true, indent: '' });
}

function write(variable: Variable, layout: Layout): string {
  if (variable.unreadable) return `(unreadable ${variable.unreadable})`;
  const prefix = layout.showsType ? `${variable.type} ` : '';
  switch (variable.kind) {
    case 'string':
      return writeString(variable);
    case 'unsafe-pointer':
      return `unsafe.Pointer(${hex(variable.base)})`;
    case 'pointer':
      return writePointer(variable, layout);
    case 'array':
      return prefix + writeElements(variable, layout);
    case 'slice': {
      const size = prefix && `${prefix}len: ${variable.length}, cap: ${variable.capacity}, `;
      const isNil = variable.base === 0n && variable.children.length === 0;
      return size + (isNil ? 'nil' : writeElements(variable, layout));
    }
    case 'struct':
      if (variable.length > 0 && variable.children.length === 0) return addressOf(variable);
      return prefix + writeFields(variable, layout);
    case 'interface':
      return writeInterface(variable, layout);
    default:
      return variable.value;
  }
}

function writeString({ bytes = Buffer.alloc(0), length }: Variable): string {
  const rest = length > bytes.length ? `...+${length - bytes.length} more` : '';
  return quoteString(Buffer.concat([bytes, Buffer.from(rest)]));
}

function writePointer(pointer: Variable, layout: Layout): string {
  const [target] = pointer.children;
  if (pointer.base === 0n || !target) return layout.showsType ? `${pointer.type} nil` : 'nil';
  const address = typedAddress(pointer.type, pointer.base);
  if (target.isOnlyAddress) return address;
  const heading = layout.isTop && layout.isMultiline ? `${address}\n` : '';
  return `${heading}*${write(target, { ...layout, isTop: false })}`;
}

function writeElements({ children, length }: Variable, layout: Layout): string {
  const [first] = children;
  const isMultiline = layout.isMultiline && first !== undefined && spreadsAsElement(first);
  const indent = `${layout.indent}\t`;
  const inner = { isTop: false, isMultiline, showsType: false, indent };
  const items = children.map((child) => write(child, inner));
  if (children.length < length) items.push(first ? `...+${length - children.length} more` : '...');
  if (!isMultiline) return `[${items.join(',')}]`;
  const lines = items.map(
    (item, index) => `\n${indent}${item}${index < children.length ? ',' : ''}`,
  );
  return `[${lines.join('')}\n${layout.indent}]`;
}

function writeFields({ children, length }: Variable, layout: Layout): string {
  const isMultiline = layout.isMultiline && children.some(spreadsAsField);
  const indent = `${layout.indent}\t`;
  const inner = { isTop: false, isMultiline, showsType: true, indent };
  const items = children.map((child) => `${child.name}: ${write(child, inner)}`);
  const rest = children.length < length ? `...+${length - children.length} more` : '';
  if (!isMultiline) return `{${items.join(', ')}${rest && `,${rest}`}}`;
  return `{${items.map((item) => `\n${indent}${item},`).join('')}${rest && `\n${indent}${rest}`}}`;
}

function writeInterface({ type, children: [content] }: Variable, layout: Layout): string {
  if (!content) return layout.showsType ? `${type} nil` : 'nil';
  if (content.isOnlyAddress) return `${type}(${content.type}) ...`;
  const prefix = layout.showsType ? `${type}(${content.type}) ` : '';
  if (content.kind === 'pointer' && !content.unreadable) {
    if (content.base === 0n) return `${prefix}nil`;
    if (content.children[0]?.isOnlyAddress) return prefix + hex(content.base);
  }
  return prefix + write(content, { ...layout, isTop: false, showsType: !layout.showsType });
}

function addressOf({ type, address }: Variable): string {
  return typedAddress(`*${type}`, address);
}

/** In a form that `print` reads back: a type with an import path needs quotes. */
function typedAddress(type: string, address: bigint): string {
  return `(${type.includes('/') ? `"${type}"` : type})(${hex(address)})`;
}

function behindPointers(variable: Variable): Variable {
  const [target] = variable.children;
  return variable.kind === 'pointer' && target ? behindPointers(target) : variable;
}

function spreadsAsElement(element: Variable): boolean {
  const { kind, length } = behindPointers(element);
  if (kind === 'string') return element.kind === 'pointer' || length > 7;
  return ['array', 'slice', 'struct', 'map', 'interface'].includes(kind);
}

function spreadsAsField(field: Variable): boolean {
  return spreadsAsElement(field);
}
