// Text with field paths in braces, such as `{Name} at {Place.City}`.

import type { Type } from '../binary/types.js';
import { evaluateToValue } from '../expression/evaluate.js';
import { parseExpression } from '../expression/parser.js';
import { EvaluationScope } from '../expression/scope.js';
import type { Expression } from '../expression/syntax.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { SondeError } from '../support/errors.js';
import type { Binding } from '../values/bindings.js';
import type { Value } from '../values/value.js';
import type { View } from '../values/views/viewing.js';

const PATH = /^([\p{L}_][\p{L}\p{N}_]*|\[\d+\])(\.[\p{L}_][\p{L}\p{N}_]*|\[\d+\])*$/u;
const SUBJECT = 'value';

/** Has no frame, and one variable: the value in view. */
class SubjectScope extends EvaluationScope {
  override readonly bindings = async (): Promise<Binding[]> => [
    {
      name: SUBJECT,
      type: this.subject.type,
      role: 'local',
      line: 0,
      isEscaped: false,
      isShadowed: false,
      locate: async () => this.subject,
    },
  ];

  constructor(
    runtime: GoRuntime,
    private readonly subject: Value,
  ) {
    super(runtime, {});
  }
}

function parsePath(path: string): Expression {
  if (!PATH.test(path)) {
    throw new SondeError(`"${path}" is not a field path, such as Name, Place.City or Items[0]`);
  }
  return parseExpression(`${SUBJECT}${path.startsWith('[') ? '' : '.'}${path}`);
}

/** As in Go, a path goes through pointers and embedded fields. The empty path is the value. */
export async function followPath(runtime: GoRuntime, value: Value, path: string): Promise<Value> {
  return path ? evaluateToValue(new SubjectScope(runtime, value), parsePath(path)) : value;
}

/** With a type, it checks that each path starts at one of its fields. */
export function compileTemplate(template: string, type: Type | undefined): View {
  const tokens = template.match(/\{\{|\}\}|\{[^{}]*\}|[{}]|[^{}]+/g) ?? [];
  const parts = tokens.map((token): string | { path: string } => {
    if (token === '{{' || token === '}}') return token.charAt(0);
    if (token === '{' || token === '}') {
      throw new SondeError(
        `a ${token} has no partner; write ${token}${token} for the brace itself`,
      );
    }
    if (!token.startsWith('{')) return token;
    const path = token.slice(1, -1).trim();
    parsePath(path);
    if (type) requireField(type, path.replace(/[.[].*/, ''));
    return { path };
  });
  return async (value, viewing) => {
    const texts = parts.map(async (part) =>
      typeof part === 'string'
        ? part
        : viewing.describe(await followPath(viewing.runtime, value, part.path)),
    );
    return (await Promise.all(texts)).join('');
  };
}

function requireField(type: Type, name: string): void {
  const names = new Set<string>();
  const holders = new Set([type]);
  for (const holder of holders) {
    if (holder.kind === 'interface') return;
    if (holder.kind === 'pointer') holders.add(holder.element);
    for (const field of holder.kind === 'struct' ? holder.fields : []) {
      names.add(field.name);
      if (field.isEmbedded && field.type.kind !== 'interface') holders.add(field.type);
    }
  }
  if (!name || names.has(name)) return;
  throw new SondeError(
    `${type.name} has no field ${name}; it has ${[...names].join(', ') || 'none'}`,
  );
}
