// Streams for a program whose output sonde reads. They are real pipes, since a socket cannot be
// opened again as /dev/stdout, and a file would be emptied.

import { closeSync, constants, openSync, readSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { lazy } from './collections.js';

/** The most that Linux lets a pipe hold by default. */
const scratch = lazy(() => Buffer.allocUnsafe(1 << 20));

export async function makeFifos(...paths: string[]): Promise<void> {
  const { execa } = await import('execa');
  // The user may have replaced PATH for the program's sake.
  const env = { PATH: `${process.env.PATH}:/usr/bin:/bin` };
  await execa('mkfifo', paths, { env, cleanup: false });
}

/** Descriptors that are closed together. */
export class Pipes {
  private readonly drains: (() => void)[] = [];
  private readonly closers: (() => void)[] = [];

  open(path: string, flags: number): number {
    const descriptor = openSync(path, flags);
    this.closers.push(() => closeSync(descriptor));
    return descriptor;
  }

  /** Hands `receive` all that is written to a FIFO. The bytes are good only during the call. */
  listen(path: string, receive: (bytes: Buffer) => void): Readable {
    // As a writer too, it need not wait for one, and it lasts through a restart.
    const descriptor = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
    const reader = new Socket({ fd: descriptor, writable: false }).on('data', receive);
    this.closers.push(() => reader.destroy());
    this.drains.push(() => {
      while (reader.readableLength > 0) reader.read();
      const waiting = readWaiting(descriptor);
      if (waiting.length > 0) receive(waiting);
    });
    return reader;
  }

  /** Hands over at once all that has been written by now. */
  drain(): void {
    for (const drain of this.drains) drain();
  }

  close(): void {
    this.drain();
    this.drains.length = 0;
    for (const close of this.closers.splice(0)) close();
  }
}

function readWaiting(descriptor: number): Buffer {
  try {
    return scratch().subarray(0, readSync(descriptor, scratch()));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return Buffer.alloc(0);
    throw error;
  }
}
