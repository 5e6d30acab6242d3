import { evaluateToVariable } from '../expression/evaluate.js';
import { parseExpression } from '../expression/parser.js';
import type { Binding } from '../values/bindings.js';
import { Loader } from '../values/load.js';
import { FULL_LIMITS, type LoadLimits, type Variable } from '../values/variable.js';
import type { FrameReference, SessionContext } from './context.js';

export interface ReadOptions extends FrameReference {
  readonly limits?: LoadLimits;
  /** Adds `view` to the values whose type has one. */
  readonly views?: boolean;
}

export interface RegisterValue {
  readonly name: string;
  readonly value: bigint;
  readonly size: number;
  /** The bits of a flags register, spelt out. */
  readonly description?: string;
}

export class Variables {
  constructor(private readonly context: SessionContext) {}

  async evaluate(source: string, options: ReadOptions = {}): Promise<Variable> {
    const expression = parseExpression(source);
    return evaluateToVariable(
      await this.context.scope(options),
      expression,
      options.limits ?? FULL_LIMITS,
      options.views ? this.context.viewer : undefined,
    );
  }

  /** With the results. */
  arguments(options: ReadOptions = {}): Promise<Variable[]> {
    return this.load(options, ({ role }) => role !== 'local');
  }

  locals(options: ReadOptions = {}): Promise<Variable[]> {
    return this.load(options, ({ role }) => role === 'local');
  }

  /** The general ones that are known in the frame. */
  async registers(reference: FrameReference = {}): Promise<RegisterValue[]> {
    const { registers } = await (await this.context.scope(reference)).frame();
    return registers.arch.registers.flatMap(({ name, number, isGeneral, describe }) => {
      const value = isGeneral ? registers.get(number) : undefined;
      if (value === undefined) return [];
      return { name, value, size: registers.arch.pointerSize, description: describe?.(value) };
    });
  }

  private async load(
    options: ReadOptions,
    accepts: (binding: Binding) => boolean,
  ): Promise<Variable[]> {
    const scope = await this.context.scope(options);
    const loader = new Loader(
      scope.runtime,
      options.limits ?? FULL_LIMITS,
      options.views ? this.context.viewer : undefined,
    );
    return Promise.all(
      (await scope.bindings()).filter(accepts).map((binding) => loader.loadBinding(binding)),
    );
  }
}
