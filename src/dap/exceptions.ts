import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import type { Session } from '../session/session.js';
import type { Hit } from '../session/stops.js';
import { ignoreFailure } from '../support/errors.js';
import { formatVariable } from '../values/format.js';
import { FULL_LIMITS } from '../values/variable.js';

export interface Exception {
  readonly id: string;
  readonly text: string;
  readonly typeName?: string;
}

/** Each is named after the built-in breakpoint that it turns on. */
export const EXCEPTION_FILTERS: Dap.ExceptionBreakpointsFilter[] = [
  { filter: 'unrecovered-panic', label: 'Unrecovered Panics', default: true },
  { filter: 'runtime-fatal-throw', label: 'Fatal Throws', default: true },
];

const CAUSES = new Map([
  ['unrecovered-panic', { id: 'panic', source: 'runtime.curg._panic.arg' }],
  ['runtime-fatal-throw', { id: 'fatal error', source: 's' }],
]);

export async function exceptionOf(
  session: Session,
  hits: readonly Hit[],
): Promise<Exception | undefined> {
  const [cause] = hits.flatMap(({ breakpoint }) => CAUSES.get(breakpoint.name ?? '') ?? []);
  if (!cause) return undefined;
  const limits = { ...FULL_LIMITS, maxStringLen: 4096 };
  const value = await session.variables
    .evaluate(cause.source, { limits, views: true })
    .catch(ignoreFailure);
  if (!value)
    return {
      id: cause.id,
      text: 'the reason cannot be read; the program prints it if it continues',
    };
  const content = (value.kind === 'interface' && value.children[0]) || value;
  return { id: cause.id, text: value.view ?? formatVariable(content), typeName: content.type };
}
