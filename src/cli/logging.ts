import { constants, openSync } from 'node:fs';
import type { WireLogger } from '../rsp/wire.js';
import { describeSystemError, SondeError } from '../support/errors.js';
import { writeAll, writeLine } from '../terminal/output.js';

export interface LogFlags {
  readonly log?: boolean;
  readonly logOutput?: string;
  readonly logDest?: string;
}

/** Accepted so that Delve's command lines work, though sonde has nothing to say under them. */
const SILENT_COMPONENTS = [
  'debugger',
  'lldbout',
  'debuglineerr',
  'rpc',
  'dap',
  'fncall',
  'minidump',
  'stack',
];
const MAX_SHOWN = 512;

export function packetLoggerFor({ log, logOutput, logDest }: LogFlags): WireLogger | undefined {
  if (logOutput && !log) throw new SondeError('--log-output needs --log as well');
  const components = logOutput?.split(',') ?? ['gdbwire'];
  const unknown = components.find(
    (name) => name !== 'gdbwire' && !SILENT_COMPONENTS.includes(name),
  );
  if (unknown !== undefined)
    throw new SondeError(`unknown log component "${unknown}"; use gdbwire`);
  if (!log || !components.includes('gdbwire')) return undefined;
  const descriptor = openDestination(logDest ?? '2');
  return (direction, text) => {
    const shown = text
      .slice(0, MAX_SHOWN)
      .replace(/[^ -~]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`);
    const rest = text.length > MAX_SHOWN ? `... (${text.length} bytes)` : '';
    const arrow = direction === 'sent' ? '<-' : '->';
    writeAll(
      descriptor,
      `${new Date().toISOString()} debug layer=gdbconn ${arrow} ${shown}${rest}\n`,
    );
  };
}

export function messageLoggerFor(
  { logOutput }: LogFlags,
  layer: 'rpc' | 'dap',
  log = 2,
): ((direction: string, text: string) => void) | undefined {
  if (!logOutput?.split(',').includes(layer)) return undefined;
  return (direction, text) =>
    writeLine(log, `${new Date().toISOString()} debug layer=${layer} ${direction} ${text}`);
}

/** Appending, since the packet log and the server's announcement each open it. */
export function openDestination(destination: string): number {
  const { O_WRONLY, O_CREAT, O_TRUNC, O_APPEND } = constants;
  try {
    return /^\d+$/.test(destination)
      ? Number(destination)
      : openSync(destination, O_WRONLY | O_CREAT | O_TRUNC | O_APPEND);
  } catch (error) {
    throw new SondeError(`cannot write the log to ${destination}: ${describeSystemError(error)}`);
  }
}
