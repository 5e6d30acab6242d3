// Finding rr, and making sense of its complaints.

import { existsSync, readFileSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SondeError } from '../support/errors.js';
import { checkConfigured, findTool } from './find-tool.js';

export interface RrOptions {
  readonly path?: string;
  /** For both of rr's commands, unless one starts with `record:` or `replay:`. */
  readonly args?: readonly string[];
  /** With this, a recording outlives the session, and it is told where. */
  readonly onKept?: (trace: string) => void;
  /** Ends the recording early. */
  readonly signal?: AbortSignal;
}

export const HOW_TO_GET_RR = 'run "sudo apt-get install rr" on Debian or Ubuntu';
const WITHOUT_RR =
  'To go backwards without rr, debug as usual and type "record" at a stop shortly before the fault.';

export function findRr({ path }: RrOptions): string | undefined {
  return path ? checkConfigured('rr', path) : findTool('rr');
}

export function commandOf(options: RrOptions, verb: 'record' | 'replay'): [string, ...string[]] {
  const path = findRr(options);
  if (!path) {
    const advice = process.platform === 'linux' ? `To get it, ${HOW_TO_GET_RR}` : 'It needs Linux';
    throw new SondeError(`rr is not on PATH. ${advice}. ${WITHOUT_RR}`);
  }
  const args = (options.args ?? []).flatMap((arg) => {
    const [prefix = '', only = verb] = /^(record|replay):/.exec(arg) ?? [];
    return only === verb ? arg.slice(prefix.length) : [];
  });
  return [path, verb, ...args];
}

/**
 * Records a program that does nothing. A real recording shares its stderr and its exit status with
 * the program, so rr's own trouble could not be told from the program's.
 */
export async function checkCanRecord(options: RrOptions): Promise<void> {
  const [path, ...args] = commandOf(options, 'record');
  const { execa } = await import('execa');
  const folder = await mkdtemp(join(tmpdir(), 'sonde-'));
  const trial = [...args, '-o', join(folder, 'trace'), '/bin/sh', '-c', ':'];
  const { failed, stderr } = await execa(path, trial, {
    reject: false,
    stdin: 'ignore',
    cleanup: false,
  });
  await rm(folder, { recursive: true, force: true });
  if (failed)
    throw new SondeError(
      `rr cannot record here: ${gistOf(stderr)}\n${adviceFor(stderr)}${WITHOUT_RR}`,
    );
}

/** rr's complaint, less its place in rr's source and its backtrace. */
export function gistOf(stderr: string): string {
  const [complaint = ''] = stderr.split(/^=== Start rr backtrace|^Usage:|^ *rr re(?:cord|play) /m);
  const gist = complaint.replace(/\[(FATAL|ERROR) [^\]]*\]/g, '').replace(/\s+/g, ' ');
  return gist.trim() || 'it gave no reason; check --rr-path and --rr-arg';
}

function adviceFor(stderr: string): string {
  const setting = '/proc/sys/kernel/perf_event_paranoid';
  if (!/perf|counter|CPU/i.test(stderr)) return '';
  const level = existsSync(setting) ? Number(readFileSync(setting, 'latin1')) : 0;
  const remedy =
    level > 1 ? ` If this one has them, run "sudo sysctl kernel.perf_event_paranoid=1".` : '';
  return `It needs the CPU's performance counters, which most virtual machines lack.${remedy}\n`;
}
