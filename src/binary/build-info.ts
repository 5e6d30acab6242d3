import type { ObjectFile } from './object-file.js';

/** What `go version -m` shows. */
export interface BuildInfo {
  /** Such as `go1.22.3`. Empty for a release before 1.18, which stored it in another way. */
  readonly goVersion: string;
  readonly mainModule?: string;
  readonly isTrimmed: boolean;
}

const MAGIC = '\xff Go buildinf:';
const FLAGS_OFFSET = 15;
const HAS_INLINE_STRINGS = 2;
const HEADER_SIZE = 32;

/** Undefined if Go did not build the file. */
export async function readBuildInfo(file: ObjectFile): Promise<BuildInfo | undefined> {
  const bytes = await findRecord(file);
  if (!bytes || bytes.toString('latin1', 0, MAGIC.length) !== MAGIC) {
    return file.section('.gopclntab') && { goVersion: '', isTrimmed: false };
  }
  if (!((bytes[FLAGS_OFFSET] ?? 0) & HAS_INLINE_STRINGS))
    return { goVersion: '', isTrimmed: false };
  let position = HEADER_SIZE;
  const nextString = (): string => {
    let length = 0;
    for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
      byte = bytes[position++] ?? 0;
      length += (byte & 0x7f) * 2 ** shift;
    }
    position += length;
    return bytes.toString('utf8', position - length, position);
  };
  const [goVersion, modules] = [nextString(), nextString()];
  return {
    goVersion,
    mainModule: /^mod\t(\S+)/m.exec(modules)?.[1],
    isTrimmed: /^build\t-trimpath=true$/m.test(modules),
  };
}

/** PE gives it no section of its own. */
async function findRecord(file: ObjectFile): Promise<Buffer | undefined> {
  if (file.format !== 'pe') return file.section('.go.buildinfo')?.read();
  const data = await file.section('.data')?.read();
  return data?.subarray(Math.max(data.indexOf(MAGIC, 0, 'latin1'), 0));
}
