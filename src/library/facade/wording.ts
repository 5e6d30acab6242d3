// The session's advice names the command's flags and the prompt's commands. Here it gets the
// library's options and methods instead. Only whole phrases are replaced, since a message can also
// quote the user's own text, such as a stub's command line.

export const REWORDINGS: readonly (readonly [command: string, library: string])[] = [
  ['is not a folder; check --wd', 'is not a folder; check "cwd"'],
  ['directory; leave out --wd', 'directory; leave out "cwd"'],
  ['; use --backend=qemu', '; use the backend "qemu"'],
  [
    'type "record" to make one from here, or start with --backend=rr',
    'call record() to make one from here, or launch with the backend "rr"',
  ],
  ['no reason; check --rr-path and --rr-arg', 'no reason; check "rr"'],
  ['--baud is for a serial device', '"baud" is for a serial device'],
  ['choose one of --run and --attach', 'choose one of "run" and "pid"'],
  ['give it one with --run PATH or --attach PID', 'give it one with "run" or "pid"'],
  [
    'arguments and --wd are for a program that sonde starts, with --run',
    '"args" and "cwd" are for a program that sonde starts, with "run"',
  ],
  ['; --sysroot names a folder', '; "sysroot" names a folder'],
  ['or use "sonde exec" on a built binary', 'or give the path of a built binary as "program"'],
  ['to debug a program, use "sonde debug"', 'to debug a program, leave out "test"'],
  ['to debug its tests, use "sonde test"', 'to debug its tests, set "test"'],
  ['under a stub, and use "sonde remote"', 'under a stub, and use connect()'],
  ['use "record", or "sonde remote"', 'use record(), or connect()'],
  ['without it, and use "record"', 'without it, and use record()'],
  ['as usual and type "record"', 'as usual and call record()'],
  ['keep it, use "call -unsafe"', 'keep it, set "unsafe"'],
  ['; "goroutines" lists them', '; goroutines() lists them'],
];

export function inLibraryTerms(message: string): string {
  return REWORDINGS.reduce((text, [command, library]) => text.replace(command, library), message);
}
