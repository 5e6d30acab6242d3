import type { Command } from 'commander';
import type { Argument } from '../../stubs/launch-script.js';
import { parseNumber } from '../flags.js';
import { parseDuration } from './arguments.js';
import { OWN_FAILURE } from './status.js';
import type { RunFlags } from './unattended.js';

export function declareRunCommand(root: Command, args: readonly Argument[]): void {
  root
    .command('run <binary>')
    .usage('[options] <binary> [arguments...]')
    .summary('run a program, and report a crash or a hang')
    .description(
      "Run a program with its own streams, and pass on its exit status. If it crashes or hangs, print why. All that follows the binary is the program's. In a file's name, {name} and {pid} stand for the program's.",
    )
    .option('--timeout <duration>', 'fail after this long, such as 30s or 1m30s', parseDuration)
    .option('--report <file>', 'write the outcome as JSON')
    .option('--junit <file>', 'write the outcome as JUnit XML')
    .option('--dump <file>', 'write a core if it fails')
    .option('--no-values', "leave the program's data and arguments out of all that sonde prints")
    .option('--traced', 'keep the debugger on it from the start, though that is slower')
    .option('--remote <target>', 'run it under a stub, named as for "sonde remote"')
    .option('--remote-path <path>', 'with "gdbserver --multi": the program, as the target names it')
    .option('--baud <rate>', 'the speed of a serial line', parseNumber)
    .exitOverride(({ exitCode }) => process.exit(exitCode && OWN_FAILURE))
    .action(async (binary: string, _, command: Command) => {
      const { runUnattended } = await import('./unattended.js');
      await runUnattended(command.optsWithGlobals<RunFlags>(), binary, args);
    });
}
