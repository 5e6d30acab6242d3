// The ways to reach a stub that something else has started.

import { once } from 'node:events';
import { closeSync, constants, openSync, statSync } from 'node:fs';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty, ReadStream } from 'node:tty';
import { describeSystemError, SondeError } from '../support/errors.js';
import type { Stub } from '../target/remote/connect.js';
import { connectSocket } from './sockets.js';
import { startStubProcess } from './stub-process.js';

interface LineOptions {
  /** For a serial device. Without it, the device keeps its speed. */
  readonly baud?: number;
  readonly timeoutMs: number;
  /** Gets a command's stderr, where gdbserver also sends the program's output. */
  readonly onOutput: (bytes: Buffer) => void;
}

/** A start bit and a stop bit around each byte. */
const BITS_PER_BYTE = 10;
const SLOWEST_USUAL_BAUD = 9600;

const CONNECT_ADVICE = new Map([
  ['ECONNREFUSED', 'nothing listens there; start the stub first, as in "gdbserver :2345 PROGRAM"'],
  ['ENOTFOUND', 'there is no such host'],
  ['ABORT_ERR', 'it did not answer; check the address and any firewall'],
]);

export async function reachStub(address: string, options: LineOptions): Promise<Stub> {
  const path = address.replace(/^unix:/, '');
  const file = address.startsWith('|') ? undefined : statSync(path, { throwIfNoEntry: false });
  if (file?.isCharacterDevice()) return openSerialLine(path, options.baud);
  if (options.baud)
    throw new SondeError(`--baud is for a serial device, and ${address} is not one`);
  if (address.startsWith('|')) return runCommand(address.slice(1).trim(), options);
  const [, bracketed, host = bracketed, port] =
    /^(?:tcp:)?(?:\[(.+)\]|([^:/]*)):(\d{1,5})$/.exec(address) ?? [];
  if (!file?.isSocket() && !(Number(port) > 0 && Number(port) < 65_536)) {
    throw new SondeError(
      `"${address}" is not host:port, [IPv6]:port, a Unix socket, a serial device or "| command"`,
    );
  }
  const destination = file?.isSocket()
    ? { path }
    : { host: host || 'localhost', port: Number(port) };
  try {
    return overStream(await connectSocket(destination, options.timeoutMs));
  } catch (error) {
    const reason = CONNECT_ADVICE.get((error as NodeJS.ErrnoException).code ?? '');
    throw new SondeError(`cannot connect to ${address}: ${reason ?? describeSystemError(error)}`);
  }
}

async function runCommand(command: string, { onOutput }: LineOptions): Promise<Stub> {
  if (!command) throw new SondeError('the command after "|" is missing');
  const { transport, end } = await startStubProcess('/bin/sh', ['-c', command], {
    onStderr: onOutput,
  });
  // The process ids that the stub reports may be another machine's, so none may be signalled.
  return { transport, end };
}

async function openSerialLine(path: string, baud: number | undefined): Promise<Stub> {
  let descriptor: number;
  try {
    // Non-blocking, or it would wait for a modem's carrier.
    descriptor = openSync(path, constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
  } catch (error) {
    throw new SondeError(`cannot open ${path}: ${describeSystemError(error)}`);
  }
  const { execa } = await import('execa');
  const modes = [
    ...(baud ? [String(baud)] : []),
    'raw',
    '-echo',
    'cs8',
    '-parenb',
    'clocal',
    '-hupcl',
  ];
  const { failed, stderr } = await execa(
    'stty',
    [process.platform === 'linux' ? '-F' : '-f', path, ...modes],
    { reject: false, cleanup: false },
  );
  if (failed || !isatty(descriptor)) {
    closeSync(descriptor);
    throw new SondeError(`cannot set up ${path} as a serial line: ${stderr}`);
  }
  const stream = new ReadStream(descriptor, { writable: true });
  const { transport, end } = overStream(stream);
  return {
    transport: { ...transport, noisyBytesPerSecond: (baud ?? SLOWEST_USUAL_BAUD) / BITS_PER_BYTE },
    end,
  };
}

function overStream(stream: Duplex): Stub {
  const end = async (): Promise<void> => {
    // The last ack must get out, or the stub would wait for it.
    if (stream.writableLength > 0)
      await Promise.race([once(stream, 'finish').catch(() => {}), sleep(1000)]);
    stream.destroy();
  };
  return { transport: { input: stream, output: stream }, end };
}
