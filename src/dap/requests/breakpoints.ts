import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { z } from 'zod';
import { LocationNotFoundError } from '../../engine/breakpoints/location-specs.js';
import type { BreakpointInfo } from '../../session/breakpoints.js';
import { hex } from '../../support/bytes.js';
import { failureMessage, SondeError } from '../../support/errors.js';
import type { Adapter } from '../adapter.js';
import type { SetName, Wanted } from '../breakpoint-sets.js';
import { EXCEPTION_FILTERS } from '../exceptions.js';
import { type Body, request } from '../request.js';
import { ADDRESS } from './memory.js';

const text = z
  .string()
  .nullish()
  .transform((given) => given ?? undefined);
const CONDITIONS = z.object({ condition: text, hitCondition: text });
const SOURCE = z.object({ path: z.string().min(1) });
const LINE = z.int32().nonnegative();
const ACCESS = { read: 'read', write: 'write', readWrite: 'read-write' } as const;
const ACCESS_TYPES = ['read', 'write', 'readWrite'] as const;
const MAX_LINES = 100_000;

function listOf<Shape extends z.ZodRawShape>(shape: Shape) {
  return z
    .array(CONDITIONS.extend(shape))
    .nullish()
    .transform((list) => list ?? []);
}

async function replace(
  adapter: Adapter,
  set: SetName,
  wanted: Wanted[],
): Body<Dap.SetBreakpointsResponse> {
  const { session, breakpoints } = adapter;
  // The editor would open a second copy of a file that came back under another name.
  const sourceOf = async (file: string): Promise<Dap.Source | undefined> => {
    const source = await adapter.sourceOf(file);
    return source && { ...source, path: set.path ?? source.path };
  };
  return { breakpoints: await breakpoints.replace(session, set, wanted, sourceOf) };
}

function at(
  { session: { breakpoints } }: Adapter,
  location: string,
): Pick<Wanted, 'key' | 'create'> {
  return {
    key: location,
    create: () => breakpoints.set({ location, waits: breakpoints.canWait() }),
  };
}

function adviseOnPaths(error: unknown): never {
  if (!(error instanceof LocationNotFoundError)) throw error;
  const problem = error.message.replace(/[^.?]$/, '$&.');
  throw new SondeError(
    `${problem} If the file is part of the program, add a substitutePath rule from its folder to the one that "dlv sources" shows.`,
  );
}

export const breakpointRequests = {
  setBreakpoints: request(
    z.object({
      source: SOURCE,
      breakpoints: listOf({ line: LINE, logMessage: text }),
      lines: z.array(LINE).nullish(),
    }),
    'breakpoints',
    (adapter, { source: { path }, breakpoints, lines }) => {
      const asked = breakpoints.length > 0 ? breakpoints : (lines ?? []).map((line) => ({ line }));
      const wanted = asked.map((one) => {
        const { key, create } = at(adapter, `${adapter.toBinaryPath(path)}:${one.line}`);
        return { ...one, key, create: () => create().catch(adviseOnPaths) };
      });
      return replace(adapter, { reason: 'breakpoint', path }, wanted);
    },
  ),

  setFunctionBreakpoints: request(
    z.object({ breakpoints: listOf({ name: z.string().min(1) }) }),
    'breakpoints',
    (adapter, { breakpoints }) =>
      replace(
        adapter,
        { reason: 'function breakpoint' },
        breakpoints.map((one) => ({ ...one, ...at(adapter, one.name) })),
      ),
  ),

  setInstructionBreakpoints: request(
    z.object({
      breakpoints: listOf({ instructionReference: ADDRESS, offset: z.int().default(0) }),
    }),
    'breakpoints',
    (adapter, { breakpoints }) => {
      const wanted = breakpoints.map((one) => ({
        ...one,
        ...at(adapter, `*${hex(one.instructionReference + BigInt(one.offset))}`),
      }));
      return replace(adapter, { reason: 'instruction breakpoint' }, wanted);
    },
  ),

  dataBreakpointInfo: request(
    z.object({
      name: z.string(),
      variablesReference: z.int().optional(),
      frameId: z.int().optional(),
    }),
    'dataBreakpoint',
    async (
      adapter,
      { name, variablesReference, frameId },
    ): Body<Dap.DataBreakpointInfoResponse> => {
      const { inspector } = adapter.stopped();
      const { expression, at: frame } = variablesReference
        ? await adapter.tree.locate(variablesReference, name)
        : { expression: name, at: adapter.frame(frameId) };
      try {
        const { address } = (await inspector.evaluate(expression, frame, adapter.limits)).variable;
        if (address === 0n) throw new SondeError(`${expression} is not in memory`);
        const dataId = `${adapter.frameId(frame)} ${hex(address)} ${expression}`;
        return {
          dataId,
          description: expression,
          accessTypes: [...ACCESS_TYPES],
          canPersist: false,
        };
      } catch (error) {
        return { dataId: null, description: failureMessage(error) };
      }
    },
  ),

  setDataBreakpoints: request(
    z.object({
      breakpoints: listOf({
        dataId: z.string(),
        accessType: z.enum(ACCESS_TYPES).default('write'),
      }),
    }),
    'breakpoints',
    (adapter, { breakpoints }) => {
      const wanted = breakpoints.map((one) => ({
        ...one,
        key: `${one.accessType} ${one.dataId}`,
        create: async () => [await watch(adapter, one.dataId, one.accessType)],
      }));
      return replace(adapter, { reason: 'data breakpoint' }, wanted);
    },
  ),

  setExceptionBreakpoints: request(
    z.object({ filters: z.array(z.string()).nullish() }),
    'breakpoints',
    ({ session }, { filters }) =>
      session.run.meanwhile(async () => {
        for (const { filter } of EXCEPTION_FILTERS)
          await session.breakpoints.change(filter, {
            isEnabled: filters?.includes(filter) ?? false,
          });
      }),
  ),

  breakpointLocations: request(
    z.object({ source: SOURCE, line: LINE, endLine: LINE.optional() }),
    'breakpoints',
    async (
      adapter,
      { source, line: first, endLine = first },
    ): Body<Dap.BreakpointLocationsResponse> => {
      const last = Math.min(endLine, first + MAX_LINES);
      const lines = adapter.session.navigation.breakableLines(
        adapter.toBinaryPath(source.path),
        first,
        last,
      );
      return { breakpoints: lines.map((line) => ({ line })) };
    },
  ),
};

/** An editor keeps the id after the frame has gone, when the expression may mean another variable. */
async function watch(
  adapter: Adapter,
  dataId: string,
  accessType: keyof typeof ACCESS,
): Promise<BreakpointInfo> {
  const [, frameId, address, expression] = /^(\d+) (0x\w+) (.+)$/s.exec(dataId) ?? [];
  if (!expression) throw new SondeError('the dataId is not one that dataBreakpointInfo gave');
  const frame = adapter.frame(Number(frameId));
  const { variables, breakpoints } = adapter.session;
  if (hex((await variables.evaluate(expression, frame)).address) !== address)
    throw new SondeError(`${expression} is no longer the same variable; set the breakpoint again`);
  return breakpoints.watch(expression, ACCESS[accessType], frame);
}
