import type { Config } from '../config/keys.js';
import { withoutTypeArguments } from '../goruntime/names.js';
import type { Location } from '../session/locations.js';
import { substitutePath } from '../support/path-rules.js';

const TAB_WIDTH = 8;

/** Relative to the current folder, if it is inside it. */
function shortPath(file: string): string {
  const here = `${process.cwd()}/`;
  return file.startsWith(here) ? `./${file.slice(here.length)}` : file || '?';
}

export function place({ file, line }: Pick<Location, 'file' | 'line'>, config: Config): string {
  return `${shortPath(substitutePath(file, config['substitute-path'] ?? []))}:${line}`;
}

export function functionLabel(name: string): string {
  return name || '???';
}

/** The one name of several copies of a function. */
export function commonFunctionLabel(names: readonly string[]): string {
  const [only, another] = new Set(names.map(withoutTypeArguments));
  return another === undefined ? functionLabel(only ?? '') : '(multiple functions)';
}

/** Pads every cell but the last with tabs, so that the columns line up. */
export function alignWithTabs(rows: readonly (readonly string[])[]): string[] {
  const stops: number[] = [];
  for (const row of rows) {
    row.forEach((cell, column) => {
      stops[column] = Math.max(stops[column] ?? 0, Math.floor(cell.length / TAB_WIDTH) + 1);
    });
  }
  const pad = (cell: string, column: number): string =>
    cell + '\t'.repeat((stops[column] ?? 1) - Math.floor(cell.length / TAB_WIDTH));
  return rows.map((row) => row.slice(0, -1).map(pad).join('') + row.at(-1));
}
