import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { Session } from '../../src/session/session.js';
import { drive } from './debug.js';
import { DLV } from './delve.js';
import { scratchFolder } from './scratch.js';

const PATTERN = readFileSync('/proc/sys/kernel/core_pattern', 'utf8').trim();
/** The file that the fixture `cored` maps. */
export const MENU = { menu: 'soup of the day' };
const CRASHING = { GOTRACEBACK: 'crash' };

/** Runs a command that is to die, in a folder that holds `files`. Returns the core left there. */
export async function coreLeftBy(command: string[], files = {}) {
  const cwd = scratchFolder(files);
  const script = ['-c', 'ulimit -c unlimited && exec "$@"', 'sh', ...command];
  const { shortMessage } = await execa('sh', script, { cwd, env: CRASHING, reject: false });
  // The program's core, and not its emulator's.
  const names = readdirSync(cwd).filter((name) => !(name in files));
  const name = names.find((found) => found.startsWith('qemu_')) ?? names[0];
  if (!name) throw new Error(`no core was left; is "ulimit -Hc" 0? ${shortMessage}`);
  return join(cwd, name);
}

/** Where the kernel sends its cores elsewhere, gdb takes one as the program aborts. */
export function kernelCore(program: string, args: string[]) {
  if (!/[|/]/.test(PATTERN)) return coreLeftBy([program, ...args], MENU);
  console.warn(`core_pattern is "${PATTERN}", so gdb stands in for the kernel in this test`);
  return gdbCore(program, args, 'handle SIGSEGV SIGQUIT nostop pass');
}

export async function askGdb(args: string[], commands: string[], options = {}) {
  const flags = [
    '-nx',
    '-batch',
    '-iex',
    'set auto-load off',
    '-iex',
    'set debuginfod enabled off',
  ];
  const script = commands.flatMap((command) => ['-ex', command]);
  const { stdout, stderr } = await execa('gdb', [...flags, ...script, ...args], options);
  return `${stdout}\n${stderr}`;
}

/** By `gcore`, at the first stop after `setUp`. */
export async function gdbCore(program: string, args: string[], setUp: string) {
  const cwd = scratchFolder(MENU);
  const commands = [setUp, 'run', 'gcore core'];
  await askGdb(['--args', program, ...args], commands, { cwd, env: CRASHING });
  return join(cwd, 'core');
}

/** What Delve prints for the commands. */
export async function runDelve(args: string[], commands: string[]) {
  const flags = ['--allow-non-terminal-interactive', '--check-go-version=false'];
  const { stdout, stderr } = await execa(DLV, [...flags, ...args], {
    input: commands.map((command) => `${command}\n`).join(''),
    env: { TERM: 'dumb', XDG_CONFIG_HOME: scratchFolder() },
  });
  return `${stdout}\n${stderr}`;
}

export async function openCore(fixture: string, executable: string, core: string, options = {}) {
  return drive(await Session.core({ executable, core, ...options }), fixture);
}
