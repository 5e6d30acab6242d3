import type { Debugger } from '../session/debugger.js';
import { ignoreFailure, ProcessExitedError } from '../support/errors.js';
import { formatTime } from './time-layout.js';

const RFC_3339 = '2006-01-02T15:04:05Z07:00';

/** Fills in the `$` codes of the `prompt` setting. One that is unknown stays as it is. */
export async function expandPrompt(
  template: string,
  session: Debugger,
  frame: number,
): Promise<string> {
  const selection = /\$[gt]/.test(template) ? await selectionOf(session) : undefined;
  const numbers = { f: frame, g: selection?.goroutine, t: selection?.thread, p: session.pid };
  return template.replace(
    /\$(?:([fgtp])|d(?:\{([^}]*)\})?|\$)/g,
    (code, letter?: keyof typeof numbers, layout = RFC_3339) => {
      if (letter) return String(numbers[letter] ?? '?');
      return code === '$$' ? '$' : formatTime(new Date(), layout);
    },
  );
}

async function selectionOf(
  session: Debugger,
): Promise<{ goroutine?: number; thread: number } | undefined> {
  try {
    return await session.goroutines.selection();
  } catch (error) {
    return error instanceof ProcessExitedError ? undefined : ignoreFailure(error);
  }
}
