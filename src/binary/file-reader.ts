import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { describeSystemError, SondeError } from '../support/errors.js';

/** The most that Node.js reads at once. */
const MAX_READ_LENGTH = 2 ** 31 - 1;

/** Reads parts of a file on demand. It stays open, so a rebuild cannot change it under us. */
export class FileReader {
  readonly size: number;
  private descriptor: number | undefined;

  constructor(readonly path: string) {
    try {
      // Non-blocking, or a named pipe would wait for a writer.
      this.descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    } catch (error) {
      throw new SondeError(`cannot open ${path}: ${describeSystemError(error)}`);
    }
    const status = fstatSync(this.descriptor);
    this.size = status.size;
    if (!status.isFile()) {
      this.close();
      throw new SondeError(`${path} is ${status.isDirectory() ? 'a folder, ' : ''}not a file`);
    }
  }

  read(offset: number, length: number): Buffer {
    if (this.descriptor === undefined) throw new SondeError(`${this.path} has been closed`);
    if (offset >= 0 && length >= 0 && length <= MAX_READ_LENGTH && offset + length <= this.size) {
      const bytes = Buffer.allocUnsafe(length);
      if (readSync(this.descriptor, bytes, 0, length, offset) === length) return bytes;
    }
    throw this.damaged();
  }

  damaged(): SondeError {
    return new SondeError(`${this.path} is cut short or damaged; build or copy it again`);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
