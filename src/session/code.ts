import { type AssemblyFlavor, type Instruction, inFlavor } from '../arch/disassembler.js';
import { lineAt } from '../binary/code.js';
import { sitesOf } from '../engine/breakpoints/anchors.js';
import { hex } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import { type PathRule, toBinaryLocation } from '../support/path-rules.js';
import { anchorsOf } from './breakpoint-places.js';
import type { Breakpoints } from './breakpoints.js';
import type { FrameReference, SessionContext } from './context.js';
import { type Location, locationAt } from './locations.js';
import { findSourceFile } from './source-files.js';

export interface AssemblyLine {
  readonly address: bigint;
  readonly bytes: Buffer;
  /** With the functions that it calls by name. */
  readonly text: string;
  readonly file: string;
  readonly line: number;
  readonly functionName: string;
  readonly isCurrent: boolean;
  readonly hasBreakpoint: boolean;
}

/** A range, or the function that holds an address, or else the frame's function. */
export type CodeRange = { readonly start: bigint; readonly end?: bigint };

const MAX_RANGE_LENGTH = 1n << 22n;
/** Shown where the code belongs to no known function. */
const UNKNOWN_CODE_LENGTH = 64n;

/** The program's source places and machine code. */
export class Code {
  constructor(
    private readonly context: SessionContext,
    private readonly breakpoints: Breakpoints,
  ) {}

  /** A line that has no code is found too, with a pc of 0. */
  async find(
    spec: string,
    from?: FrameReference,
    rules: readonly PathRule[] = [],
  ): Promise<Location[]> {
    const { program } = this.context;
    const location = rules.length > 0 ? toBinaryLocation(spec, rules, program.sourceFiles()) : spec;
    const anchors = await anchorsOf(this.context, location, from);
    return anchors.flatMap((anchor) => {
      const [site] = sitesOf(program, anchor);
      const location = locationAt(program, site?.address ?? 0n);
      if (anchor.kind === 'line') return { ...location, file: anchor.file, line: anchor.line };
      return site ? location : [];
    });
  }

  /** Where a source file that the binary names is on this machine. */
  localPath(file: string): Promise<string> {
    return findSourceFile(file, this.context.program.executable.path);
  }

  async disassemble(
    range?: CodeRange,
    reference?: FrameReference,
    flavor: AssemblyFlavor = 'intel',
  ): Promise<AssemblyLine[]> {
    const { pc, lookupPc } = await (await this.context.scope(reference)).frame();
    const { program } = this.context;
    const sites = this.breakpoints.list().flatMap((breakpoint) => breakpoint.sites);
    const trapped = new Set(sites.map(({ address }) => address));
    const instructions = await this.instructionsOf(range ?? { start: lookupPc });
    return (await inFlavor(program.arch, instructions, flavor)).map((instruction) => {
      const { address, bytes } = instruction;
      const fn = program.functionAt(address);
      const marks = { isCurrent: address === pc, hasBreakpoint: trapped.has(address) };
      const text = this.withSymbol(instruction);
      return {
        address,
        bytes,
        text,
        ...lineAt(fn, address),
        functionName: fn?.name ?? '',
        ...marks,
      };
    });
  }

  private instructionsOf({ start, end }: CodeRange): Promise<Instruction[]> {
    const { debuggee } = this.context;
    if (end === undefined) {
      const fn = debuggee.program.functionAt(start);
      return fn
        ? debuggee.instructionsOf(fn)
        : debuggee.instructionsIn(start, start + UNKNOWN_CODE_LENGTH);
    }
    if (end <= start || end - start > MAX_RANGE_LENGTH) {
      throw new SondeError(`${hex(start)} to ${hex(end)} is not a range of 1 byte to 4 MB`);
    }
    return debuggee.instructionsIn(start, end);
  }

  private withSymbol({ text, flow: { target } }: Instruction): string {
    const callee = target === undefined ? undefined : this.context.program.functionAt(target);
    return callee && callee.entry === target ? text.replace(hex(target), () => callee.name) : text;
  }
}
