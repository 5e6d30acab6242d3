import type { Interface, Key } from 'node:readline';

export function replaceLine(editor: Interface, line: string): void {
  editor.write('', { ctrl: true, name: 'e' });
  editor.write('', { ctrl: true, name: 'u' });
  editor.write(line);
}

/** Ctrl-R, which Node's line editor lacks. It takes the keys until one that is not part of a search. */
export function searchHistory(editor: Interface, lines: readonly string[]): void {
  const { stdin } = process;
  const [prompt, typed, listeners] = [editor.getPrompt(), editor.line, stdin.listeners('keypress')];
  let [wanted, position] = ['', lines.length];

  const findBefore = (end: number): void => {
    const found = lines.findLastIndex((line, index) => index < end && line.includes(wanted));
    if (wanted && found >= 0) position = found;
    editor.setPrompt(`(${wanted && found < 0 ? 'failed ' : ''}reverse-i-search)'${wanted}': `);
    replaceLine(editor, lines[position] ?? typed);
    editor.prompt(true);
  };
  const finish = (line: string): void => {
    stdin.off('keypress', onKey);
    for (const listener of listeners) stdin.on('keypress', listener as () => void);
    editor.setPrompt(prompt);
    replaceLine(editor, line);
    editor.prompt(true);
  };
  const onKey = (text: string | undefined, key: Key): void => {
    if (key.ctrl && key.name === 'r') findBefore(position);
    else if (key.ctrl && key.name === 'g') finish(typed);
    else if (key.name === 'backspace') {
      wanted = wanted.slice(0, -1);
      findBefore(lines.length);
    } else if (text && !key.meta && /^\P{Cc}+$/u.test(text)) {
      wanted += text;
      findBefore(position + 1);
    } else {
      finish(editor.line);
      stdin.emit('keypress', text, key);
    }
  };
  stdin.removeAllListeners('keypress').on('keypress', onKey);
  findBefore(position);
}
