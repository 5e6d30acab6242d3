import { allScopes, isSameLine, lineAt } from '../../binary/code.js';
import type { Frame } from '../../goruntime/frame.js';
import type { Debuggee } from '../debuggee.js';

/** What a frame's line calls from the address `from` on, and all that is inlined in the line. */
export async function callsOnLine(
  debuggee: Debuggee,
  frame: Frame,
  from = 0n,
): Promise<{ names: string[]; hasIndirect: boolean }> {
  const { fn, line } = frame;
  if (!fn) return { names: [], hasIndirect: false };
  const targets = (await debuggee.instructionsOf(fn))
    .filter(({ address, flow }) => flow.kind === 'call' && address >= from)
    .filter(({ address }) => isSameLine(lineAt(fn, address), frame))
    .map(({ flow }) => flow.target);
  const called = targets.flatMap((target) => debuggee.calleeAt(target ?? 0n)?.name ?? []);
  const inlined = allScopes(fn.scope()).flatMap(({ inlined }) =>
    inlined?.callLine === line ? inlined.name : [],
  );
  return { names: [...new Set([...called, ...inlined])], hasIndirect: targets.includes(undefined) };
}
