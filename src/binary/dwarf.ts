import { createRequire } from 'node:module';
import type * as Wasm from '../../wasm/dwarf_parser_wasm.js';
import { getOrCreate, lazy } from '../support/collections.js';
import { ignoreFailure, SondeError } from '../support/errors.js';
import type { UnitRecord } from './dwarf-records.js';
import type { ObjectFile, Section } from './object-file.js';

/** The module's `Table`, in its order. */
const TABLES = ['functions', 'types', 'globals', 'constants'] as const;
export type TableName = (typeof TABLES)[number];

type NamedSection = readonly [name: string, section: Section];

const DEBUG_SECTIONS =
  'abbrev addr frame info line line_str loc loclists ranges rnglists str str_offsets'
    .split(' ')
    .map((name) => `.debug_${name}`);

/** Has a package. In C++ a dot can come only among the arguments of a template. */
const GO_NAME = /^[^<]*\./;

/** Each binary gets an instance of its own, so that its memory goes when the binary does. */
function instantiate(): typeof Wasm {
  const require = createRequire(import.meta.url);
  const path = require.resolve('../../wasm/dwarf_parser_wasm.js');
  const instance: typeof Wasm = require(path);
  delete require.cache[path];
  return instance;
}

/** The one door to the WASM decoder. Entries are named by their offset in `.debug_info`. */
export class Dwarf {
  readonly units = lazy(() => this.record<UnitRecord[]>((decoder) => decoder.units()));
  private readonly found = new Map<string, readonly number[]>();
  private readonly listings = new Map<TableName, readonly string[]>();

  private constructor(
    private readonly decoder: () => Wasm.Decoder,
    private readonly path: string,
    private readonly isGo: boolean,
  ) {}

  /** `debugFile` holds the debug sections, when they were split off from `file`. */
  static async ofGo(file: ObjectFile, debugFile: ObjectFile): Promise<Dwarf> {
    const wanted = sectionsOf(file, debugFile);
    const loading = Promise.all(wanted.map(([, section]) => section.read()));
    const wasm = instantiate();
    const contents = await loading;
    const decoder = guard(debugFile.path, () => decode(wasm, file, wanted, contents));
    return new Dwarf(() => decoder, debugFile.path, true);
  }

  /**
   * Decoded by the first question that it could answer: the C library's takes longer than most Go
   * programs', and few sessions need it. If it is damaged, it counts as empty.
   */
  static ofOtherLanguage(file: ObjectFile, debugFile: ObjectFile): Dwarf {
    const decoder = lazy(() => {
      const wanted = sectionsOf(file, debugFile);
      try {
        const contents = wanted.map(([, section]) => section.readSync());
        return guard(debugFile.path, () => decode(instantiate(), file, wanted, contents));
      } catch (error) {
        return ignoreFailure(error) ?? decode(instantiate(), file, [], []);
      }
    });
    return new Dwarf(decoder, debugFile.path, false);
  }

  query<T>(ask: (decoder: Wasm.Decoder) => T): T {
    return guard(this.path, () => ask(this.decoder()));
  }

  record<T>(ask: (decoder: Wasm.Decoder) => string): T {
    return JSON.parse(this.query(ask));
  }

  find(table: TableName, name: string): readonly number[] {
    if (!this.isGo && GO_NAME.test(name)) return [];
    return getOrCreate(this.found, `${table} ${name}`, () => [
      ...this.query((decoder) => decoder.find(TABLES.indexOf(table), name)),
    ]);
  }

  /** A name repeats when several entries have it. */
  names(table: TableName): readonly string[] {
    return getOrCreate(this.listings, table, () => {
      const joined = this.query((decoder) => decoder.names(TABLES.indexOf(table)));
      return joined ? joined.split('\0') : [];
    });
  }

  /** In the order of `names`. */
  offsets(table: TableName): Uint32Array {
    return this.query((decoder) => decoder.offsets(TABLES.indexOf(table)));
  }
}

function sectionsOf(file: ObjectFile, debugFile: ObjectFile): NamedSection[] {
  return [...DEBUG_SECTIONS, '.eh_frame'].flatMap((name): NamedSection[] => {
    const section = (name === '.eh_frame' ? file : debugFile).section(name);
    return section ? [[name, section]] : [];
  });
}

function decode(
  wasm: typeof Wasm,
  { arch }: ObjectFile,
  wanted: readonly NamedSection[],
  contents: readonly Buffer[],
): Wasm.Decoder {
  const sections = new wasm.Sections(arch.littleEndian, arch.pointerSize);
  for (const [index, [name, { address }]] of wanted.entries())
    sections.add(name, address, contents[index] ?? Buffer.alloc(0));
  return new wasm.Decoder(sections);
}

function guard<T>(path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw new SondeError(
      `cannot read the debug information of ${path}: ${(error as Error).message}`,
    );
  }
}
