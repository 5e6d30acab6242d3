import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { z } from 'zod';
import type { FrameReference } from '../../session/context.js';
import { holdsAddress } from '../../session/inspection/expressions.js';
import { itemOfCopy } from '../../session/inspection/item.js';
import { hex } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import { NeedsMemoryError } from '../../values/store.js';
import type { Adapter } from '../adapter.js';
import { callInProgram } from '../calls.js';
import { failAs } from '../errors.js';
import { type Body, type Call, request } from '../request.js';

const count = z.int().nonnegative().optional();

export const variableRequests = {
  scopes: request(
    z.object({ frameId: z.int().positive() }),
    'locals',
    async (adapter, { frameId }): Body<Dap.ScopesResponse> => {
      const { tree, attributes } = adapter;
      const { inspector, stacks } = adapter.stopped();
      const at = adapter.frame(frameId);
      const scope = (
        name: string,
        read: () => Promise<Dap.Variable[]>,
        presentationHint?: string,
      ): Dap.Scope => ({
        ...{ name, presentationHint, expensive: false },
        variablesReference: tree.addScope(at, read),
      });
      const warning = (await stacks.location(at)).isOptimized
        ? ' (warning: optimized function)'
        : '';
      const scopes = [
        scope(`Locals${warning}`, () => localsOf(adapter, at).catch(failAs('locals')), 'locals'),
      ];
      const path = attributes.showGlobalVariables && (await inspector.packageOfFrame(at));
      if (path) {
        const read = async (): Promise<Dap.Variable[]> =>
          tree.list(await inspector.globals(path, adapter.limits).catch(failAs('globals')), at);
        scopes.push(scope(`Globals (package ${path})`, read));
      }
      if (attributes.showRegisters)
        scopes.push(
          scope(
            'Registers',
            () => registersOf(adapter, at).catch(failAs('registers')),
            'registers',
          ),
        );
      return { scopes };
    },
  ),

  variables: request(
    z.object({
      variablesReference: z.int(),
      filter: z.enum(['indexed', 'named']).optional(),
      start: count,
      count,
    }),
    'lookUp',
    async (adapter, { variablesReference, ...page }): Body<Dap.VariablesResponse> => {
      adapter.stopped();
      return { variables: await adapter.tree.children(variablesReference, page) };
    },
  ),

  setVariable: request(
    z.object({ variablesReference: z.int(), name: z.string(), value: z.string() }),
    'set',
    async (adapter, { variablesReference, name, value }, call) => {
      adapter.stopped();
      const { expression, at } = await adapter.tree.locate(variablesReference, name);
      return assign(adapter, expression, value, at, call);
    },
  ),

  setExpression: request(
    z.object({ expression: z.string(), value: z.string(), frameId: z.int().optional() }),
    'set',
    (adapter, { expression, value, frameId }, call) =>
      assign(adapter, expression, value, adapter.frame(frameId), call),
  ),
};

/** After a step out of a function, its results come first. */
async function localsOf(
  { session, tree, limits }: Adapter,
  at: FrameReference,
): Promise<Dap.Variable[]> {
  const { goroutine, reasons, results = [] } = session.run.lastStop ?? {};
  const returned =
    at.frame === 0 && at.goroutine === goroutine && !reasons?.includes('call') ? results : [];
  const items = returned.map((result) => itemOfCopy(result, `(returned) ${result.name}`));
  return tree.list([...items, ...(await session.inspector.frame(at, limits))], at);
}

async function registersOf({ session }: Adapter, at: FrameReference): Promise<Dap.Variable[]> {
  return (await session.variables.registers(at)).map(({ name, value, description }) => ({
    name: name.toLowerCase(),
    value: description ? `${hex(value)} ${description}` : hex(value),
    evaluateName: name.toUpperCase(),
    variablesReference: 0,
  }));
}

async function assign(
  adapter: Adapter,
  expression: string,
  value: string,
  at: FrameReference,
  call: Call,
): Body<Dap.SetVariableResponse> {
  const { variables, inspector } = adapter.stopped();
  // The editor offers the text that we showed for editing, with an unsigned number's second form.
  const source = value.replace(/^(\d+) = 0x[\da-f]+$/, '$1');
  try {
    await variables.set(expression, source, at);
    call.afterwards(() => adapter.invalidate('variables'));
  } catch (error) {
    if (!(error instanceof NeedsMemoryError)) throw error;
    if (holdsAddress(expression))
      throw new SondeError(
        'a new value needs a function call, which may move this variable; assign one that the program has',
      );
    await callInProgram(adapter, `${expression} = ${source}`, at, call);
  }
  const { evaluateName: _, ...shown } = adapter.tree.present(
    await inspector.evaluate(expression, at, adapter.limits),
    at,
  );
  return shown;
}
