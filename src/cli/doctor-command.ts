import type { Command } from 'commander';
import { examineMachine } from '../session/doctor.js';
import { writeAll } from '../terminal/output.js';
import { commonOptionsFrom, type Flags } from './flags.js';

export function declareDoctorCommand(root: Command): void {
  root
    .command('doctor')
    .description('list the stubs on this machine, what works, and how to get the rest')
    .action(async (_, command: Command) => {
      const { settings, rr } = commonOptionsFrom(command.optsWithGlobals<Flags>());
      const findings = await examineMachine(settings?.stubPaths ?? {}, rr);
      const width = Math.max(...findings.map(({ name }) => name.length));
      for (const { name, state, path, note } of findings) {
        writeAll(
          1,
          `${name.padEnd(width)}  ${state.padEnd(7)}  ${path ? `${path}: ` : ''}${note}\n`,
        );
      }
      if (findings.some(({ state }) => state === 'works')) return;
      writeAll(2, 'No stub works here, so only "sonde remote" and --ssh can be used.\n');
      process.exitCode = 1;
    });
}
