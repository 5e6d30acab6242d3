import { mkdtemp, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { findTool } from '../../stubs/find-tool.js';
import { SondeError } from '../../support/errors.js';

export interface BuildRequest {
  readonly mode: 'debug' | 'test';
  /** A package, or its files. None is the package in `cwd`. */
  readonly packages?: readonly string[];
  readonly flags?: readonly string[];
  /** Where the binary goes, and stays. Without it, the binary is temporary. */
  readonly output?: string;
  readonly cwd?: string;
  /** Added to the go command's environment. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** The go command, if not the one on PATH. */
  readonly go?: string;
  /** Leaves optimisation and inlining on. */
  readonly isOptimized?: boolean;
  /** Gives up a build that is under way. */
  readonly signal?: AbortSignal;
}

/** Compiles a package without optimisation or inlining, as often as it is asked to. */
export class GoBuild {
  private constructor(
    private readonly request: BuildRequest,
    private readonly go: string,
    readonly executable: string,
    private readonly temporaryFolder?: string,
  ) {}

  static async prepare(request: BuildRequest): Promise<GoBuild> {
    const go = request.go ?? findTool('go');
    if (!go) {
      throw new SondeError(
        'the go command is not on PATH; install Go, or use "sonde exec" on a built binary',
      );
    }
    if (request.output) return new GoBuild(request, go, resolve(request.cwd ?? '', request.output));
    const folder = await mkdtemp(join(tmpdir(), 'sonde-'));
    return new GoBuild(request, go, join(folder, '__debug_bin'), folder);
  }

  async compile(): Promise<void> {
    const isTest = this.request.mode === 'test';
    const own = [
      '-o',
      this.executable,
      ...(this.request.isOptimized ? [] : ['-gcflags=all=-N -l']),
    ];
    const said = await this.runGo(isTest ? 'test' : 'build', isTest ? ['-c', ...own] : own);
    if (isTest && said.includes('[no test files]')) {
      throw new SondeError('the package has no test files; to debug a program, use "sonde debug"');
    }
    if (await isArchive(this.executable)) {
      throw new SondeError(
        'the package is not a main package; to debug its tests, use "sonde test"',
      );
    }
  }

  /** Tests run in their package's folder, as they do under `go test`. */
  async defaultWorkingDirectory(): Promise<string | undefined> {
    if (this.request.mode !== 'test') return this.request.cwd;
    return (await this.runGo('list', ['-f', '{{.Dir}}'])).split('\n')[0];
  }

  async cleanUp(): Promise<void> {
    if (this.temporaryFolder) await rm(this.temporaryFolder, { recursive: true, force: true });
  }

  private async runGo(command: string, own: readonly string[]): Promise<string> {
    const { execa } = await import('execa');
    const { flags = [], packages = [], cwd } = this.request;
    // The go command takes -C only in first place.
    const leading = flags[0] === '-C' ? 2 : Number(flags[0]?.startsWith('-C=') ?? 0);
    const args = [
      command,
      ...flags.slice(0, leading),
      ...own,
      ...flags.slice(leading),
      ...packages,
    ];
    const cFlags = this.request.isOptimized ? '-O2 -g' : '-O0 -g';
    const env = { CGO_CFLAGS: process.env.CGO_CFLAGS ?? cFlags, ...this.request.env };
    const result = await execa(this.go, args, {
      cwd,
      env,
      cancelSignal: this.request.signal,
      stdin: 'ignore',
      all: true,
      reject: false,
      // execa would otherwise handle the signals of a process that uses sonde as a library.
      cleanup: false,
    });
    if (!result.failed) return result.stdout;
    throw new SondeError(`the build failed:\n${result.all || result.shortMessage}`);
  }
}

async function isArchive(path: string): Promise<boolean> {
  const file = await open(path).catch(() => undefined);
  const start = await file?.read(Buffer.alloc(7), 0, 7).catch(() => undefined);
  await file?.close();
  return start?.buffer.toString() === '!<arch>';
}
