/** Text, or bytes where an argument is not valid UTF-8. */
export type Argument = string | Buffer;

export interface Launch {
  /** An absolute path. */
  readonly executable: string;
  readonly args: readonly Argument[];
  readonly cwd: string;
  readonly env: Readonly<Record<string, string | undefined>>;
  /** Our descriptors that become the program's stdin, stdout and stderr. */
  readonly stdio: readonly [number, number, number];
  readonly disableAslr?: boolean;
}

/** What the stub's shell sets or is given, so the program must get the user's value back. */
const SHELL_OWNED = ['SHELL', 'PWD', 'OLDPWD', 'SHLVL', 'IFS', '_'];

export function quoteForShell(word: Argument): string {
  return `'${Buffer.from(word).toString('latin1').replaceAll("'", "'\\''")}'`;
}

/**
 * The shell commands that start a program under gdbserver. gdbserver's own quoting loses some
 * arguments, and it takes the program's stdio when it talks over its own; so it is told only to
 * run this, which finds the real streams on descriptors 3 to 5.
 *
 * gdbserver expects exactly one exec between the shell and the program.
 */
export function launchScript({
  executable,
  args,
  env,
}: Pick<Launch, 'executable' | 'args' | 'env'>): Buffer {
  // A shell drops the variables that it could not name, such as `spring.profile`.
  const isAtRisk = (name: string): boolean =>
    SHELL_OWNED.includes(name) || !/^[A-Za-z_]\w*$/.test(name);
  const unset = SHELL_OWNED.flatMap((name) => ['-u', name]);
  const restored = Object.entries(env).flatMap(([name, value]) =>
    value !== undefined && isAtRisk(name) ? [`${name}=${value}`] : [],
  );
  // env would take a path with an equals sign for one more variable.
  const wrapper = executable.includes('=')
    ? ['/bin/sh', '-c', 'SHELL=$1; shift; exec "$@"', 'sh', env.SHELL ?? '']
    : ['/usr/bin/env', ...unset, '--', ...restored];
  const command = [...wrapper, executable, ...args].map(quoteForShell).join(' ');
  return Buffer.from(`exec ${command} <&3 >&4 2>&5 3<&- 4>&- 5>&-\n`, 'latin1');
}
