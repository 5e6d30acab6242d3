import type { Func } from '../binary/code.js';
import { sitesOf } from '../engine/breakpoints/anchors.js';
import { matchFiles } from '../engine/breakpoints/name-matching.js';
import { callsOnLine } from '../engine/stepping/line-calls.js';
import { isPrivateRuntime } from '../goruntime/names.js';
import type { AssemblyLine, Code } from './code.js';
import type { FrameReference, SessionContext } from './context.js';

export interface InstructionWindow {
  readonly before: readonly AssemblyLine[];
  /** From the instruction that holds the address. */
  readonly after: readonly AssemblyLine[];
}

/** The linker pads between functions with less than this. */
const MAX_GAP = 128n;

/** Where the user could go from here: for an editor's menus, margins and scrolling. */
export class Navigation {
  constructor(
    private readonly context: SessionContext,
    private readonly code: Code,
  ) {}

  /** The functions that the rest of the frame's line calls by name, each of which `step` can enter. */
  async callsOnLine(at: FrameReference): Promise<string[]> {
    const frame = await (await this.context.scope(at)).frame();
    const { names } = await callsOnLine(this.context.debuggee, frame, frame.pc);
    return names.filter((name) => !isPrivateRuntime(name));
  }

  /** Those from `first` to `last` that can take a breakpoint. */
  breakableLines(path: string, first: number, last: number): number[] {
    const { program } = this.context;
    const [file, rival] = matchFiles(program, path);
    if (!file || rival) return [];
    return Array.from({ length: last - first + 1 }, (_, index) => first + index).filter(
      (line) => sitesOf(program, { kind: 'line', file, line }).length > 0,
    );
  }

  /** At least so many on each side, unless the code ends. Only a function's start is sure to start one. */
  async instructionsAround(
    address: bigint,
    before: number,
    after: number,
  ): Promise<InstructionWindow> {
    const lines = await this.code.disassemble({ start: address });
    const indexOfAddress = (): number =>
      Math.max(
        0,
        lines.findLastIndex((line) => line.address <= address),
      );
    for (let first = lines[0]; first && indexOfAddress() < before; first = lines[0]) {
      const previous = await this.neighbourOf(first.address - 1n, -1n);
      if (!previous[0] || previous[0].address >= first.address) break;
      lines.unshift(...previous);
    }
    for (
      let last = lines.at(-1);
      last && lines.length - indexOfAddress() < after;
      last = lines.at(-1)
    ) {
      const next = await this.neighbourOf(last.address + BigInt(last.bytes.length), 1n);
      if (!next[0] || next[0].address <= last.address) break;
      lines.push(...next);
    }
    return { before: lines.slice(0, indexOfAddress()), after: lines.slice(indexOfAddress()) };
  }

  private async neighbourOf(edge: bigint, direction: bigint): Promise<AssemblyLine[]> {
    let fn: Func | undefined;
    for (let gap = 0n; !fn && gap < MAX_GAP && edge + gap * direction >= 0n; gap++)
      fn = this.context.program.functionAt(edge + gap * direction);
    return fn ? this.code.disassemble({ start: fn.entry }) : [];
  }
}
