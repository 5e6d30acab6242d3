// What dyld, the dynamic loader of macOS, has loaded, and where.

import { describeRefusal } from '../../rsp/replies.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import { type Memory, readPointer } from '../memory.js';
import type { LoadedLibrary } from '../target.js';
import type { StubClient } from './stub-client.js';

interface ImageRecord {
  readonly pathname: string;
  readonly load_address: bigint;
  readonly mach_header: { readonly filetype: bigint; readonly flags?: bigint };
  readonly segments: readonly { readonly name: string; readonly vmaddr: bigint }[];
}

export interface DyldImages {
  readonly executable: LoadedLibrary;
  readonly libraries: LoadedLibrary[];
}

const LIST_IMAGES = 'jGetLoadedDynamicLibrariesInfos:{"fetch_all_solibs":true}';
const MH_EXECUTE = 2n;
const MH_DYLIB_IN_CACHE = 0x80000000n;
/** Offsets in `dyld_all_image_infos`, of <mach-o/dyld_images.h>. */
const NOTIFIER_FIELD = 16n;
const OWN_ADDRESS_FIELD = 104n;
/** Apple's CPUs sign a pointer to code in the bits above these. */
const ADDRESS_BITS = 47;

export async function readDyldImages({ connection }: StubClient): Promise<DyldImages> {
  const [reply, { parse, parseNumberAndBigInt }] = await Promise.all([
    connection.request(LIST_IMAGES),
    import('lossless-json'),
  ]);
  try {
    const text = Buffer.from(reply, 'latin1').toString();
    const { images } = parse(text, null, parseNumberAndBigInt) as { images: ImageRecord[] };
    const [executable] = images.filter(isExecutable).flatMap(placeOf);
    // What is in the shared cache has no file, or one that is laid out in another way.
    const libraries = images.filter((image) => !isExecutable(image) && !isInCache(image));
    if (executable) return { executable, libraries: libraries.flatMap(placeOf) };
  } catch {
    // A list of the wrong shape is as good as none.
  }
  throw new SondeError(
    `cannot tell where the program is loaded: ${describeRefusal(reply.slice(0, 80))}`,
  );
}

/** The function that dyld calls when its list changes. Unknown until dyld has run. */
export async function readDyldHook(
  { connection }: StubClient,
  memory: Memory,
): Promise<bigint | undefined> {
  const reply = await connection.request('qShlibInfoAddr');
  if (!/^[0-9a-f]{4,}$/i.test(reply)) return undefined;
  const record = BigInt(`0x${reply}`);
  const [hook, ownAddress] = await Promise.all(
    [NOTIFIER_FIELD, OWN_ADDRESS_FIELD].map((field) =>
      readPointer(memory, record + field).catch(ignoreFailure),
    ),
  );
  return hook && ownAddress === record ? BigInt.asUintN(ADDRESS_BITS, hook) : undefined;
}

function isExecutable({ mach_header: header }: ImageRecord): boolean {
  return header.filetype === MH_EXECUTE;
}

function isInCache({ mach_header: header }: ImageRecord): boolean {
  return ((header.flags ?? 0n) & MH_DYLIB_IN_CACHE) !== 0n;
}

function placeOf({ pathname, load_address: address, segments }: ImageRecord): LoadedLibrary[] {
  const text = segments.find(({ name }) => name === '__TEXT');
  return text ? [{ path: pathname, bias: address - text.vmaddr }] : [];
}
