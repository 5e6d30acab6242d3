// Lays out a `Variable` as Delve's terminal does.

import { hex } from '../support/bytes.js';
import { quoteString } from './go-text.js';
import type { Variable } from './variable.js';
import { applyVerb, type Verb } from './verbs.js';

export interface FormatOptions {
  readonly multiline?: boolean;
  /** For every number, string and boolean that it suits. Views give way to it. */
  readonly verb?: Verb;
}

interface Layout {
  readonly isTop: boolean;
  readonly isMultiline: boolean;
  readonly showsType: boolean;
  readonly indent: string;
  readonly verb?: Verb;
}

const KINDS_WITH_PARTS = ['array', 'slice', 'struct', 'map', 'interface'];

export function formatVariable(
  variable: Variable,
  { multiline = false, verb }: FormatOptions = {},
): string {
  return write(variable, {
    isTop: true,
    isMultiline: multiline,
    showsType: true,
    indent: '',
    verb,
  });
}

function write(variable: Variable, layout: Layout): string {
  if (variable.unreadable) return `(unreadable ${variable.unreadable})`;
  const prefix = layout.showsType ? `${variable.type} ` : '';
  if (hasView(variable, layout)) return writeView(variable, layout);
  const formatted = layout.verb && applyVerb(layout.verb, variable);
  if (formatted !== undefined) return formatted + restOfString(variable);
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
      const { length, capacity } = variable;
      const size =
        prefix && `${prefix}len: ${length}, cap: ${capacity < length ? '?' : capacity}, `;
      const isNil = variable.base === 0n && variable.children.length === 0;
      return size + (isNil ? 'nil' : writeElements(variable, layout));
    }
    case 'struct':
      if (variable.length > 0 && variable.children.length === 0) return addressOf(variable);
      return prefix + writeFields(variable, layout);
    case 'interface':
      return writeInterface(variable, layout);
    case 'map':
      return prefix + (variable.base === 0n ? 'nil' : writeEntries(variable, layout));
    case 'chan':
      return prefix + writeChannel(variable, layout);
    case 'func':
      return writeFunction(variable, layout);
    default:
      return variable.symbol ? `${variable.symbol} (${variable.value})` : variable.value;
  }
}

function hasView({ view }: Variable, { verb }: Layout): boolean {
  return view !== undefined && !verb;
}

function writeView(
  { kind, type, view = '', children: [content] }: Variable,
  layout: Layout,
): string {
  if (!layout.showsType || ![...KINDS_WITH_PARTS, 'pointer', 'chan'].includes(kind)) return view;
  return `${type}${kind === 'interface' && content ? `(${content.type})` : ''} ${view}`;
}

function restOfString({ bytes, length }: Variable): string {
  return bytes && length > bytes.length ? `...+${length - bytes.length} more` : '';
}

function writeString(string: Variable): string {
  const { bytes = Buffer.alloc(0) } = string;
  return quoteString(Buffer.concat([bytes, Buffer.from(restOfString(string))]));
}

function writeEntries({ children, length }: Variable, layout: Layout): string {
  const isMultiline = layout.isMultiline && children.length > 0;
  const indent = `${layout.indent}\t`;
  const inner = { ...layout, isTop: false, showsType: false, indent };
  const parts = children.map((child, index) =>
    write(child, { ...inner, isMultiline: isMultiline && index % 2 === 1 }),
  );
  const count = children.length / 2;
  const start = isMultiline ? `\n${indent}` : '';
  const entries = Array.from(
    { length: count },
    (_, index) => `${start}${parts[2 * index]}: ${parts[2 * index + 1]}, `,
  );
  if (count < length) entries.push(count > 0 ? `${start}...+${length - count} more` : '...');
  return `[${entries.join('')}${isMultiline ? `\n${layout.indent}` : ''}]`;
}

function writeChannel(channel: Variable, layout: Layout): string {
  const { base, length, capacity, children } = channel;
  if (base === 0n) return 'nil';
  if (!layout.isMultiline || children.length === 0) return `${length}/${capacity}`;
  return writeFields({ ...channel, length: children.length }, layout);
}

