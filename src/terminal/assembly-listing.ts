import { basename } from 'node:path';
import type { AssemblyLine } from '../session/code.js';
import { hex } from '../support/bytes.js';
import { alignWithTabs } from './layout.js';

export function listAssembly(lines: readonly AssemblyLine[]): string {
  const rows = lines.map(({ isCurrent, file, line, address, hasBreakpoint, bytes, text }) => [
    isCurrent ? '=>' : '',
    `${basename(file) || '?'}:${line}`,
    hex(address) + (hasBreakpoint ? '*' : ''),
    bytes.toString('hex'),
    text,
  ]);
  return alignWithTabs(rows).join('\n');
}
