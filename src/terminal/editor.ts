import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SondeError } from '../support/errors.js';
import { readTextLines } from '../support/text-file.js';
import { splitWords } from '../support/words.js';

export async function runEditor(args: readonly string[]): Promise<void> {
  const [editor, ...own] = splitWords(process.env.DELVE_EDITOR || process.env.EDITOR || '');
  if (!editor) throw new SondeError('no editor is set; set DELVE_EDITOR or EDITOR');
  const { execa } = await import('execa');
  const { failed, shortMessage } = await execa(editor, [...own, ...args], {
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
    await runEditor([path]);
    return await readTextLines(path);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
