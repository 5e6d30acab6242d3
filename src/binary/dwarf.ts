import { createRequire } from 'node:module';
import type * as Wasm from '../../wasm/dwarf_parser_wasm.js';
import { getOrCreate, lazy } from '../support/collections.js';
import { ignoreFailure, SondeError } from '../support/errors.js';
import { withPatientOptimiser } from '../support/optimiser.js';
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
  const instance: typeof Wasm = withPatientOptimiser(() => require(path));
  delete require.cache[path];
  return instance;
}

/** The one door to the WASM decoder. Entries are named by their offset in `.debug_info`. */
export class Dwarf {
  readonly units = lazy(() => this.record<UnitRecord[]>((decoder) => decoder.units()));
  private readonly found = new Map<string, readonly number[]>();
  private readonly listings = new Map<TableName, readonly string[]>();
  /** By the ids of `decoder`, which numbers paths as it meets them. */
  private readonly paths = new Map<number, string>();

  private constructor(
    private readonly file: ObjectFile,
    private readonly debugFile: ObjectFile,
    private readonly isGo: boolean,
    private decoder?: Wasm.Decoder,
  ) {}

  /** `debugFile` holds the debug sections, when they were split off from `file`. */
  static async ofGo(file: ObjectFile, debugFile: ObjectFile): Promise<Dwarf> {
    const wanted = sectionsOf(file, debugFile);
    const loading = Promise.all(wanted.map(([, section]) => section.read()));
    const wasm = instantiate();
    const contents = await loading;
    const decoder = guard(debugFile.path, () => decode(wasm, file, wanted, contents));
    return new Dwarf(file, debugFile, true, decoder);
  }

  /**
   * Decoded by the first question that it could answer: the C library's takes longer than most Go
   * programs', and few sessions need it. If it is damaged, it counts as empty.
   */
  static ofOtherLanguage(file: ObjectFile, debugFile: ObjectFile): Dwarf {
    return new Dwarf(file, debugFile, false);
  }

  query<T>(ask: (decoder: Wasm.Decoder) => T): T {
    return guard(this.debugFile.path, () => {
      this.decoder ??= this.decodeNow();
      try {
        return ask(this.decoder);
      } catch (error) {
        // The module's own refusals are plain errors. A trap leaves its stack and borrows astray.
        if ((error as Error).constructor !== Error) {
          this.decoder = undefined;
          this.paths.clear();
        }
        throw error;
      }
    });
  }

  /** The id must come from the latest query. */
  pathOf(id: number): string {
    return getOrCreate(this.paths, id, () => this.query((decoder) => decoder.path(id)) ?? '');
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

  private decodeNow(): Wasm.Decoder {
    const { file } = this;
    const wanted = sectionsOf(file, this.debugFile);
    try {
      const contents = wanted.map(([, section]) => section.readSync());
      return guard(this.debugFile.path, () => decode(instantiate(), file, wanted, contents));
    } catch (error) {
      if (this.isGo) throw error;
      return ignoreFailure(error) ?? decode(instantiate(), file, [], []);
    }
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
