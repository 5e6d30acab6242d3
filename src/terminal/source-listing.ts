import { statSync } from 'node:fs';
import type { Location } from '../session/locations.js';
import { SondeError } from '../support/errors.js';
import { isPseudoFile, substitutePath } from '../support/path-rules.js';
import { readTextLines } from '../support/text-file.js';
import type { Invocation } from './command.js';
import type { Span } from './styles.js';
import { highlightSource } from './syntax.js';

const CONTEXT_LINES = 5;

type Reader = Pick<Invocation, 'session' | 'config'>;

/** Where a file that the binary names is on this machine. */
export async function findSource({ session, config }: Reader, file: string): Promise<string> {
  if (!file || isPseudoFile(file)) throw new SondeError('no source available');
  const substituted = substitutePath(file, config['substitute-path'] ?? []);
  const path = substituted === file ? await session.code.localPath(file) : substituted;
  if (isRegularFile(path)) return path;
  throw new SondeError(
    `cannot read ${path}: no such file; if it has moved, use "config substitute-path <from> <to>"`,
  );
}

/** The lines around a place. */
export async function listSource(
  reader: Reader,
  { file, line }: Pick<Location, 'file' | 'line'>,
  hasArrow: boolean,
): Promise<Span[]> {
  const { tab, 'source-list-line-count': context = CONTEXT_LINES } = reader.config;
  const lines = await readTextLines(await findSource(reader, file));
  if (lines.at(-1) === '') lines.pop();
  if (line - context > lines.length) throw new SondeError(`${file} has only ${lines.length} lines`);
  const first = Math.max(1, line - context);
  return highlightSource(lines, file)
    .slice(first - 1, line + context)
    .flatMap((spans, index): Span[] => [
      { text: index > 0 ? '\n' : '' },
      hasArrow && first + index === line ? { text: '=>', style: 'arrow' } : { text: '  ' },
      { text: `${String(first + index).padStart(4)}:`, style: 'line' },
      { text: '\t' },
      ...(tab ? spans.flatMap((span) => withTabsAs(tab, span)) : spans),
    ]);
}

function withTabsAs(tab: string, { text, style }: Span): Span[] {
  return text
    .split(/(\t)/)
    .map((part) => (part === '\t' ? { text: tab, style: 'tab' } : { text: part, style }));
}

/** A binary can name any path, and reading a device or a pipe might never end. */
function isRegularFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
