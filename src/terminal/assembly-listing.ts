import { basename } from 'node:path';
import type { AssemblyLine, CodeRange } from '../session/code.js';
import { hex } from '../support/bytes.js';
import type { Invocation } from './command.js';
import { alignWithTabs, functionLabel } from './layout.js';
import { highlight, type Span } from './styles.js';
import { highlightInstruction } from './syntax.js';

export function readAssembly(
  { session, config, at }: Pick<Invocation, 'session' | 'config' | 'at'>,
  range?: CodeRange,
): Promise<AssemblyLine[]> {
  const { 'disassemble-flavor': flavor = 'intel' } = config;
  return session.code.disassemble(range, at, flavor === 'intel' ? 'intel' : 'gnu');
}

export function listAssembly(lines: readonly AssemblyLine[]): Span[] {
  const margins = alignWithTabs(
    lines.map(({ isCurrent, file, line, address, hasBreakpoint, bytes }) => [
      isCurrent ? '=>' : '',
      `${basename(file) || '?'}:${line}`,
      hex(address) + (hasBreakpoint ? '*' : ''),
      bytes.toString('hex'),
      '',
    ]),
  );
  const [first] = lines;
  return [
    { text: first ? `TEXT ${functionLabel(first.functionName)}(SB) ${first.file}` : '' },
    ...lines.flatMap(({ text }, index) => [
      { text: '\n' },
      ...highlight(margins[index] ?? '', /(?<arrow>^=>)|(?<line>\b0x[\da-f]+)/g),
      ...highlightInstruction(text),
    ]),
  ];
}
