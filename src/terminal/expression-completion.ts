import { packageOf } from '../goruntime/names.js';
import type { FrameReference } from '../session/context.js';
import type { Debugger } from '../session/debugger.js';
import { ignoreFailure } from '../support/errors.js';
import { escapePattern } from '../support/patterns.js';
import { BRIEF_LIMITS, FULL_LIMITS, type Variable } from '../values/variable.js';
import type { Completions } from './input.js';

const NAMES_ONLY = { ...BRIEF_LIMITS, maxStringLen: 0, maxStructFields: 0 };
const FIELDS_ONLY = { ...FULL_LIMITS, maxStringLen: 0, maxArrayValues: 0, maxVariableRecurse: 2 };

/** Variables, a package's variables after its name, and fields after a dot. */
export async function completeExpression(
  session: Debugger,
  text: string,
  at: FrameReference,
): Promise<Completions> {
  const word = /[\p{L}\d_]*$/u.exec(text)?.[0] ?? '';
  const before = text.slice(0, text.length - word.length);
  if (!before.endsWith('.')) return [await visibleNames(session, word, at), word];
  const operand = lastOperand(before.slice(0, -1));
  const value = await session.variables
    .evaluate(operand, { ...at, limits: FIELDS_ONLY })
    .catch(ignoreFailure);
  return [value ? fieldsOf(value) : await globalsOf(session, operand, word), word];
}

async function visibleNames(
  session: Debugger,
  word: string,
  at: FrameReference,
): Promise<string[]> {
  const { variables, stacks, symbols } = session;
  const options = { ...at, limits: NAMES_ONLY };
  const own = [...(await variables.arguments(options)), ...(await variables.locals(options))];
  const { functionName } = await stacks.location(at);
  const names = [
    ...own.map(({ name }) => name),
    ...(await globalsOf(session, packageOf(functionName), word)),
  ];
  if (names.some((name) => name.startsWith(word))) return names;
  const packages = await symbols.packages(`(^|/)${escapePattern(word)}[^/]*$`);
  return packages.map(({ importPath }) => `${importPath.split('/').at(-1)}.`);
}

async function globalsOf(session: Debugger, packageName: string, word: string): Promise<string[]> {
  const pattern = `(^|/)${escapePattern(`${packageName}.${word}`)}[^./]*$`;
  const globals = await session.variables.globals({ pattern, limits: NAMES_ONLY });
  return globals.map(({ name }) => name.slice(name.lastIndexOf('.') + 1));
}

/** The `b[i+1].c` of `a + b[i+1].c`. */
function lastOperand(text: string): string {
  let depth = 0;
  for (let index = text.length - 1; index >= 0; index--) {
    const character = text.charAt(index);
    if (')]'.includes(character)) depth++;
    else if (depth > 0 && '(['.includes(character)) depth--;
    else if (depth === 0 && !/[\p{L}\d_.]/u.test(character)) return text.slice(index + 1);
  }
  return text;
}

/** With those that an embedded field promotes. Such a field is named after its type. */
function fieldsOf({ kind, children }: Variable): string[] {
  if (kind === 'pointer' || kind === 'interface') return children.slice(0, 1).flatMap(fieldsOf);
  if (kind !== 'struct') return [];
  return children.flatMap((field) => [
    field.name,
    ...(field.type.endsWith(`.${field.name}`) ? fieldsOf(field) : []),
  ]);
}
