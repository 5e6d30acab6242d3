import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import type { Options } from 'execa';
import { SondeError } from '../support/errors.js';
import type { Stub } from '../target/remote/connect.js';
import { findTool } from './find-tool.js';
import { launchArguments } from './gdbserver.js';
import { type Launch, launchScript, quoteForShell } from './launch-script.js';
import { startStubProcess } from './stub-process.js';

export interface SshDestination {
  /** `[user@]host`, or a name from ssh's configuration. */
  readonly host: string;
  /** More arguments for ssh, such as a port or a key. */
  readonly args?: readonly string[];
}

/** gdbserver debugs programs of its own kind, which the kernel's name for the CPU may not be. */
const SURVEY = `
  stub=$(command -v gdbserver) || exit 3
  mktemp -d || exit 4
  dd if="$stub" bs=20 count=1 2>/dev/null`;
const SURVEY_FAILURES = new Map([
  [3, 'it has no gdbserver on its PATH; install one there'],
  [4, 'it has no temporary folder to write to'],
]);
/**
 * Copies the program's output. While the program runs, gdbserver would not notice that sonde has
 * gone, so it is killed if this input ends with no line.
 */
const RELAY = `exec 3<&0
  { read dismissed <&3 || kill -KILL $(cat stub.pid); } >/dev/null 2>&1 & watcher=$!
  cat err >&2 & cat out; wait $!; kill $watcher 2>/dev/null`;
/** Outlasts the pause between two commands, and ends by itself if sonde is killed. */
const IDLE_SECONDS = 600;

function quote(...words: string[]): string {
  return Buffer.from(words.map(quoteForShell).join(' '), 'latin1').toString();
}

/** A machine reached by ssh, with a temporary folder on it. One connection serves every command. */
export class SshHost {
  /** The start of its gdbserver's ELF header, which names its CPU. */
  elfHeader: Buffer = Buffer.alloc(0);
  folder = '';

  private constructor(
    private readonly host: string,
    private readonly options: readonly string[],
    private readonly localFolder: string,
  ) {}

  static async open({ host, args = [] }: SshDestination): Promise<SshHost> {
    if (!findTool('ssh')) throw new SondeError('ssh is not on PATH; install an OpenSSH client');
    const localFolder = await mkdtemp(join(tmpdir(), 'sonde-'));
    const sharing = [
      'ControlMaster=auto',
      `ControlPath="${join(localFolder, 'ssh')}"`,
      `ControlPersist=${IDLE_SECONDS}`,
    ];
    const opened = new SshHost(
      host,
      ['-T', ...args, ...sharing.flatMap((option) => ['-o', option])],
      localFolder,
    );
    try {
      const answer = await opened.run(`echo; echo sonde:; ${SURVEY}`, `use ${host}`);
      // A login script may have printed something first.
      const [, folder = '', header = ''] =
        /\nsonde:\n(.*)\n([\s\S]*)$/.exec(answer.toString('latin1')) ?? [];
      opened.folder = Buffer.from(folder, 'latin1').toString();
      opened.elfHeader = Buffer.from(header, 'latin1');
      return opened;
    } catch (error) {
      await opened.close();
      throw error;
    }
  }

  /** Resolves to its path there. */
  async upload(file: string): Promise<string> {
    const path = `${this.folder}/bin/${basename(file)}`;
    const script = `mkdir -p ${quote(`${this.folder}/bin`)} && rm -f ${quote(path)} && cat >${quote(path)} && chmod +x ${quote(path)}`;
    await this.run(script, `copy the program to ${this.host}`, { inputFile: file });
    return path;
  }

  /** The stub has one channel to itself. The program's streams take another, by way of FIFOs. */
  async launch(launch: Omit<Launch, 'env'>): Promise<Stub> {
    const { execa } = await import('execa');
    const inFolder = `cd ${quote(this.folder)}`;
    const input = Buffer.concat([
      Buffer.from(`cd ${quote(launch.cwd)} || exit\n`),
      launchScript({ ...launch, env: {} }),
    ]);
    await this.run(
      `${inFolder} && cat >launch.sh && rm -f out err stub.pid && mkfifo out err`,
      'prepare the launch',
      { input },
    );

    const [, stdout, stderr] = launch.stdio;
    const relaying = {
      stdio: ['pipe', stdout, stderr],
      detached: true,
      reject: false,
    } as Options;
    const relay = execa('ssh', this.argumentsFor(`${inFolder} || exit; ${RELAY}`), relaying);
    const gdbserver = `gdbserver ${quote(...launchArguments(`${this.folder}/launch.sh`, launch))}`;
    const stub = await startStubProcess(
      'ssh',
      this.argumentsFor(
        `${inFolder} && echo $$ >stub.pid && SHELL=/bin/sh exec ${gdbserver} 3</dev/null 4>out 5>err`,
      ),
      {},
    );
    const end = async (): Promise<void> => {
      await stub.end();
      relay.stdin?.end((await stub.exited) === 0 ? '\n' : '');
      // It ends by itself once the output is all here, unless a child of the program lives on.
      const timer = setTimeout(() => relay.kill(), 2000);
      await relay;
      clearTimeout(timer);
    };
    return { transport: stub.transport, end };
  }

  async close(): Promise<void> {
    const { execa } = await import('execa');
    const quietly = { reject: false, stdio: 'ignore', timeout: 10_000, cleanup: false } as const;
    if (this.folder)
      await execa(
        'ssh',
        ['-o', 'BatchMode=yes', ...this.argumentsFor(`rm -rf ${quote(this.folder)}`)],
        quietly,
      );
    await execa('ssh', [...this.options, '-O', 'exit', '--', this.host], quietly);
    await rm(this.localFolder, { recursive: true, force: true });
  }

  /** The user's login shell need not be a POSIX one, so it only starts one. */
  private argumentsFor(script: string): string[] {
    return [
      ...this.options,
      '--',
      this.host,
      `exec /bin/sh -c ${quote(script.replaceAll('\n', ';').replace(/;\s*;/g, ';'))}`,
    ];
  }

  private async run(
    script: string,
    action: string,
    input: Pick<Options, 'input' | 'inputFile'> = { input: '' },
  ): Promise<Buffer> {
    const { execa } = await import('execa');
    const options = {
      ...input,
      encoding: 'buffer',
      stripFinalNewline: false,
      cleanup: false,
      reject: false,
    } as const;
    const {
      stdout,
      stderr,
      exitCode = -1,
    } = await execa('ssh', this.argumentsFor(script), options);
    if (exitCode === 0) return Buffer.from(stdout);
    throw new SondeError(
      `cannot ${action}: ${SURVEY_FAILURES.get(exitCode) ?? Buffer.from(stderr).toString().trim()}`,
    );
  }
}
