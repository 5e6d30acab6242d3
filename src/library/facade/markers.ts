import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Session } from '../../session/session.js';
import { findSourceFile } from '../../session/source-files.js';
import { getOrCreate } from '../../support/collections.js';
import { closestWords } from '../../support/spelling.js';
import { SondeError } from '../errors.js';

const MARKER = /\/\/ @([\w-]+)/;
const IN_EVERY_PROGRAM = 'runtime/mheap.go';
const DOWNLOADED = /@v\d/;

interface Marker {
  readonly name: string;
  /** As `file:line`. */
  readonly place: string;
}

/** The lines that the program's sources name with a comment `// @name`. */
export class Markers {
  /** Each file is read once, but a plugin or a library can bring more of them. */
  private readonly byFile = new Map<string, Promise<Marker[]>>();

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
    const name = location.slice(1);
    const { facts, symbols } = this.core;
    let markers = await this.search(facts.goSources());
    // Listing the sources of C libraries can take seconds.
    if (!markers.some((it) => it.name === name)) markers = await this.search(symbols.sources());
    const [only, ...others] = markers.flatMap((it) => (it.name === name ? it.place : []));
    if (others.length > 0)
      throw new SondeError(`${location} marks several lines: ${[only, ...others].join(', ')}`);
    if (only) return only;
    const [similar] = closestWords(
      name,
      markers.map((it) => it.name),
    );
    const advice = similar ? `did you mean @${similar}?` : 'they must be on this machine';
    throw new SondeError(`the program's sources have no comment "// ${location}"; ${advice}`);
  }

  private async search(files: readonly string[]): Promise<Marker[]> {
    const sample = files.find((file) => `/${file}`.endsWith(`/${IN_EVERY_PROGRAM}`));
    const standard = sample && (await this.findSource(sample)).slice(0, -IN_EVERY_PROGRAM.length);
    const markers: Marker[] = [];
    for (const file of files.filter((it) => !DOWNLOADED.test(it)))
      markers.push(...(await getOrCreate(this.byFile, file, () => this.read(file, standard))));
    return markers;
  }

  private async read(file: string, standard: string | undefined): Promise<Marker[]> {
    const path = await this.findSource(file);
    if (standard && path.startsWith(standard)) return [];
    const text = await readFile(path, 'utf8').catch(() => '');
    return text.split('\n').flatMap((line, index) => {
      const name = MARKER.exec(line)?.[1];
      return name ? { name, place: `${file}:${index + 1}` } : [];
    });
  }
}
