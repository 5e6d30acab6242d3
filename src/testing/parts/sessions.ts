import { ClosedError } from '../../library/errors.js';
import type { Facade } from '../../library/facade/facade.js';
import { check } from '../../library/facade/schemas.js';
import { attach, connect, launch, openCore, replay } from '../../library/facade/starting.js';
import { within } from '../../library/facade/waiting.js';
import type {
  AttachOptions,
  Build,
  ConnectOptions,
  CoreOptions,
  LaunchOptions,
  ReplayOptions,
  WaitOptions,
} from '../../library/options.js';
import type { Fixtures, Harness } from '../harness.js';
import { buildOnce } from './builds.js';
import { describeProgram, headingOf } from './report.js';

/** The sessions of one test. */
export class TestSessions implements Harness {
  private readonly starts: Promise<Facade | undefined>[] = [];
  private readonly open: Facade[] = [];
  private readonly ending = new AbortController();

  constructor(private readonly defaults: Fixtures['launchDefaults'] = {}) {}

  build = (build: Build, options: WaitOptions = {}): Promise<string> =>
    within(options, 'build', async () => (await buildOnce(build)).executable);

  launch = async (
    own: LaunchOptions,
    overrides?: Parameters<typeof launch>[1],
  ): Promise<Facade> => {
    check('launch', own);
    const { defaults } = this;
    const env = (defaults.env || own.env) && { ...defaults.env, ...own.env };
    const options = { ...defaults, ...own, env };
    const { program, ssh } = options;
    // Only the other machine can say which CPU to build for.
    if (typeof program === 'string' || ssh)
      return this.start(options, (all) => launch(all, overrides));
    const { executable, cwd } = await within(options, 'build', () => buildOnce(program));
    return this.launch({ ...options, program: executable, cwd: options.cwd ?? cwd }, overrides);
  };

  attach = (options: AttachOptions): Promise<Facade> => this.start(options, attach);
  connect = (options: ConnectOptions): Promise<Facade> => this.start(options, connect);
  replay = (options: ReplayOptions): Promise<Facade> => this.start(options, replay);
  openCore = (options: CoreOptions): Promise<Facade> => this.start(options, openCore);

  /** Adds where each program is, which a timeout or a plain assertion does not say. */
  async explain(failure: { message: string }): Promise<void> {
    const unexplained = this.open.filter(
      (session) => session.state !== 'closed' && !failure.message.includes(headingOf(session)),
    );
    for (const session of unexplained) failure.message += `\n\n${await describeProgram(session)}`;
  }

  /** Also those that are still starting. One that fails to close spares the others. */
  async close(): Promise<void> {
    this.ending.abort(new ClosedError('the test has ended'));
    const closings = await Promise.allSettled(
      this.starts.map(async (start) => (await start)?.close()),
    );
    for (const closing of closings) if (closing.status === 'rejected') throw closing.reason;
  }

  private async start<Options extends WaitOptions>(
    options: Options,
    open: (options: Options) => Promise<Facade>,
  ): Promise<Facade> {
    const signal = AbortSignal.any([
      this.ending.signal,
      ...(options?.signal ? [options.signal] : []),
    ]);
    const starting = open({ ...options, signal });
    this.starts.push(starting.catch(() => undefined));
    this.open.push(await starting);
    return starting;
  }
}
