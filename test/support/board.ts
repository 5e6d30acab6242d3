import { appendFileSync, copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished } from 'vitest';
import { ROOT } from './fixtures.js';
import { scratchFolder } from './scratch.js';

const BOARD = join(ROOT, '.cache/board');

/** Boots an arm64 machine that holds `program` under gdbserver. Returns its serial device. */
export async function bootBoard(program: string) {
  if (!existsSync(join(BOARD, 'root.cpio'))) throw new Error('run scripts/build-board.sh first');
  const cwd = scratchFolder({ line: '' });
  copyFileSync(program, join(cwd, 'program'));
  copyFileSync(join(BOARD, 'root.cpio'), join(cwd, 'root.cpio'));
  // The kernel unpacks one archive after another.
  const archive = await execa({ cwd, input: 'program', encoding: 'buffer' })`cpio -o -H newc`;
  appendFileSync(join(cwd, 'root.cpio'), archive.stdout);

  const machine = execa({ cwd, stdin: 'ignore', all: true, reject: false })`qemu-system-aarch64
    -M virt -cpu cortex-a57 -smp 2 -m 512 -nic none -display none -monitor none -no-reboot
    -kernel ${join(BOARD, 'kernel')} -initrd root.cpio -append ${'loglevel=0 panic=-1'}
    -chardev pty,id=line,logfile=line -serial chardev:line`;
  onTestFinished(async () => {
    machine.kill('SIGKILL');
    await machine;
  });
  let said = '';
  machine.all.on('data', (chunk) => {
    said += chunk;
  });
  await expect.poll(() => said).toMatch(/\/dev\/pts\/\d+/);
  await expect.poll(() => readFileSync(join(cwd, 'line'), 'utf8')).toContain('ready');
  return /\/dev\/pts\/\d+/.exec(said)[0];
}
