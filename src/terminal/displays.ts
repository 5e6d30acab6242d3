// The expressions that are printed after every stop.

import { ExpressionError } from '../expression/syntax.js';
import { failureMessage } from '../support/errors.js';
import type { Invocation, PrintRequest } from './command.js';
import { evaluateRequest, formatAnswer } from './printing.js';

export async function printDisplays(invocation: Invocation): Promise<void> {
  for (const [number, request] of invocation.state.displays?.entries() ?? []) {
    if (request) await printDisplay(invocation, number, request);
  }
}

export async function printDisplay(
  invocation: Invocation,
  number: number,
  request: PrintRequest,
): Promise<void> {
  const text = await evaluateRequest(invocation, request).then(
    (variable) => formatAnswer(variable, request, invocation.config),
    (error: unknown) =>
      `error ${error instanceof ExpressionError ? error.reason : failureMessage(error)}`,
  );
  invocation.print(`${number}: ${request.expression} = ${text}`);
}
