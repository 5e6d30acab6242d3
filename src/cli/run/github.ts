// GitHub Actions reads commands from a job's log.

import { randomUUID } from 'node:crypto';
import { relative } from 'node:path';
import type { Report } from './report.js';

/** The text, with commands turned off around it, and then an annotation. */
export function forActions({ failure }: Report, text: string): string {
  const { location, summary = '' } = failure ?? {};
  const { GITHUB_WORKSPACE: workspace = '.' } = process.env;
  const file = location?.localFile && relative(workspace, location.localFile);
  const isInRepository = file && !file.startsWith('../');
  const properties = Object.entries({
    ...(isInRepository && { file, line: String(location?.line) }),
    title: `sonde run: ${failure?.kind.replace('-', ' ')}`,
  }).map(([name, value]) => `${name}=${encode(value, /[%\r\n:,]/g)}`);
  const message = [summary, location && `in ${location.function}`].filter(Boolean).join('\n');
  const token = randomUUID();
  return [
    `::stop-commands::${token}`,
    text,
    `::${token}::`,
    `::error ${properties.join(',')}::${encode(message, /[%\r\n]/g)}`,
  ].join('\n');
}

function encode(text: string, special: RegExp): string {
  return text.replace(special, (character) => encodeURIComponent(character));
}
