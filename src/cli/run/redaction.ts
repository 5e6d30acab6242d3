// `--no-values`. It is applied before any report is made, so that none can differ from the others.

import type { Autopsy } from '../../session/supervision/autopsy.js';
import type { Outcome } from '../../session/supervision/supervisor.js';
import type { Explanation } from '../../session/why/explanation.js';

/** The runtime's own words. What follows them is data, as is any other panic's message. */
const KNOWN_PANICS = [
  'runtime error: invalid memory address or nil pointer dereference',
  'runtime error: index out of range',
  'runtime error: slice bounds out of range',
  'runtime error: integer divide by zero',
  'runtime error: makeslice: len out of range',
  'runtime error: hash of unhashable type',
  'runtime error: comparing uncomparable type',
  'interface conversion',
  'assignment to entry in nil map',
  'close of closed channel',
  'close of nil channel',
  'send on closed channel',
  'sync: negative WaitGroup counter',
  'test timed out',
];
/** The one fatal error that quotes the program. */
const NESTED_PANIC = 'panic while printing panic value';

export function withoutValues(outcome: Outcome): Outcome {
  const { autopsy } = outcome;
  if (!autopsy) return outcome;
  const { stack, explanation } = autopsy;
  const frames = (stack?.frames ?? []).map((frame) => ({
    ...frame,
    arguments: undefined,
    locals: undefined,
  }));
  return {
    ...outcome,
    autopsy: {
      ...autopsy,
      message: safeMessage(autopsy),
      stack: stack && { ...stack, frames },
      explanation: explanation && withoutKeys(explanation),
    },
  };
}

function safeMessage({ kind, message }: Autopsy): string | undefined {
  if (kind !== 'fatal-error' && kind !== 'deadlock')
    return KNOWN_PANICS.find((words) => message?.startsWith(words));
  return message?.startsWith(NESTED_PANIC) ? NESTED_PANIC : message;
}

/** A name such as `sessions["token"].mu` has a map's key in it. */
function withoutKeys(explanation: Explanation): Explanation {
  const hide = (expression: string): string =>
    expression.replace(/\[(?:"(?:[^"\\]|\\.)*"|-?\d+)\]/gs, '[...]');
  const groups = explanation.groups.map((group) => ({
    ...group,
    waits: group.waits.map(({ name, ...wait }) => ({
      ...wait,
      name: name && { ...name, expression: hide(name.expression) },
    })),
  }));
  const objects = explanation.objects.map(({ global, references, ...object }) => ({
    ...object,
    global: global && hide(global),
    references: references.map(({ expression, ...reference }) => ({
      ...reference,
      expression: expression && hide(expression),
    })),
  }));
  return { ...explanation, groups, objects };
}
