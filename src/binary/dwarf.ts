import { createRequire } from 'node:module';
import type * as Wasm from '../../wasm/dwarf_parser_wasm.js';
import { getOrCreate, lazy } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import type { UnitRecord } from './dwarf-records.js';
import type { ObjectFile } from './object-file.js';

/** The module's `Table`, in its order. */
const TABLES = ['functions', 'types', 'globals', 'constants'] as const;
export type TableName = (typeof TABLES)[number];

const DEBUG_SECTIONS =
  'abbrev addr frame info line line_str loc loclists ranges rnglists str str_offsets'
    .split(' ')
    .map((name) => `.debug_${name}`);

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
    private readonly decoder: Wasm.Decoder,
    private readonly path: string,
  ) {}

  /** `debugFile` holds the debug sections, when they were split off from `file`. */
  static async load(file: ObjectFile, debugFile: ObjectFile = file): Promise<Dwarf> {
    const wanted = [
      ...DEBUG_SECTIONS.map((name) => ({ name, section: debugFile.section(name) })),
      { name: '.eh_frame', section: file.section('.eh_frame') },
    ];
    const loading = Promise.all(wanted.map(({ section }) => section?.read()));
    const wasm = instantiate();
    const contents = await loading;
    const decoder = guard(debugFile.path, () => {
      const sections = new wasm.Sections(file.arch.littleEndian, file.arch.pointerSize);
      wanted.forEach(({ name, section }, index) => {
        const bytes = contents[index];
        if (section && bytes) sections.add(name, section.address, bytes);
      });
      return new wasm.Decoder(sections);
    });
    return new Dwarf(decoder, debugFile.path);
  }

  query<T>(ask: (decoder: Wasm.Decoder) => T): T {
    return guard(this.path, () => ask(this.decoder));
  }

  record<T>(ask: (decoder: Wasm.Decoder) => string): T {
    return JSON.parse(this.query(ask));
  }

  find(table: TableName, name: string): readonly number[] {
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

function guard<T>(path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw new SondeError(
      `cannot read the debug information of ${path}: ${(error as Error).message}`,
    );
  }
}
