import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { SondeError } from '../support/errors.js';
import { readTextLines } from '../support/text-file.js';
import { splitWords } from '../support/words.js';

/** How an editor is told the line, if not by `+LINE FILE`. */
const LINE_ARGUMENTS: readonly (readonly [editors: RegExp, before: readonly string[]])[] = [
  [/^(code|code-insiders|codium|cursor)$/, ['--goto']],
  [/^(hx|subl|zed)$/, []],
];

export function editFile(file: string, line: number): Promise<void> {
  // An absolute path cannot be taken for an option.
  const path = resolve(file);
  return runEditor((editor) => {
    const [, before] = LINE_ARGUMENTS.find(([names]) => names.test(basename(editor))) ?? [];
    return before ? [...before, `${path}:${line}`] : [`+${line}`, path];
  });
}

async function runEditor(argumentsFor: (editor: string) => string[]): Promise<void> {
  const [editor, ...own] = splitWords(process.env.DELVE_EDITOR || process.env.EDITOR || '');
  if (!editor) throw new SondeError('no editor is set; set DELVE_EDITOR or EDITOR');
  const { execa } = await import('execa');
  const { failed, shortMessage } = await execa(editor, [...own, ...argumentsFor(editor)], {
    stdio: 'inherit',
    reject: false,
  });
  if (failed) throw new SondeError(`the editor failed: ${shortMessage}`);
}

/** Lets the user change some lines in their editor. */
export async function editText(lines: readonly string[]): Promise<string[]> {
  const folder = await mkdtemp(join(tmpdir(), 'sonde-'));
  try {
    const path = join(folder, 'commands');
    await writeFile(path, lines.map((line) => `${line}\n`).join(''));
    await runEditor(() => [path]);
    return await readTextLines(path);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