function writeFunction({ value, children }: Variable, layout: Layout): string {
  if (!layout.isMultiline || children.length === 0) return value || 'nil';
  const indent = `${layout.indent}\t`;
  const inner = { ...layout, isTop: false, showsType: false, indent };
  const lines = children.map(
    (child) => `\n${indent}${child.name} ${child.type} = ${write(child, inner)}`,
  );
  return `${value} {${lines.join('')}\n${layout.indent}}`;
}

function writePointer(pointer: Variable, layout: Layout): string {
  const [target] = pointer.children;
  if (pointer.base === 0n || !target) return layout.showsType ? `${pointer.type} nil` : '*nil';
  const address = `(${quotedType(pointer.type)})(${hex(pointer.base)})`;
  if (target.isOnlyAddress && !hasView(target, layout)) return address;
  const heading = layout.isTop && layout.isMultiline ? `${address}\n` : '';
  return `${heading}*${write(target, { ...layout, isTop: false })}`;
}

function writeElements({ children, length }: Variable, layout: Layout): string {
  const isMultiline = layout.isMultiline && children.some(spreadsAsElement);
  const indent = `${layout.indent}\t`;
  const inner = { ...layout, isTop: false, isMultiline, showsType: false, indent };
  const items = children.map((child) => write(child, inner));
  const rest = length - children.length;
  if (rest > 0) items.push(rest < length ? `...+${rest} more` : '...');
  if (!isMultiline) return `[${items.join(',')}]`;
  const lines = items.map(
    (item, index) => `\n${indent}${item}${index < children.length ? ',' : ''}`,
  );
  return `[${lines.join('')}\n${layout.indent}]`;
}

function writeFields({ children, length }: Variable, layout: Layout): string {
  const isMultiline = layout.isMultiline && children.some(spreadsAsElement);
  const indent = `${layout.indent}\t`;
  const inner = { ...layout, isTop: false, isMultiline, showsType: true, indent };
  const items = children.map((child) => `${child.name}: ${write(child, inner)}`);
  const rest = children.length < length ? `...+${length - children.length} more` : '';
  if (!isMultiline) return `{${items.join(', ')}${rest && `,${rest}`}}`;
  return `{${items.map((item) => `\n${indent}${item},`).join('')}${rest && `\n${indent}${rest}`}}`;
}

function writeInterface(variable: Variable, layout: Layout): string {
  const { type, children } = variable;
  const [content] = children;
  if (!content) return layout.showsType ? `${type} nil` : 'nil';
  const prefix = layout.showsType ? `${type}(${content.type}) ` : '';
  const isCut = (part?: Variable): boolean => !!part?.isOnlyAddress && !hasView(part, layout);
  if (isCut(content))
    return prefix + (content.kind === 'pointer' ? '...' : `*${addressOf(variable)}`);
  if (content.kind === 'pointer' && !content.unreadable && !hasView(content, layout)) {
    if (content.base === 0n && layout.showsType) return `${prefix}nil`;
    if (isCut(content.children[0]) && layout.showsType) return prefix + hex(content.base);
  }
  return prefix + write(content, { ...layout, isTop: false, showsType: !layout.showsType });
}

function addressOf({ type, address }: Variable): string {
  return `(*${quotedType(type)})(${hex(address)})`;
}

/** In a form that `print` reads back: a type with an import path needs quotes. */
function quotedType(type: string): string {
  return type.includes('/') ? `"${type}"` : type;
}

function behindPointers(variable: Variable): Variable {
  const [target] = variable.children;
  return variable.kind === 'pointer' && target ? behindPointers(target) : variable;
}

function spreadsAsElement(element: Variable): boolean {
  const { kind, length } = behindPointers(element);
  if (kind === 'string') return element.kind === 'pointer' || length > 7;
  return KINDS_WITH_PARTS.includes(kind);
}
