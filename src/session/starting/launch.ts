import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { architectureOfElf } from '../../binary/elf-cpu.js';
import type { ObjectFile } from '../../binary/object-file.js';
import { type Backend, chooseStub } from '../../stubs/backends.js';
import { isExecutableFile } from '../../stubs/find-tool.js';
import type { Argument, Launch } from '../../stubs/launch-script.js';
import { recordAndReplay } from '../../stubs/rr.js';
import type { RrOptions } from '../../stubs/rr-tool.js';
import { type SshDestination, SshHost } from '../../stubs/ssh.js';
import { SondeError } from '../../support/errors.js';
import { type OpenStub, openStub, type Stub } from '../../target/remote/connect.js';
import type { Settings } from '../settings.js';
import { type BuildRequest, GoBuild } from './build.js';
import { type Redirects, withRedirects } from './redirects.js';
import { type CommonOptions, type Starter, startWith } from './starter.js';
import { targetFileFinder } from './target-files.js';

export interface LaunchOptions extends CommonOptions {
  /** The path of a binary, or how to build one. */
  readonly program: string | BuildRequest;
  readonly args?: readonly Argument[];
  readonly cwd?: string;
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** The descriptors for its stdin, stdout and stderr; ours by default. */
  readonly stdio?: readonly [number, number, number];
  readonly redirects?: Redirects;
  readonly disableAslr?: boolean;
  readonly backend?: Backend;
  readonly rr?: RrOptions;
  /** Builds for that machine, and runs the program there. `cwd` is then a folder of that machine. */
  readonly ssh?: SshDestination;
  /** With `ssh`: a folder with copies of that machine's libraries. */
  readonly sysroot?: string;
}

export async function launcherFor(options: LaunchOptions): Promise<Starter> {
  const {
    program,
    env = process.env,
    stdio = [0, 1, 2],
    disableAslr,
    backend = 'default',
  } = options;
  let { args = [], cwd, redirects = {} } = options;
  if (options.ssh && redirects.stdin)
    throw new SondeError('over ssh, the program has no stdin to redirect');
  if (options.ssh && backend === 'rr')
    throw new SondeError('rr cannot be started over ssh; use "record", or "sonde remote"');
  if (!options.ssh && cwd && !statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) {
    throw new SondeError(`the working directory ${cwd} is not a folder; check --wd`);
  }
  const host = options.ssh && (await SshHost.open(options.ssh));
  const build = await prepareBuild(program, host).catch(async (error: unknown) => {
    await host?.close();
    throw error;
  });
  const executable = build?.executable ?? resolve(String(program));
  let isBuilt = false;

  const startStub = async (file: ObjectFile, settings: Settings, launch: Launch): Promise<Stub> => {
    if (host) return host.launch({ ...launch, executable: await host.upload(executable) });
    checkIsForThisSystem(file);
    if (!isExecutableFile(executable))
      throw new SondeError(`${executable} is not executable; use chmod +x`);
    if (backend === 'rr') {
      // A file has had the program's output once already.
      const isRedirected = redirects.stdout || redirects.stderr;
      return recordAndReplay(
        options.rr ?? {},
        launch,
        isRedirected ? undefined : [stdio[1], stdio[2]],
      );
    }
    const { stub, path } = chooseStub(backend, file.arch, settings.stubPaths);
    return stub.launch(path, launch);
  };
  return {
    start: async (settings) => {
      if (!isBuilt) await build?.compile();
      isBuilt = true;
      cwd ??= host ? host.folder : await build?.defaultWorkingDirectory();
      const launch = { executable, args, cwd: cwd ?? process.cwd(), env, disableAslr };
      let opened: OpenStub | undefined;
      const started = await startWith(
        executable,
        { settings, action: `start ${executable}`, isAttached: false },
        async (file) => {
          const stub = await withRedirects(stdio, redirects, (streams) =>
            startStub(file, settings, { ...launch, stdio: streams }),
          );
          opened = await openStub({ ...stub, isAttached: false }, { log: options.logPacket });
          return opened.debug(file.arch);
        },
      );
      return { ...started, localCopyOf: host && opened && targetFileFinder(opened.files, options) };
    },
    prepareRestart: async (restart) => {
      if (restart.rebuild && !build)
        throw new SondeError('sonde did not build this program; build it yourself, then restart');
      if (restart.rebuild) await build?.compile();
      await withRedirects(stdio, restart.redirects ?? {}, async () => {});
      args = restart.args ?? args;
      redirects = { ...redirects, ...restart.redirects };
    },
    cleanUp: async () => void (await Promise.all([build?.cleanUp(), host?.close()])),
  };
}

async function prepareBuild(
  program: string | BuildRequest,
  host: SshHost | undefined,
): Promise<GoBuild | undefined> {
  if (typeof program === 'string') return undefined;
  const platform = host && { GOOS: 'linux', GOARCH: architectureOfElf(host.elfHeader).name };
  return GoBuild.prepare({ ...program, env: { ...program.env, ...platform } });
}

function checkIsForThisSystem({ format, path }: ObjectFile): void {
  if (format === (process.platform === 'darwin' ? 'mach-o' : 'elf')) return;
  const system = { elf: 'Linux', 'mach-o': 'macOS', pe: 'Windows' }[format];
  throw new SondeError(
    `${path} is for ${system}, and cannot run here; start it there under a stub, and use "sonde remote"`,
  );
}
