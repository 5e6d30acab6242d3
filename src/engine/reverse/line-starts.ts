// Going backward, a line's last statement comes first. A step should end on its first.

import type { Instruction } from '../../arch/disassembler.js';
import { bodyStart, type Func, isSameLine, type LineRow } from '../../binary/code.js';
import { getOrCreate } from '../../support/collections.js';

/**
 * The statements that control can reach from another line, outside the prologue. Those that `counts`
 * rejects are taken for a part of the statement before them.
 */
export function lineStarts(
  fn: Func,
  instructions: readonly Instruction[],
  counts: (row: LineRow) => boolean = () => true,
): LineRow[] {
  const body = bodyStart(fn);
  const prologue = prologueOf(instructions, body);
  const statements = new Map(
    fn
      .rows()
      .filter((row) => row.isStatement && row.line > 0 && !prologue.has(row.address) && counts(row))
      .map((row) => [row.address, row]),
  );
  const sources = predecessorsOf(instructions);
  return [...statements.values()].filter((row) => {
    const visited = new Set([row.address]);
    for (const address of visited) {
      const earlier = sources.get(address);
      // With no known way here, it is the target of a jump table or of a recovery.
      if (!earlier || address === body) return true;
      for (const source of earlier) {
        const statement = statements.get(source);
        if (!statement) visited.add(source);
        else if (!isSameLine(statement, row)) return true;
      }
    }
    return false;
  });
}

/** It includes the call that grows the stack, which is at the function's far end. */
function prologueOf(instructions: readonly Instruction[], body: bigint): Set<bigint> {
  const prologue = new Set<bigint>();
  const exits = new Set<bigint | undefined>();
  let isGrowing = false;
  for (const { address, flow } of instructions) {
    if (address < body && flow.kind === 'branch') exits.add(flow.target);
    isGrowing ||= address > body && exits.has(address);
    if (address < body || isGrowing) prologue.add(address);
    if (flow.kind === 'jump') isGrowing = false;
  }
  return prologue;
}

function predecessorsOf(instructions: readonly Instruction[]): Map<bigint, bigint[]> {
  const sources = new Map<bigint, bigint[]>();
  for (const { address, bytes, flow } of instructions) {
    const { kind, target, isConditional } = flow;
    const goesOn = isConditional || (kind !== 'jump' && kind !== 'return');
    if (goesOn) getOrCreate(sources, address + BigInt(bytes.length), () => []).push(address);
    if (kind !== 'call' && target !== undefined)
      getOrCreate(sources, target, () => []).push(address);
  }
  return sources;
}
