import type { CallObserver } from '../../engine/calls/calls.js';
import type { Result } from '../../expression/calls/caller.js';
import { loadOperand } from '../../expression/evaluate.js';
import { Evaluator } from '../../expression/evaluator.js';
import { isConstant, type Operand } from '../../expression/operands.js';
import { parseExpression } from '../../expression/parser.js';
import type { EvaluationScope } from '../../expression/scope.js';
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
    const operand = await new Evaluator(scope, source).evaluate(root).catch((error: unknown) => {
      const reason = failureMessage(error);
      throw reason.includes(OPTIMISED_OUT) ? new PartMissingError(source, reason) : error;
    });
    return readPlain(scope, source, operand, options);
  }
}

/** Keeps what one call returns. A failure to read it is kept too, so that the call ends as usual. */
export class PlainResults implements CallObserver {
  readonly values: Plain[] = [];
  failure: unknown;
  hasEnded = false;

  constructor(private readonly limit?: number) {}

  async onResults(scope: EvaluationScope, results: readonly Result<Operand>[]): Promise<void> {
    try {
      for (const { name, value } of results)
        this.values.push(await readPlain(scope, name, value, { limit: this.limit }));
    } catch (error) {
      this.failure = error;
    }
  }

  onEnd(): void {
    this.hasEnded = true;
  }
}

async function readPlain(
  scope: EvaluationScope,
  name: string,
  operand: Operand,
  { limit = DEFAULT_LIMIT, signal }: PlainOptions,
): Promise<Plain> {
  const reader = new PlainReader(scope.runtime, limit, signal);
  if (!isConstant(operand)) return reader.whole(operand, name);
  return scalarOf(await loadOperand(scope, reader.scalars, name, operand));
}
