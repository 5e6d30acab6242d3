import { Session as Core } from '../../session/session.js';
import type { BuildRequest } from '../../session/starting/build.js';
import type { LaunchOptions as CoreLaunchOptions } from '../../session/starting/launch.js';
import { SondeError } from '../errors.js';
import type {
  AttachOptions,
  Build,
  ConnectOptions,
  CoreOptions,
  LaunchOptions,
  ReplayOptions,
  WaitOptions,
} from '../options.js';
import { Facade } from './facade.js';
import { type Action, check } from './schemas.js';
import { Streams } from './streams.js';
import { GRACE_MS, within } from './waiting.js';

export function toBuildRequest(build: Build): BuildRequest {
  check('build', build);
  const { package: name, test, optimize: isOptimized, ...same } = build;
  return { ...same, mode: test ? 'test' : 'debug', packages: [name], isOptimized };
}

/** `overrides` are for this package's own tests, which need more than the public options. */
export function launch(
  options: LaunchOptions,
  overrides: Partial<CoreLaunchOptions> = {},
): Promise<Facade> {
  return start('launch', options, async (streams, signal) => {
    const { program, args, cwd, env, backend, ssh } = options;
    if (ssh && (env || options.input !== undefined))
      throw new SondeError('over ssh, the program cannot be given "env" or "input"');
    return Core.launch({
      ...{ args, cwd, backend, ssh },
      program: typeof program === 'string' ? program : { ...toBuildRequest(program), signal },
      env: { ...process.env, ...env },
      stdio: await streams.open(options),
      rr: { signal },
      ...overrides,
    });
  });
}

export function attach(options: AttachOptions): Promise<Facade> {
  return start('attach', options, () => Core.attach(options));
}

export function connect(options: ConnectOptions): Promise<Facade> {
  return start('connect', options, (streams) =>
    Core.remote({
      ...options,
      attach: options.pid,
      onOutput: (bytes) => streams.receive('stdout', bytes),
    }),
  );
}

export function replay(options: ReplayOptions): Promise<Facade> {
  return start('replay', options, async (streams) => {
    const [, ...output] = await streams.open({});
    return Core.replay({ ...options, output });
  });
}

export function openCore(options: CoreOptions): Promise<Facade> {
  return start('openCore', options, () => Core.core(options));
}

/** A session that comes too late for its caller is closed. */
async function start(
  action: Action,
  options: WaitOptions,
  open: (streams: Streams, signal: AbortSignal) => Promise<Core>,
): Promise<Facade> {
  check(action, options);
  const work = async (signal: AbortSignal): Promise<Facade> => {
    const streams = new Streams();
    try {
      const facade = new Facade(await open(streams, signal), streams);
      if (signal.aborted) await facade.close();
      signal.throwIfAborted();
      return facade;
    } catch (error) {
      streams.close();
      throw error;
    }
  };
  return within(options, action, work, GRACE_MS);
}
