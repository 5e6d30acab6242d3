// What dyld would tell of the process, made from what Linux and its loader tell.

import { execFileSync } from 'node:child_process';
import { closeSync, openSync, readFileSync, readlinkSync, readSync } from 'node:fs';

const [MH_EXECUTE, MH_DYLIB, MH_DYLINKER] = [2, 6, 7];
const MH_DYLIB_IN_CACHE = 0x80000000;
const PT_LOAD = 1;

/** Where `dyld_all_image_infos` seems to be. Nothing is mapped there. */
export const IMAGE_INFOS = 0x7ff8_0000_0000n << 8n;

/** The address that the start of an ELF file is linked at. */
function linkedAt(path) {
  const head = Buffer.alloc(4096);
  const descriptor = openSync(path);
  readSync(descriptor, head);
  closeSync(descriptor);
  if (head.toString('latin1', 1, 4) !== 'ELF') return undefined;
  let at = Number(head.readBigUInt64LE(32));
  while (head.readUInt32LE(at) !== PT_LOAD) at += 56;
  return head.readBigUInt64LE(at + 16) - head.readBigUInt64LE(at + 8);
}

function image(path, address, linked, type, flags = 0) {
  const guard = type === MH_EXECUTE ? `{"name":"__PAGEZERO","vmaddr":0,"vmsize":${linked}},` : '';
  return (
    `{"load_address":${address},"mod_date":0,"pathname":${JSON.stringify(path)},` +
    `"uuid":"00000000-0000-0000-0000-000000000000","mach_header":{"magic":4277009103,` +
    `"cputype":16777223,"cpusubtype":3,"filetype":${type},"flags":${flags}},` +
    `"segments":[${guard}{"name":"__TEXT","vmaddr":${linked},"vmsize":4096,"fileoff":0}]}`
  );
}

export function describeImages(pid) {
  const executable = readlinkSync(`/proc/${pid}/exe`);
  const starts = readFileSync(`/proc/${pid}/maps`, 'utf8').matchAll(
    /^(\w+)-\w+ \S+ 0+ \S+ \d+ +(\/.*)$/gm,
  );
  const seen = new Set();
  const images = [...starts].flatMap(([, start, path]) => {
    const linked = seen.has(path) ? undefined : linkedAt(path);
    seen.add(path);
    if (linked === undefined) return [];
    const type = path === executable ? MH_EXECUTE : /\/ld-/.test(path) ? MH_DYLINKER : MH_DYLIB;
    return [image(path, BigInt(`0x${start}`), linked, type)];
  });
  // The system's libraries are in a shared cache, and in no file.
  const cached = image(
    '/usr/lib/libSystem.B.dylib',
    0x7ff8_1000_0000n,
    0x7ff8_0000_0000n,
    MH_DYLIB,
    MH_DYLIB_IN_CACHE,
  );
  return Buffer.from(`{"images":[${[cached, ...images]}]}`).toString('latin1');
}

/** Linux's loader has a hook like dyld's. Undefined until it has loaded the C library. */
function loaderHook(pid) {
  const maps = readFileSync(`/proc/${pid}/maps`, 'utf8');
  if (!maps.includes('/libc.so')) return undefined;
  const [, start, path] = /^(\w+)-.* (\/.*\/ld-.*)$/m.exec(maps);
  const [, offset] = /^(\w+) T _dl_debug_state/m.exec(execFileSync('nm', ['-D', path]));
  return BigInt(`0x${start}`) + BigInt(`0x${offset}`);
}

/** Until dyld has run, the record's pointers are as they were linked, its own address included. */
export function imageInfos(pid) {
  const hook = loaderHook(pid);
  const record = Buffer.alloc(1 << 16);
  record.writeUInt32LE(17);
  record.writeBigUInt64LE(hook ?? 0x4a10n, 16);
  record.writeBigUInt64LE(hook ? IMAGE_INFOS : 0x9c000n, 104);
  return record;
}
