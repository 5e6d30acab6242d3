import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Session } from '../../session/session.js';
import { findSourceFile } from '../../session/source-files.js';
import { getOrCreate, lazy } from '../../support/collections.js';
import { closestWords } from '../../support/words.js';
import { SondeError } from '../errors.js';

const MARKER = /\/\/ @([\w-]+)/;
const IN_EVERY_PROGRAM = '/runtime/proc.go';

/** The lines that the program's sources name with a comment `// @name`. */
export class Markers {
  private readonly places = lazy(() => this.search());

  constructor(
    private readonly core: Session,
    private readonly folder: string | undefined,
  ) {}

  /** Where a file that the binary names is on this machine. */
  findSource(file: string): Promise<string> {
    const { core, folder } = this;
    return findSourceFile(file, folder ? join(folder, 'go.mod') : core.facts.executable().path);
  }

  /** Any other kind of location is left as it is. */
  async expand(location: string): Promise<string> {
    if (typeof location !== 'string' || !location)
      throw new SondeError('a location is text, such as "main.go:12", "main.main" or "@name"');
    if (!location.startsWith('@')) return location;
    const [name, places] = [location.slice(1), await this.places()];
    const [only, ...others] = places.get(name) ?? [];
    if (others.length > 0)
      throw new SondeError(`${location} marks several lines: ${[only, ...others].join(', ')}`);
    if (only) return only;
    const [similar] = closestWords(name, places.keys());
    const advice = similar ? `did you mean @${similar}?` : 'they must be on this machine';
    throw new SondeError(`the program's sources have no comment "// ${location}"; ${advice}`);
  }

  private async search(): Promise<Map<string, string[]>> {
    const files = this.core.symbols.sources();
    const standard = files
      .find((file) => file.endsWith(IN_EVERY_PROGRAM))
      ?.slice(0, 1 - IN_EVERY_PROGRAM.length);
    const isOwn = (file: string): boolean =>
      !(standard && file.startsWith(standard)) && !/@v\d/.test(file);
    const places = new Map<string, string[]>();
    for (const file of files.filter(isOwn)) {
      const text = await readFile(await this.findSource(file), 'utf8').catch(() => '');
      for (const [index, line] of text.split('\n').entries()) {
        const name = MARKER.exec(line)?.[1];
        if (name) getOrCreate(places, name, () => []).push(`${file}:${index + 1}`);
      }
    }
    return places;
  }
}
