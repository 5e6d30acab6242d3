import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { z } from 'zod';
import type { FrameReference } from '../../session/context.js';
import { itemOfCopy } from '../../session/inspection/item.js';
import { SondeError } from '../../support/errors.js';
import type { Variable } from '../../values/variable.js';
import type { Adapter } from '../adapter.js';
import { DISPLAY } from '../attributes.js';
import { callInProgram } from '../calls.js';
import { failAs } from '../errors.js';
import { type Body, type Call, parse, request } from '../request.js';

const COMMAND = /^\s*(?:dlv|sonde)\s+(?=\w|$)/;
const CALL = /^\s*call\s+(?=[\p{L}_("]|-unsafe|\*\S)/u;
/** For one value that the user asked for, as opposed to one of a list. */
const SINGLE_STRING_LENGTH = 4096;
/** Editors copy a value under either. */
const COPYING = ['clipboard', 'variables'];
const frameId = z.int().optional();

export const consoleRequests = {
  evaluate: request(
    z.object({ expression: z.string(), context: z.string().optional(), frameId }),
    'evaluate',
    async (
      adapter,
      { expression, context = 'repl', frameId },
      call,
    ): Body<Dap.EvaluateResponse> => {
      const { tree, limits } = adapter;
      const { inspector } = adapter.stopped();
      const at = adapter.frame(frameId);
      if (context === 'repl' && COMMAND.test(expression)) {
        const result = await runCommand(adapter, expression.replace(COMMAND, ''), at, call).catch(
          failAs('command'),
        );
        return { result, variablesReference: 0 };
      }
      if (context !== 'hover' && CALL.test(expression))
        return presentResults(
          adapter,
          await callInProgram(adapter, expression.replace(CALL, ''), at, call),
          at,
        );
      if (COPYING.includes(context))
        return {
          result: tree.textOf(await inspector.whole(expression, at)),
          variablesReference: 0,
        };
      const maxStringLen = Math.max(limits.maxStringLen, SINGLE_STRING_LENGTH);
      const item = await inspector.evaluate(expression, at, { ...limits, maxStringLen });
      const { value: result, evaluateName: _, ...rest } = tree.present(item, at);
      return { result, ...rest };
    },
  ),

  completions: request(
    z.object({
      text: z.string(),
      column: z.int().positive(),
      line: z.int().positive().default(1),
      frameId,
    }),
    'evaluate',
    async (adapter, { text, column, line, frameId }): Body<Dap.CompletionsResponse> => {
      const typed = text.split('\n')[line - 1]?.slice(0, column - 1) ?? '';
      const command = COMMAND.test(typed) ? typed.replace(COMMAND, '') : `print ${typed}`;
      const [candidates, { length }] = await adapter.console.complete(
        adapter.frame(frameId),
        command,
      );
      // Editors disagree on where `start` counts from. Without it, they replace `length` before the cursor.
      return { targets: candidates.map((label) => ({ label, length })) };
    },
  ),
};

function presentResults(
  { tree }: Adapter,
  results: readonly Variable[],
  at: FrameReference,
): Dap.EvaluateResponse['body'] {
  const shown = results.map((result) => ({
    name: result.name,
    ...tree.present(itemOfCopy(result), at),
  }));
  const result = results
    .map((value) => (value.name === '~panic' ? 'panic: ' : '') + tree.textOf(value))
    .join(', ');
  return {
    result,
    variablesReference: shown.length > 0 ? tree.addScope(at, async () => shown) : 0,
  };
}

async function runCommand(
  adapter: Adapter,
  line: string,
  at: FrameReference,
  { signal, afterwards }: Call,
): Promise<string> {
  const { session, console, connection, reporter } = adapter;
  const { pid, run } = session;
  const { lastStop } = run;
  const configured = configure(adapter, line);
  if (configured !== undefined) {
    afterwards(() => adapter.invalidate('all'));
    return configured;
  }
  signal.addEventListener('abort', () => console.interrupt());
  const { output, exit } = await adapter.inTurn(() => console.execute(at, line));
  afterwards(async () => {
    if (exit) {
      if (exit === 'detach' && !adapter.host.shared) await session.close('detach');
      await adapter.release();
      return connection.emit('terminated', undefined);
    }
    reporter.announceHistory();
    for (const event of adapter.breakpoints.changes(session)) connection.emit('breakpoint', event);
    // A restart, or a jump in a recording, moves the program without a run.
    const hasMoved = session.pid !== pid || (lastStop && !run.lastStop);
    if (!hasMoved || session.hasExited) return adapter.invalidate('variables');
    adapter.tree.clear();
    await reporter.reportStanding('entry');
  });
  return output.trimEnd();
}

/** `config` on a launch attribute, as the Go extension sends it. Undefined for any other line. */
function configure(adapter: Adapter, line: string): string | undefined {
  const [, name = '', text = ''] = /^config\s+(?:-list\s+)?(\w+)\s*(.*)$/s.exec(line.trim()) ?? [];
  const key = DISPLAY.keyof().safeParse(name).data;
  if (!key) return undefined;
  if (text) {
    const change = parse(DISPLAY, { [key]: settingOf(key, text) });
    adapter.host.parseGoroutineFilters(change.goroutineFilters ?? '');
    adapter.attributes = { ...adapter.attributes, ...change };
  }
  return `${key}\t${adapter.attributes[key] ?? '(default)'}`;
}

function settingOf(key: string, text: string): unknown {
  if (key === 'showPprofLabels') return text === '-clear' ? [] : text.split(/\s+/);
  if (key === 'goroutineFilters') return text.replace(/^"(.*)"$/s, '$1');
  try {
    return JSON.parse(text);
  } catch {
    throw new SondeError(`${key} takes a number, true or false, not ${text}`);
  }
}
