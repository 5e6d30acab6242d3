// What `print` and `display` share: `[-raw] [%format] <expression>`.

import { type Config, limitsFrom } from '../config/keys.js';
import { splitFirstWord } from '../support/words.js';
import { formatVariable } from '../values/format.js';
import type { Variable } from '../values/variable.js';
import { parseVerb, type Verb } from '../values/verbs.js';
import { type Invocation, type PrintRequest, UsageError } from './command.js';

export function parsePrintRequest(text: string): PrintRequest {
  let [expression, isRaw, verb]: [string, boolean, Verb?] = [text, false];
  for (;;) {
    const [word, rest] = splitFirstWord(expression);
    // `-raw` alone, or before an operator, negates a variable of that name.
    if (word === '-raw' && rest && !/^([-+*/%&|^]\s|[=!<>]=?)/.test(rest.replace(/^!\S/, ''))) {
      isRaw = true;
    } else if (word.startsWith('%') && !verb) verb = parseVerb(word);
    else break;
    expression = rest;
  }
  if (!expression) throw new UsageError('the expression is missing');
  return { expression, isRaw, verb };
}

export function evaluateRequest(
  { session, at, config }: Invocation,
  { expression, isRaw, verb }: PrintRequest,
): Promise<Variable> {
  const views = !isRaw && !verb;
  return session.variables.evaluate(expression, { ...at, limits: limitsFrom(config), views });
}

export function formatAnswer(
  variable: Variable,
  request: PrintRequest,
  config: Config,
  multiline = false,
): string {
  const isUnquoted = config['show-raw-strings'] && variable.kind === 'string' && !variable.view;
  const verb = request.verb ?? (isUnquoted ? parseVerb('%s') : undefined);
  return formatVariable(variable, { multiline, verb });
}
