import { assign, evaluateToType, evaluateToVariable } from '../expression/evaluate.js';
import { parseExpression } from '../expression/parser.js';
import { decodeUnsigned } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import { compilePattern } from '../support/patterns.js';
import { type Binding, bindingsOfGlobals } from '../values/bindings.js';
import { describeWideRegister } from '../values/lanes.js';
import { Loader, type Viewer } from '../values/load.js';
import { FULL_LIMITS, type LoadLimits, type Variable } from '../values/variable.js';
import type { FrameReference, SessionContext } from './context.js';
import { describeType, type TypeDescription } from './type-descriptions.js';

export interface ReadOptions extends FrameReference {
  readonly limits?: LoadLimits;
  /** Adds `view` to the values whose type has one. */
  readonly views?: boolean;
}

export interface ListOptions extends ReadOptions {
  /** A regular expression for the names to keep. */
  readonly pattern?: string;
}

export interface RegisterOptions extends FrameReference {
  /** With the vector and floating-point registers. */
  readonly all?: boolean;
}

export interface RegisterValue {
  readonly name: string;
  /** As DWARF counts. */
  readonly number: number;
  readonly value: bigint;
  readonly size: number;
  /** The bits of a flags register or the lanes of a vector register, spelt out. */
  readonly description?: string;
}

export interface MemoryContents {
  readonly bytes: Buffer;
  readonly littleEndian: boolean;
}

const MAX_MEMORY_READ = 1 << 24;

export class Variables {
  constructor(private readonly context: SessionContext) {}

  async evaluate(source: string, options: ReadOptions = {}): Promise<Variable> {
    const expression = parseExpression(source);
    const scope = await this.context.scope(options);
    const { limits = FULL_LIMITS } = options;
    return evaluateToVariable(scope, expression, limits, this.viewerFor(options));
  }

  /** Both are expressions, evaluated in the same frame. */
  async set(target: string, value: string, reference: FrameReference = {}): Promise<void> {
    const [place, source] = [parseExpression(target), parseExpression(value)];
    await assign(await this.context.scope(reference), place, source);
  }

  /** Undefined if `source` does not name a type. */
  async describeType(
    source: string,
    reference: FrameReference = {},
  ): Promise<TypeDescription | undefined> {
    const expression = parseExpression(source);
    const scope = await this.context.scope(reference);
    const type = await evaluateToType(scope, expression);
    return type && describeType(scope.runtime.program, type);
  }

  /** With the results. */
  async arguments(options: ListOptions = {}): Promise<Variable[]> {
    return this.ofFrame(options, ({ role }) => role !== 'local');
  }

  async locals(options: ListOptions = {}): Promise<Variable[]> {
    return this.ofFrame(options, ({ role }) => role === 'local');
  }

  /** Of every package, by their full names. */
  async globals(options: ListOptions = {}): Promise<Variable[]> {
    const pattern = compilePattern(options.pattern ?? '');
    const { runtime } = this.context.stopped();
    const bindings = bindingsOfGlobals(runtime, (name) => pattern.test(name));
    const variables = await this.load(bindings, options);
    return variables.map((variable) => ({ ...variable, role: undefined }));
  }

  /** Those that are known in the frame: a caller's has only what the unwinding restores. */
  async registers(options: RegisterOptions = {}): Promise<RegisterValue[]> {
    const { registers } = await (await this.context.scope(options)).frame();
    const { arch } = registers;
    return arch.registers.flatMap(({ name, number, isGeneral, describe }) => {
      const bytes = isGeneral || options.all ? registers.bytes(number) : undefined;
      if (!bytes) return [];
      const value = decodeUnsigned(bytes, arch);
      const description = describe?.(value) ?? describeWideRegister(bytes, arch);
      return {
        name,
        number,
        value,
        size: isGeneral ? arch.pointerSize : bytes.length,
        description,
      };
    });
  }

  async readMemory(address: bigint, length: number): Promise<MemoryContents> {
    if (!Number.isInteger(length) || length < 0 || length > MAX_MEMORY_READ) {
      throw new SondeError(`cannot read ${length} bytes at once; the most is ${MAX_MEMORY_READ}`);
    }
    const { memory } = this.context.stopped().runtime;
    const bytes = Buffer.from(await memory.read(address, length));
    return { bytes, littleEndian: memory.format.littleEndian };
  }

  private async ofFrame(
    options: ListOptions,
    accepts: (binding: Binding) => boolean,
  ): Promise<Variable[]> {
    const pattern = compilePattern(options.pattern ?? '');
    const scope = await this.context.scope(options);
    const bindings = await scope.bindings();
    // An empty list would say that the function has none.
    if (bindings.length === 0 && (await scope.frame()).fn?.isGo) scope.runtime.requireTypes();
    const wanted = bindings.filter((binding) => accepts(binding) && pattern.test(binding.name));
    return this.load(wanted, options);
  }

  private load(bindings: readonly Binding[], options: ReadOptions): Promise<Variable[]> {
    const { limits = FULL_LIMITS } = options;
    const loader = new Loader(this.context.debuggee.runtime, limits, this.viewerFor(options));
    return Promise.all(bindings.map((binding) => loader.loadBinding(binding)));
  }

  private viewerFor({ views }: ReadOptions): Viewer | undefined {
    return views ? this.context.viewer : undefined;
  }
}
