// An error's message, as far as memory tells it, and the errors that it wraps.

import { partOf, readInteger, type Value } from '../value.js';
import {
  behindPointer,
  elements,
  field,
  joinTexts,
  quote,
  readText,
  type Text,
  unrecognised,
} from './parts.js';
import type { Viewing } from './viewing.js';

const MAX_LINKS = 32;
const MAX_JOINED = 1000;

/** How each type's `Error` method lays out its fields. */
const MESSAGES = new Map([
  ['errors.errorString', '{s}'],
  ['errors.joinError', '{errs}'],
  ['fmt.wrapError', '{msg}'],
  ['fmt.wrapErrors', '{msg}'],
  ['io/fs.PathError', '{Op} {Path}: {Err}'],
  ['os.LinkError', '{Op} {Old} {New}: {Err}'],
  ['os.SyscallError', '{Syscall}: {Err}'],
  ['context.deadlineExceededError', 'context deadline exceeded'],
  ['internal/poll.DeadlineExceededError', 'i/o timeout'],
]);
const ERRNO = 'syscall.Errno';
/** There the table has only the numbers that Go made up, which start here. Windows words the rest. */
const FIRST_ON_WINDOWS = 1n << 29n;

export const ERROR_TYPES = [...MESSAGES.keys(), ERRNO];

/** Takes an interface, or what one holds. */
export async function viewError(value: Value, viewing: Viewing): Promise<string | undefined> {
  const error = value.type.kind === 'interface' ? await viewing.unwrap(value) : value;
  if (!error) return undefined;
  const message = quote(await messageOf(error, viewing));
  const wrapped = await describeWrapped(error, viewing, { links: MAX_LINKS });
  return wrapped ? `${message} (wraps ${wrapped})` : message;
}

/** It throws for a type of the program's own, whose message only its code can tell. */
async function messageOf(error: Value, viewing: Viewing): Promise<Text> {
  const content = await behindPointer(error);
  if (content.type.name === ERRNO) return errnoMessage(content, viewing);
  const layout = MESSAGES.get(content.type.name) ?? unrecognised(error);
  const textOf = async (part: Value): Promise<Text> => {
    if (part.type.kind === 'string') return readText(part);
    if (part.type.kind !== 'slice') {
      return messageOf((await viewing.unwrap(part)) ?? unrecognised(error), viewing);
    }
    const lines = [];
    for (const element of await elements(part, MAX_JOINED)) lines.push('\n', await textOf(element));
    return joinTexts(lines.slice(1));
  };
  const parts = layout.split(/[{}]/);
  return joinTexts(
    await Promise.all(
      parts.map(async (part, at) => (at % 2 ? textOf(field(content, part)) : part)),
    ),
  );
}

async function errnoMessage(errno: Value, viewing: Viewing): Promise<Text> {
  const [number, table] = await Promise.all([readInteger(errno), viewing.global('syscall.errors')]);
  const { type } = table;
  const isWindows = viewing.runtime.program.executable.binary.file.format === 'pe';
  const index = Number(isWindows ? number - FIRST_ON_WINDOWS : number);
  if (type.kind !== 'array' || index < 0 || index >= type.length) return unrecognised(errno);
  const text = await readText(partOf(table, type.element, index * type.element.size));
  return text.length > 0 ? text : joinTexts([`errno ${number}`]);
}

/** The types beneath an error, as `A -> B`, with branches as `[A, B -> C]`. */
async function describeWrapped(
  error: Value,
  viewing: Viewing,
  allowance: { links: number },
): Promise<string> {
  const branches = [];
  for (const holder of await wrappedBy(error)) {
    const inner = await viewing.unwrap(holder);
    if (!inner) continue;
    if (allowance.links-- <= 0) {
      branches.push('...');
      break;
    }
    const rest = await describeWrapped(inner, viewing, allowance);
    branches.push(inner.type.name + (rest && ` -> ${rest}`));
  }
  return branches.length > 1 ? `[${branches.join(', ')}]` : branches.join('');
}

/** `Unwrap` cannot be called, so a struct's one field of errors stands for what it would return. */
async function wrappedBy(error: Value): Promise<Value[]> {
  if (error.type.kind === 'pointer' && (await readInteger(error)) === 0n) return [];
  const content = await behindPointer(error);
  const fields = content.type.kind === 'struct' ? content.type.fields : [];
  const [only, another] = fields.filter(({ type }) => /^(\[\])?error$/.test(type.name));
  if (!only || another) return [];
  const holder = field(content, only.name);
  return holder.type.kind === 'slice' ? elements(holder, MAX_JOINED) : [holder];
}
