import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { SondeError } from '../support/errors.js';
import type { Stub } from '../target/remote/connect.js';
import { checkConfigured, findTool, isExecutableFile } from './find-tool.js';
import type { Argument, Launch } from './launch-script.js';
import type { LocalStub } from './local-stub.js';
import { startStubProcess } from './stub-process.js';

const IN_FRAMEWORK = 'LLDB.framework/Versions/A/Resources/debugserver';
/** Where Xcode, and then the command line tools, keep frameworks within a developer folder. */
const FRAMEWORK_FOLDERS = ['../SharedFrameworks', 'Library/PrivateFrameworks'];
const USUAL_DEVELOPER_FOLDERS = [
  '/Library/Developer/CommandLineTools',
  '/Applications/Xcode.app/Contents/Developer',
];

/**
 * Lets a fault become the signal that Go turns into a panic. A debugserver from before 2020
 * grumbles at the option and carries on; a fault is then reported as one that cannot be delivered.
 */
const UNMASK_SIGNALS = '--unmask-signals';

function findInDeveloperTools(): string | undefined {
  const selected = spawnSync('xcode-select', ['--print-path'], { encoding: 'utf8' }).stdout?.trim();
  return [...(selected ? [selected] : []), ...USUAL_DEVELOPER_FOLDERS]
    .flatMap((root) => FRAMEWORK_FOLDERS.map((folder) => resolve(root, folder, IN_FRAMEWORK)))
    .find(isExecutableFile);
}

function launch(path: string, request: Launch): Promise<Stub> {
  const { executable, args, cwd, env, stdio, disableAslr } = request;
  // On macOS, opening one of these duplicates the descriptor, be it a pipe or a terminal.
  const streams = ['stdin', 'stdout', 'stderr'].map(
    (stream, index) => `--${stream}-path=/dev/fd/${3 + index}`,
  );
  // The program's libraries are not for debugserver to load.
  const { DYLD_INSERT_LIBRARIES: inserted, ...forwarded } = env;
  const options = [
    '--fd=6',
    UNMASK_SIGNALS,
    // Otherwise the program would run on if sonde were killed.
    '--kill-on-error',
    '--forward-env',
    ...(inserted === undefined ? [] : [`--env=DYLD_INSERT_LIBRARIES=${inserted}`]),
    ...(disableAslr ? ['--disable-aslr'] : []),
    ...streams,
  ];
  return startStubProcess(path, [...options, '--', executable, ...args.map(asText)], {
    cwd,
    env: { ...forwarded, GODEBUG: withoutPreemptionSignals(env.GODEBUG) },
    passed: stdio,
    isDuplex: true,
  });
}

/** debugserver cannot pass a signal on by itself, so each would stop the whole program. */
function withoutPreemptionSignals(settings: string | undefined): string {
  // A later setting wins, so the user can still turn them on.
  return ['asyncpreemptoff=1', ...(settings ? [settings] : [])].join(',');
}

function asText(argument: Argument): string {
  const text = argument.toString();
  if (Buffer.from(text).equals(Buffer.from(argument))) return text;
  throw new SondeError(`debugserver cannot be given an argument that is not UTF-8: ${text}`);
}

export const debugserver: LocalStub = {
  name: 'debugserver',
  howToGet: 'run "xcode-select --install" on macOS',
  find: (_, configured) =>
    configured
      ? checkConfigured('debugserver', configured)
      : (findTool('debugserver') ?? findInDeveloperTools()),
  launch,
  attach: (path, pid) =>
    startStubProcess(path, ['--fd=3', UNMASK_SIGNALS, `--attach=${pid}`], { isDuplex: true }),
};
