import { loadOperand } from '../../expression/evaluate.js';
import { Evaluator } from '../../expression/evaluator.js';
import { isConstant } from '../../expression/operands.js';
import { parseExpression } from '../../expression/parser.js';
import { failureMessage } from '../../support/errors.js';
import { OPTIMISED_OUT } from '../../values/piece-memory.js';
import type { FrameReference, SessionContext } from '../context.js';
import { PartMissingError, type Plain, PlainReader, scalarOf } from './reader.js';

export interface PlainOptions extends FrameReference {
  /** The most fields, elements, keys and entries to read. */
  readonly limit?: number;
  readonly signal?: AbortSignal;
}

const DEFAULT_LIMIT = 100_000;

/** Values for a program to compute with, where `Variables` gives them for a person to read. */
export class PlainValues {
  constructor(private readonly context: SessionContext) {}

  async evaluate(source: string, options: PlainOptions = {}): Promise<Plain> {
    const { root } = parseExpression(source);
    const scope = await this.context.scope(options);
    const reader = new PlainReader(scope.runtime, options.limit ?? DEFAULT_LIMIT, options.signal);
    const operand = await new Evaluator(scope, source).evaluate(root).catch((error: unknown) => {
      const reason = failureMessage(error);
      throw reason.includes(OPTIMISED_OUT) ? new PartMissingError(source, reason) : error;
    });
    if (!isConstant(operand)) return reader.whole(operand, source);
    return scalarOf(await loadOperand(scope, reader.scalars, source, operand));
  }
}
