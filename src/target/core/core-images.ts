// Finds the executable and the libraries in a core, and lays their files under its memory.

import type { ObjectFile } from '../../binary/object-file.js';
import { openObjectFile } from '../../binary/open.js';
import { terminatedString } from '../../support/bytes.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import { type Memory, readPointers } from '../memory.js';
import type { LoadedLibrary } from '../target.js';
import type { CoreMemory } from './core-memory.js';
import { isSameBuild } from './identity.js';
import type { Snapshot } from './snapshot.js';

export interface Images {
  /** The executable's. */
  readonly bias: bigint;
  readonly libraries: readonly LoadedLibrary[];
  /** Those of the libraries, which whoever asked must close. */
  readonly files: readonly ObjectFile[];
  readonly warnings: readonly string[];
}

const PAGE = 4096n;
const DT_DEBUG = 21n;
/** Ends a list that garbage has made a ring of. */
const MAX_LIBRARIES = 4096;
/** The executable is among the lowest mappings. */
const MAX_PLACES = 1024;
const MAX_PATH_LENGTH = 4096;
const LIBRARY_NAME = /\.so(\.\d+)*( \(deleted\))?$/;

/** `localPath` says where this machine has a file of the process's. */
export async function loadImages(
  snapshot: Snapshot,
  memory: CoreMemory,
  executable: ObjectFile,
  localPath: (path: string) => string,
): Promise<Images> {
  const { bias, isChecked } = await placeExecutable(snapshot, memory, executable);
  memory.addImage(executable, bias);
  const warnings = isChecked
    ? []
    : [`the core holds too little to tell whether ${executable.path} is its program`];
  const [libraries, files]: [LoadedLibrary[], ObjectFile[]] = [[], []];
  if (snapshot.format !== 'elf') return { bias, libraries, files, warnings };

  const own = pathAt(snapshot, executable.entryPoint + bias);
  const codePaths = new Set([own]);
  const listed = (await readLinkMap(memory, executable, bias).catch(ignoreFailure)) ?? [];
  for (const library of listed.length > 0 ? listed : librariesByName(snapshot)) {
    // The loader's name for it may be relative to a folder that is not ours.
    const mapped = pathAt(snapshot, library.bias);
    const path = library.path.startsWith('/') ? library.path : (mapped ?? library.path);
    // The kernel's own library is in no file.
    if (!path.includes('/')) continue;
    codePaths.add(mapped);
    const file = await (async () => openObjectFile(localPath(path)))().catch(ignoreFailure);
    if (file?.arch === snapshot.arch && (await isSameBuild(file, library.bias, memory)) !== false) {
      memory.addImage(file, library.bias);
      libraries.push({ path, bias: library.bias });
      files.push(file);
    } else {
      file?.close();
      const problem = file ? 'is not the build that the process had' : 'cannot be opened';
      warnings.push(`${localPath(path)} ${problem}; --sysroot names a folder with the right copy`);
    }
  }
  const data = snapshot.mappedFiles.filter(({ path }) => !codePaths.has(path));
  memory.setDataFiles(data.map((mapped) => ({ ...mapped, path: localPath(mapped.path) })));
  return { bias, libraries, files, warnings };
}

async function placeExecutable(
  snapshot: Snapshot,
  memory: Memory,
  file: ObjectFile,
): Promise<{ bias: bigint; isChecked: boolean }> {
  const { arch, format, loadAddresses, mappedFiles, regions } = snapshot;
  const { entryPoint } = loadAddresses;
  const wrong = (reason: string): SondeError => {
    const known = pathAt(snapshot, entryPoint ?? mappedFiles[0]?.start) ?? snapshot.commandLine;
    return new SondeError(
      `${file.path} is not the program of the core ${snapshot.file.path}: ${reason}. ` +
        `Name the very build that ran${known && ` as ${known}`}, stripped or not.`,
    );
  };
  if (file.arch !== arch) throw wrong(`it is for ${file.arch.name}, and the core for ${arch.name}`);
  if (file.format !== format)
    throw wrong(`the core is from ${format === 'elf' ? 'Linux' : 'Windows'}`);

  const base = ((file.segments[0]?.start ?? 0n) / PAGE) * PAGE;
  // A PE file's headers take the page before its first section.
  const [module] = format === 'pe' ? mappedFiles : [];
  const told = module ? module.start + PAGE - base : entryPoint && entryPoint - file.entryPoint;
  if (told !== undefined) {
    const verdict = told % PAGE === 0n && (await isSameBuild(file, told, memory));
    if (verdict === false) throw wrong('it is another build');
    return { bias: told, isChecked: verdict === true };
  }
  // The notes are missing, so the memory alone must show where it is.
  for (const bias of [0n, ...regions.slice(0, MAX_PLACES).map(({ start }) => start - base)])
    if (await isSameBuild(file, bias, memory)) return { bias, isChecked: true };
  if ((await isSameBuild(file, 0n, memory)) === false) throw wrong('it is another build');
  throw new SondeError(
    `${snapshot.file.path} is cut short before anything that shows where ${file.path} is in it; copy it again`,
  );
}

function pathAt({ mappedFiles }: Snapshot, address = -1n): string | undefined {
  return mappedFiles.find(({ start, end }) => start <= address && address < end)?.path;
}

/** For a core that has lost the loader's list. */
function librariesByName({ mappedFiles }: Snapshot): LoadedLibrary[] {
  return mappedFiles
    .filter(({ path, offset }) => offset === 0n && LIBRARY_NAME.test(path))
    .map(({ path, start }) => ({ path, bias: start }));
}

/** The dynamic loader's own list, to which it points from the executable's dynamic section. */
async function readLinkMap(
  memory: Memory,
  executable: ObjectFile,
  bias: bigint,
): Promise<LoadedLibrary[]> {
  const section = executable.section('.dynamic');
  if (!section) return [];
  const count = Math.floor((await section.read()).length / memory.format.pointerSize);
  const words = await readPointers(memory, section.address + bias, count);
  const tag = words.findIndex((word, index) => index % 2 === 0 && word === DT_DEBUG);
  const record = tag >= 0 && words[tag + 1];
  let [, entry] = record ? await readPointers(memory, record, 2) : [];
  const libraries: LoadedLibrary[] = [];
  while (entry && libraries.length < MAX_LIBRARIES) {
    const [libraryBias = 0n, name = 0n, , next] = await readPointers(memory, entry, 4);
    libraries.push({
      path: (await readPath(memory, name).catch(ignoreFailure)) ?? '',
      bias: libraryBias,
    });
    entry = next;
  }
  return libraries.slice(1);
}

/** A byte at a time, since it may end right where readable memory does. */
async function readPath(memory: Memory, address: bigint): Promise<string> {
  const bytes: Buffer[] = [];
  while (bytes.length < MAX_PATH_LENGTH && bytes.at(-1)?.[0] !== 0)
    bytes.push(await memory.read(address + BigInt(bytes.length), 1));
  return terminatedString(Buffer.concat(bytes));
}
