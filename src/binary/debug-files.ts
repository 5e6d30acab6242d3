// Debug information that was split off into a file of its own, found as GDB and LLDB find it.

import { readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { alignUp, decodeUnsigned, terminatedString } from '../support/bytes.js';
import { ignoreFailure } from '../support/errors.js';
import type { ObjectFile } from './object-file.js';
import { openObjectFile } from './open.js';

export const DEFAULT_DEBUG_DIRECTORIES: readonly string[] = ['/usr/lib/debug/.build-id'];

/** A note's header, and its owner's name: "GNU" or "Go", padded. */
const NOTE_HEADER_SIZE = 16;
const GO_ID_PREFIX = '\xff Go build ID: "';

/** In hex: the system linker's id, or else Go's. */
export async function buildIdOf(file: ObjectFile): Promise<string | undefined> {
  if (file.format !== 'elf') return file.uuid ?? (await goBuildIdInCode(file));
  const note = file.section('.note.gnu.build-id') ?? file.section('.note.go.buildid');
  return (await note?.read())?.toString('hex', NOTE_HEADER_SIZE);
}

/** Where there are no notes, Go's linker puts its id among the code. */
async function goBuildIdInCode(file: ObjectFile): Promise<string | undefined> {
  const code = await file.section('.text')?.read();
  const at = code?.indexOf(GO_ID_PREFIX, 0, 'latin1') ?? -1;
  if (!code || at < 0) return undefined;
  const start = at + GO_ID_PREFIX.length;
  return code.toString('hex', start, code.indexOf('"', start));
}

/** Only a file that is proved to belong to `file`: another build's would show wrong values. */
export async function findDebugFile(
  file: ObjectFile,
  directories: readonly string[],
): Promise<ObjectFile | undefined> {
  if (file.section('.debug_info')) return undefined;
  const id = await buildIdOf(file);
  const link = await readDebugLink(file);
  const home = dirname(realpathSync(file.path));
  const byId = id ? join(id.slice(0, 2), `${id.slice(2)}.debug`) : undefined;
  const name = link?.name ?? `${basename(file.path)}.debug`;
  const candidates = [
    ...(file.uuid ? [home, ...directories].flatMap(filesInBundles) : []),
    ...(byId
      ? directories.flatMap((root) => [join(root, byId), join(root, '.build-id', byId)])
      : []),
    join(home, name),
    join(home, '.debug', name),
    ...directories.flatMap((root) => [
      join(root, name),
      join(root.replace(/\/\.build-id\/?$/, ''), home, name),
    ]),
  ];
  for (const path of candidates) {
    const candidate = tryOpen(path, file.arch.name);
    if (!candidate) continue;
    const belongs = id ? (await buildIdOf(candidate)) === id : link?.checksum === checksumOf(path);
    if (belongs && candidate.section('.debug_info')) return candidate;
    candidate.close();
  }
  return undefined;
}

/** A dSYM bundle may have been named for another copy of the program, so every one is tried. */
function filesInBundles(folder: string): string[] {
  return listFolder(folder)
    .filter((path) => path.endsWith('.dSYM'))
    .flatMap((bundle) => listFolder(join(bundle, 'Contents/Resources/DWARF')));
}

function listFolder(folder: string): string[] {
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch {
    return [];
  }
}

async function readDebugLink(
  file: ObjectFile,
): Promise<{ name: string; checksum: bigint } | undefined> {
  const bytes = await file.section('.gnu_debuglink')?.read();
  if (!bytes) return undefined;
  const checksumAt = Number(alignUp(BigInt(bytes.indexOf(0) + 1), 4n));
  const checksum = decodeUnsigned(bytes.subarray(checksumAt, checksumAt + 4), file.arch);
  return { name: basename(terminatedString(bytes)), checksum };
}

/** CRC-32, from the trailer of a gzip stream: Node 20 offers it in no other way. */
function checksumOf(path: string): bigint {
  const stream = gzipSync(readFileSync(path), { level: 0 });
  return BigInt(stream.readUInt32LE(stream.length - 8));
}

function tryOpen(path: string, cpu: string): ObjectFile | undefined {
  try {
    return openObjectFile(path, cpu);
  } catch (error) {
    return ignoreFailure(error);
  }
}
