import { SondeError } from '../support/errors.js';

/** One more text than there are expressions, which go between them. */
interface LogMessage {
  readonly texts: readonly string[];
  readonly expressions: readonly string[];
}

/** `{…}` holds an expression, which may have braces and strings of its own. */
export function parseLogMessage(message: string): LogMessage {
  const parts: string[] = [];
  let [depth, start] = [0, 0];
  const tokens = /[{}]|"(?:\\.|[^"\\])*"|`[^`]*`|'(?:\\.|[^'\\])*'/g;
  for (let match = tokens.exec(message); match; match = tokens.exec(message)) {
    const { 0: token, index } = match;
    // Outside an expression, a quote is only text.
    if (depth === 0 && token !== '{') tokens.lastIndex = index + 1;
    else if ((token === '{' && depth++ === 0) || (token === '}' && --depth === 0)) {
      parts.push(message.slice(start, index));
      start = index + 1;
    }
  }
  if (depth > 0) throw new SondeError(`a { is never closed in the log message: ${message}`);
  parts.push(message.slice(start));
  return {
    texts: parts.filter((_, index) => index % 2 === 0),
    expressions: parts.filter((_, index) => index % 2 === 1),
  };
}
