import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { z } from 'zod';
import type { GoroutineFilter } from '../../session/goroutine-query.js';
import type { GoroutineInfo } from '../../session/goroutines.js';
import { hex } from '../../support/bytes.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import type { Adapter } from '../adapter.js';
import { BARE_THREAD } from '../reporter.js';
import { type Body, request } from '../request.js';

/** An editor asks for the list at every stop, and draws all of it. */
const MAX_THREADS = 1024;
const DEFAULT_DEPTH = 50;
const count = z.int32().nonnegative().optional();

export const stackRequests = {
  threads: request(z.unknown(), 'threads', async (adapter): Body<Dap.ThreadsResponse> => {
    if (!adapter.hasSession || adapter.session.hasExited) return { threads: [] };
    // An editor needs some thread to offer a pause on.
    if (adapter.session.run.isRunning())
      return { threads: [{ id: adapter.reporter.threadId, name: 'Current' }] };
    return { threads: await listThreads(adapter) };
  }),

  stackTrace: request(
    z.object({ threadId: z.int(), startFrame: count, levels: count }),
    'stack',
    async (adapter, { threadId, startFrame = 0, levels }): Body<Dap.StackTraceResponse> => {
      const goroutine = threadId === BARE_THREAD ? undefined : threadId;
      const pageSize = adapter.attributes.stackTraceDepth || DEFAULT_DEPTH;
      const end = startFrame + (levels || pageSize);
      const stack = await adapter.stopped().stacks.read({ goroutine, depth: end - 1 });
      const frames = stack.frames.slice(startFrame, end).map(
        async ({ functionName, file, line, pc }, index): Promise<Dap.StackFrame> => ({
          id: adapter.frameId({ goroutine, frame: startFrame + index }),
          name: functionName || hex(pc),
          source: await adapter.sourceOf(file),
          line,
          column: 0,
          instructionPointerReference: hex(pc),
          presentationHint: functionName.startsWith('runtime.') ? 'subtle' : undefined,
        }),
      );
      // The true depth costs a whole unwinding; a larger count makes the editor ask for more.
      const totalFrames = stack.frames.length + (stack.isTruncated ? pageSize : 0);
      return { stackFrames: await Promise.all(frames), totalFrames };
    },
  ),

  exceptionInfo: request(
    z.object({ threadId: z.int() }),
    'exception',
    async (adapter, { threadId }): Body<Dap.ExceptionInfoResponse> => {
      const { exception } = adapter.reporter;
      if (exception?.threadId !== threadId)
        throw new SondeError(`no panic or fatal error has stopped goroutine ${threadId}`);
      const { frames } = await adapter
        .stopped()
        .stacks.read({ goroutine: threadId === BARE_THREAD ? undefined : threadId });
      const lines = frames.map(async ({ pc, functionName, file, line }, index) => {
        const path = (await adapter.sourceOf(file))?.path ?? file;
        return functionName.startsWith('runtime.')
          ? ''
          : `\t${index}  ${hex(pc)} in ${functionName}\n\t    at ${path}:${line}\n`;
      });
      const { id: exceptionId, text: description, typeName } = exception;
      const stackTrace = `Stack:\n${(await Promise.all(lines)).join('')}`;
      return {
        exceptionId,
        description,
        breakMode: 'unhandled',
        details: { typeName, stackTrace },
      };
    },
  ),
};

/** The one that stopped is always there, whatever the filters and the limit. */
async function listThreads({
  session,
  attributes,
  host,
  connection,
}: Adapter): Promise<Dap.Thread[]> {
  const { goroutines } = session;
  const { goroutineFilters = '', hideSystemGoroutines, showPprofLabels = [] } = attributes;
  const filters: GoroutineFilter[] = host.parseGoroutineFilters(goroutineFilters);
  if (hideSystemGoroutines) filters.push({ kind: 'user' });
  const { goroutine: selected, thread } = await goroutines.selection();
  const page = await goroutines
    .list({ filters, count: MAX_THREADS, isSample: true, labels: showPprofLabels.length > 0 })
    .catch(ignoreFailure);
  if (page?.next)
    connection.say(
      `Only ${MAX_THREADS} goroutines are shown; "goroutineFilters" narrows the list.`,
    );
  const listed = [...(page?.goroutines ?? [])];
  if (selected && !listed.some(({ id }) => id === selected))
    listed.unshift(await goroutines.get(selected));
  const threads = listed.map((goroutine) => ({
    id: goroutine.id,
    name: (goroutine.id === selected ? '* ' : '') + nameOf(goroutine, showPprofLabels),
  }));
  return selected ? threads : [{ id: BARE_THREAD, name: `* Thread ${thread}` }, ...threads];
}

function nameOf({ id, user, thread, labels }: GoroutineInfo, keys: readonly string[]): string {
  const isAll = keys[0] === '*';
  const shown = (isAll ? [...(labels?.keys() ?? [])].sort() : keys).flatMap((key) => {
    const value = labels?.get(key);
    if (value === undefined) return [];
    return keys.length === 1 && !isAll ? value : `${key}:${value}`;
  });
  return `[${['Go', id, ...shown].join(' ')}] ${user.functionName}${thread ? ` (Thread ${thread})` : ''}`;
}
