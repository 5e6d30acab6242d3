// A context as the calls that made it, from the root on.

import { ignoreFailure } from '../../support/errors.js';
import { readInteger, type Value } from '../value.js';
import { behindPointer, field, has, unrecognised } from './parts.js';
import type { Viewing } from './viewing.js';

type Link = (context: Value, viewing: Viewing) => Promise<string>;

const MAX_LINKS = 64;

const LINKS = new Map<string, Link>([
  ['context.backgroundCtx', async () => 'context.Background'],
  ['context.todoCtx', async () => 'context.TODO'],
  ['context.emptyCtx', nameOfRoot],
  ['context.withoutCancelCtx', async () => 'WithoutCancel'],
  ['context.cancelCtx', async (context, viewing) => `WithCancel${await stateOf(context, viewing)}`],
  [
    'context.timerCtx',
    async (context, viewing) =>
      `WithDeadline(${await viewing.describe(field(context, 'deadline'))})` +
      (await stateOf(field(context, 'cancelCtx'), viewing)),
  ],
  [
    'context.valueCtx',
    async (context, viewing) =>
      `WithValue(${await describeKey(field(context, 'key'), viewing)}, ${await viewing.describeIfReadable(field(context, 'val'))})`,
  ],
]);

export const CONTEXT_TYPES = [...LINKS.keys()];

/** Takes an interface, or what one holds. */
export async function viewContext(value: Value, viewing: Viewing): Promise<string | undefined> {
  const links: string[] = [];
  const seen = new Set<string>();
  let next = value.type.kind === 'interface' ? await viewing.unwrap(value) : value;
  while (next && links.length < MAX_LINKS) {
    const context = await behindPointer(next);
    const link = LINKS.get(context.type.name);
    // The fields of the program's own type say more than its name would.
    if (!link && links.length === 0) return undefined;
    const identity = `${context.type.name} ${context.address}`;
    if (seen.has(identity)) return unrecognised(value);
    seen.add(identity);
    links.unshift(link ? await link(context, viewing) : `(${next.type.name})`);
    const parent = parentOf(context);
    next = parent && ((await viewing.unwrap(parent)) ?? (link && unrecognised(value)));
  }
  return links.length === 0 ? undefined : (next ? '...' : '') + links.join('.');
}

function parentOf(context: Value): Value | undefined {
  if (has(context, 'cancelCtx.Context')) return field(context, 'cancelCtx.Context');
  const fields = context.type.kind === 'struct' ? context.type.fields : [];
  const [only, another] = fields.filter(({ type }) => type.name === 'context.Context');
  return only && !another ? field(context, only.name) : undefined;
}

/** Up to Go 1.20 the two roots have one type, and differ by address. */
async function nameOfRoot(context: Value, viewing: Viewing): Promise<string> {
  for (const name of ['Background', 'TODO']) {
    const symbol = `context.${name.toLowerCase()}`;
    if (!viewing.runtime.program.global(symbol)) continue;
    const address = await readInteger(await viewing.global(symbol));
    if (address === context.address) return `context.${name}`;
  }
  return unrecognised(context);
}

async function stateOf(context: Value, viewing: Viewing): Promise<string> {
  const error = field(context, 'err.v', 'err');
  if (!(await viewing.unwrap(error))) return '';
  const cause = has(context, 'cause') ? field(context, 'cause') : error;
  return `[done: ${await viewing.describe(cause)}]`;
}

/** Keys are told apart by their types, which a number or a string does not show. */
async function describeKey(key: Value, viewing: Viewing): Promise<string> {
  const [content, text] = await Promise.all([
    viewing.unwrap(key).catch(ignoreFailure),
    viewing.describeIfReadable(key),
  ]);
  const { name = '', kind = '' } = content?.type ?? {};
  return name.includes('.') && /^(u?int|string|bool)$/.test(kind) ? `${name}(${text})` : text;
}
