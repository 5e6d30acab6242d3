import { SondeError } from './errors.js';

export function compilePattern(pattern: string): RegExp {
  // Go spells case-insensitivity as a leading (?i).
  const ignoresCase = pattern.startsWith('(?i)');
  try {
    return ignoresCase ? new RegExp(pattern.slice(4), 'i') : new RegExp(pattern);
  } catch (error) {
    throw new SondeError((error as Error).message.replace(/^Invalid/, 'invalid'));
  }
}

export function escapePattern(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
}
