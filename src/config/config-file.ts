import { isDeepStrictEqual } from 'node:util';
import { writeAtomically } from '../support/atomic-write.js';
import { failureMessage, SondeError } from '../support/errors.js';
import { ConfigDocument } from './document.js';
import { locateFile, type StoredFile } from './folders.js';
import { type Config, KEY_NAMES } from './keys.js';

/** The user's settings, and the file that they last in. */
export class ConfigFile {
  private saved: Config;

  constructor(readonly values: Config = {}) {
    this.saved = { ...values };
  }

  /** Nothing in the file is a reason not to debug, so it only warns. */
  static load(warn: (problem: string) => void): ConfigFile {
    const { readable } = locate();
    try {
      return new ConfigFile(readable ? new ConfigDocument(readable).read(warn) : {});
    } catch (error) {
      warn(`${failureMessage(error)}; the file is ignored`);
      return new ConfigFile();
    }
  }

  /**
   * Writes only what has changed, into the file as it is now: another session may have saved
   * since. The first save starts from a copy of Delve's file.
   */
  save(): void {
    const { own, readable } = locate();
    const document = openToSave(readable);
    for (const name of KEY_NAMES) {
      if (!isDeepStrictEqual(this.values[name], this.saved[name]))
        document.set(name, this.values[name]);
    }
    writeAtomically(own, document.toString());
    this.saved = { ...this.values };
  }
}

function locate(): StoredFile {
  return locateFile('config.yml', 'config.yml');
}

function openToSave(path?: string): ConfigDocument {
  try {
    const document = new ConfigDocument(path);
    // Some faults show only when the values are read.
    document.read(() => {});
    return document;
  } catch (error) {
    throw new SondeError(`${failureMessage(error)}; mend the file, then save again`);
  }
}
