import { Session as Core } from '../../session/session.js';
import type { BuildRequest } from '../../session/starting/build.js';
import type { LaunchOptions as CoreLaunchOptions } from '../../session/starting/launch.js';
import { ignoreFailure } from '../../support/errors.js';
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
import { Facade, type Origin } from './facade.js';
import { type Action, check } from './schemas.js';
import { crashToStop } from './stops.js';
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
    const core = await Core.launch({
      ...{ args, cwd, backend, ssh },
      program: typeof program === 'string' ? program : { ...toBuildRequest(program), signal },
      env: { ...process.env, ...env },
      stdio: await streams.open(options),
      rr: { ...options.rr, signal },
      ...overrides,
    });
    // The replay will print it all again.
    if (backend === 'rr') streams.forget();
    return { core, isRelayed: !!ssh, folder: typeof program === 'string' ? cwd : program.cwd };
  });
}

export function attach(options: AttachOptions): Promise<Facade> {
  return start('attach', options, async () => ({ core: await Core.attach(options) }));
}

export function connect(options: ConnectOptions): Promise<Facade> {
  return start('connect', options, async (streams) => {
    const onOutput = (bytes: Buffer): void => streams.receive('stdout', bytes);
    const core = await Core.remote({ ...options, attach: options.pid, onOutput });
    return { core, isRelayed: true };
  });
}

export function replay(options: ReplayOptions): Promise<Facade> {
  return start('replay', options, async (streams) => {
    const [, ...output] = await streams.open({});
    return { core: await Core.replay({ ...options, output }) };
  });
}

export function openCore(options: CoreOptions): Promise<Facade> {
  return start('openCore', options, async () => {
    const core = await Core.core(options);
    const crash = await core.crash().catch(ignoreFailure);
    return { core, outcome: crash && crashToStop(crash) };
  });
}

/** A session that comes too late for its caller is closed. */
async function start(
  action: Action,
  options: WaitOptions,
  open: (streams: Streams, signal: AbortSignal) => Promise<Origin & { core: Core }>,
): Promise<Facade> {
  check(action, options);
  const work = async (signal: AbortSignal): Promise<Facade> => {
    const streams = new Streams();
    try {
      const { core, ...origin } = await open(streams, signal);
      const facade = new Facade(core, streams, origin);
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
