import { checkConfigured, findTool, isExecutableFile } from './find-tool.js';
import type { LocalStub } from './local-stub.js';
import { startStubProcess } from './stub-process.js';

const IN_COMMAND_LINE_TOOLS =
  '/Library/Developer/CommandLineTools/Library/PrivateFrameworks/LLDB.framework/Versions/A/Resources/debugserver';

export const debugserver: LocalStub = {
  name: 'debugserver',
  howToGet: 'run "xcode-select --install" on macOS',
  find: (_, configured) =>
    configured
      ? checkConfigured('debugserver', configured)
      : (findTool('debugserver') ?? [IN_COMMAND_LINE_TOOLS].find(isExecutableFile)),
  launch: (path, { executable, args, cwd, env, stdio }) => {
    const streams = ['stdin', 'stdout', 'stderr'].flatMap((stream, index) => [
      `--${stream}-path`,
      `/dev/fd/${3 + index}`,
    ]);
    const own = ['--fd', '6', '--unmask-signals', '-F', ...streams];
    return startStubProcess(path, [...own, '--', executable, ...args.map(String)], {
      cwd,
      env,
      passed: stdio,
      isDuplex: true,
    });
  },
  attach: (path, pid) =>
    startStubProcess(path, ['--fd', '3', '--unmask-signals', `--attach=${pid}`], {
      isDuplex: true,
    }),
};
