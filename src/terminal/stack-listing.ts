import type { StackTrace } from '../session/stacks.js';
import { hex } from '../support/bytes.js';
import { functionLabel, place } from './layout.js';

export function listStack({ frames, isTruncated, error }: StackTrace, indent = ''): string {
  const width = String(frames.length - 1).length;
  const margin = indent + ' '.repeat(width + 2 + Math.min(indent.length, 2));
  const lines = frames.flatMap((frame, index) => [
    `${indent}${String(index).padStart(width)}  ${hex(frame.pc, 16)} in ${functionLabel(frame.functionName)}`,
    `${margin}at ${place(frame)}`,
  ]);
  if (error) lines.push(`${margin}error: ${error}`);
  if (isTruncated) lines.push(`${indent}(truncated)`);
  return lines.join('\n');
}
