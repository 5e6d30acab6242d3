import { statSync } from 'node:fs';
import type { Instruction } from '../arch/disassembler.js';
import type { Func } from '../binary/code.js';
import { symbolsOf } from '../engine/breakpoints/anchors.js';
import { StepFilter } from '../engine/stepping/step-filter.js';
import { SondeError } from '../support/errors.js';
import type { SessionContext } from './context.js';
import { type Location, locationAt } from './locations.js';

export interface ExecutableInfo {
  readonly path: string;
  readonly buildId?: string;
  readonly goVersion?: string;
  readonly isTrimmed: boolean;
  /** Undefined if the file has gone. */
  readonly modified?: Date;
}

/** What tools ask about the program in order to place breakpoints of their own. */
export class Facts {
  constructor(private readonly context: SessionContext) {}

  executable(): ExecutableInfo {
    const { path, binary } = this.context.program.executable;
    const { goVersion, isTrimmed = false } = binary.buildInfo ?? {};
    const modified = statSync(binary.file.path, { throwIfNoEntry: false })?.mtime;
    return { path, buildId: binary.buildId, goVersion, isTrimmed, modified };
  }

  /** The sources of the executable and of Go's plugins. Those of C libraries may be left out. */
  goSources(): string[] {
    return this.context.program.sourceFiles('.go');
  }

  /** Tells the user's functions from those of the standard library and of dependencies. */
  ownCode(): (functionName: string) => boolean {
    const filter = new StepFilter(this.context.program, { justMyCode: true, skipPatterns: [] });
    return (name) => !filter.skips(name);
  }

  locationAt(pc: bigint): Location {
    return locationAt(this.context.program, pc);
  }

  /** The instructions by which a function returns. */
  async returnAddresses(name: string): Promise<bigint[]> {
    const functions = this.functionsNamed(name);
    if (functions.length === 0) throw new SondeError(`could not find function ${name}`);
    return (await this.instructionsOf(functions)).flatMap(({ flow, address }) =>
      flow.kind === 'return' ? address : [],
    );
  }

  /** Where each direct call or jump in a range leads, by its own address. */
  async destinationsIn(start: bigint, end: bigint): Promise<Map<bigint, Location>> {
    const instructions = await this.context.stopped().instructionsIn(start, end);
    return new Map(
      instructions.flatMap(({ address, flow: { kind, target } }) =>
        (kind === 'call' || kind === 'jump') && target !== undefined
          ? [[address, this.locationAt(target)]]
          : [],
      ),
    );
  }

  /** The functions, and those outside the runtime that they call, to `depth` levels in all. */
  async withCallees(names: readonly string[], depth: number): Promise<string[]> {
    const found = new Set(names);
    let latest = names;
    for (let level = 1; level < depth && latest.length > 0; level++) {
      const code = await this.instructionsOf(latest.flatMap((name) => this.functionsNamed(name)));
      const callees = code.flatMap(({ flow: { kind, target } }) =>
        kind === 'call' && target !== undefined ? this.locationAt(target).functionName : [],
      );
      latest = [...new Set(callees)].filter(
        (name) => name && !found.has(name) && !name.startsWith('runtime.'),
      );
      for (const name of latest) found.add(name);
    }
    return [...found].sort();
  }

  private functionsNamed(name: string): Func[] {
    const { program } = this.context;
    return symbolsOf(program, name).flatMap((symbol) => program.functionsNamed(symbol));
  }

  private async instructionsOf(functions: readonly Func[]): Promise<Instruction[]> {
    const debuggee = this.context.stopped();
    return (await Promise.all(functions.map((fn) => debuggee.instructionsOf(fn)))).flat();
  }
}
