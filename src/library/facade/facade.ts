import type { Session as Core } from '../../session/session.js';
import type { CallResult, Exit, Goroutine, Hit, Location, Stop, Value, Variable } from '../data.js';
import { ClosedError } from '../errors.js';
import type { WaitOptions } from '../options.js';
import type {
  BreakOptions,
  Breakpoint,
  CallOptions,
  EvaluateOptions,
  FrameOptions,
  RunOptions,
  Session,
  SessionEvents,
  StepOptions,
  TraceOptions,
} from '../session.js';
import type { SystemCalls } from '../system-calls.js';
import { BreakpointSet } from './breakpoints.js';
import { Driver } from './driver.js';
import {
  checkExpression,
  frameOf,
  readGoroutines,
  readLocals,
  readStack,
  readText,
  readValues,
} from './inspection.js';
import { Listeners } from './listeners.js';
import { Markers } from './markers.js';
import { Running, unexpected } from './running.js';
import type { Streams } from './streams.js';
import { systemCallsOf } from './system-calls.js';
import { toLocation } from './translation.js';
import { within } from './waiting.js';
import { inLibraryTerms } from './wording.js';

export interface Origin {
  /** The program's output comes by way of the stub. */
  readonly isRelayed?: boolean;
  /** One that may be in the program's module, which a `-trimpath` build does not name. */
  readonly folder?: string;
  /** What a core's program died of. */
  readonly outcome?: Stop;
}

/** The public `Session`. Its fields are private at run time too, so nobody comes to rely on them. */
export class Facade implements Session {
  readonly #core: Core;
  readonly #streams: Streams;
  readonly #driver: Driver;
  readonly #markers: Markers;
  readonly #running: Running;
  readonly #syscalls: SystemCalls;
  readonly #listeners = new Listeners();
  /** Called when there is new output, or can be no more. */
  readonly #outputWaiters = new Set<() => void>();
  #announced: Stop | Exit | undefined;
  #closing: Promise<void> | undefined;

  constructor(core: Core, streams: Streams, { isRelayed = false, folder, outcome }: Origin) {
    this.#core = core;
    this.#streams = streams;
    this.#driver = new Driver(core, isRelayed, () => this.#announce());
    this.#driver.outcome = outcome;
    this.#announced = outcome;
    this.#markers = new Markers(core, folder);
    this.#running = new Running(core, this.#driver, this.#markers);
    this.#syscalls = systemCallsOf(core, this.#driver);
    streams.onOutput = (output) => {
      this.#listeners.emit('output', output);
      this.#wakeOutputWaiters();
    };
  }

  /** For this package's own code, which may need more than the public interface. */
  static coreOf(facade: Facade): Core {
    return facade.#core;
  }

  static findSource(facade: Facade, file: string): Promise<string> {
    return facade.#markers.findSource(file);
  }

  /** Uses the core in its turn, with the program standing still. */
  static hold<T>(
    facade: Facade,
    wait: WaitOptions,
    action: string,
    work: (core: Core) => Promise<T>,
  ): Promise<T> {
    return facade.#driver.hold(wait, action, () => work(facade.#core));
  }

  get pid(): number {
    return this.#core.pid;
  }

  get state(): Session['state'] {
    if (this.#driver.whyClosed) return 'closed';
    if (this.#driver.isRunning) return 'running';
    return this.#core.hasExited ? 'exited' : 'stopped';
  }

  get outcome(): Stop | Exit | undefined {
    return this.#driver.outcome;
  }

  get warnings(): readonly string[] {
    return this.#core.warnings.map(inLibraryTerms);
  }

  get stdout(): string {
    return this.#streams.texts().stdout;
  }

  get stderr(): string {
    return this.#streams.texts().stderr;
  }

  get syscalls(): SystemCalls {
    return this.#syscalls;
  }

  continue(options: RunOptions = {}): Promise<Stop | Exit> {
    return this.#running.continue(options);
  }

  runTo(location: string, options: RunOptions & BreakOptions = {}): Promise<Stop> {
    return this.#running.to(location, options);
  }

  runToExit(options: WaitOptions = {}): Promise<Exit> {
    return this.#running.toExit(options);
  }

  next(options: StepOptions = {}): Promise<Stop | Exit> {
    return this.#running.step('next', options);
  }

  step(options: StepOptions = {}): Promise<Stop | Exit> {
    return this.#running.step('step', options);
  }

  stepOut(options: StepOptions = {}): Promise<Stop | Exit> {
    return this.#running.step('stepout', options);
  }

  call(expression: string, options: CallOptions = {}): Promise<CallResult> {
    return this.#running.call(expression, options);
  }

  pause(options: WaitOptions = {}): Promise<void> {
    return this.#driver.pause(options);
  }

  trace(location: string | readonly string[], options: TraceOptions = {}): AsyncIterable<Hit> {
    return this.#running.trace([location].flat(), options);
  }

  record(options: WaitOptions = {}): Promise<void> {
    return this.#driver.hold(options, 'record', () => this.#core.recorder.start());
  }

  breakAt(location: string, options: BreakOptions = {}): Promise<Breakpoint> {
    return this.#place(options, `breaking at ${location}`, (set) =>
      set.add(location, options.condition),
    );
  }

  watch(expression: string, options: FrameOptions = {}): Promise<Breakpoint> {
    const { breakpoints } = this.#core;
    return this.#place(options, `watching ${expression}`, async (set) =>
      set.keep([await breakpoints.watch(checkExpression(expression), 'write', frameOf(options))]),
    );
  }

  locate(location: string, options: WaitOptions = {}): Promise<Location[]> {
    return this.#driver.hold(options, `locating ${location}`, async () =>
      (await this.#core.breakpoints.resolve(await this.#markers.expand(location))).map(toLocation),
    );
  }

  evaluate(expression: string, options?: EvaluateOptions): Promise<Value>;
  evaluate(expressions: readonly string[], options?: EvaluateOptions): Promise<Value[]>;
  async evaluate(
    source: string | readonly string[],
    options: EvaluateOptions = {},
  ): Promise<Value> {
    const values = await this.#driver.hold(options, `evaluating ${source}`, (signal) =>
      readValues(this.#core, [source].flat(), { ...options, signal }),
    );
    return Array.isArray(source) ? values : (values[0] ?? null);
  }

  format(expression: string, options: FrameOptions = {}): Promise<string> {
    return this.#driver.hold(options, `formatting ${expression}`, () =>
      readText(this.#core, expression, options),
    );
  }

  assign(target: string, value: string, options: FrameOptions = {}): Promise<void> {
    return this.#driver.hold(options, `assigning to ${target}`, () =>
      this.#core.variables.set(checkExpression(target), checkExpression(value), frameOf(options)),
    );
  }

  locals(options: FrameOptions = {}): Promise<Variable[]> {
    return this.#driver.hold(options, 'reading the locals', () => readLocals(this.#core, options));
  }

  stack(options: Parameters<Session['stack']>[0] = {}): Promise<Location[]> {
    return this.#driver.hold(options, 'reading the stack', () => readStack(this.#core, options));
  }

  goroutines(options: Parameters<Session['goroutines']>[0] = {}): Promise<Goroutine[]> {
    return this.#driver.hold(options, 'listing the goroutines', () =>
      readGoroutines(this.#core, options.all),
    );
  }

  dump(path: string, options: WaitOptions = {}): Promise<void> {
    return this.#driver.hold(options, `dumping to ${path}`, (signal) =>
      this.#core.dumps.write(path, { signal }),
    );
  }

  waitForOutput(pattern: string | RegExp, options: WaitOptions = {}): Promise<string[]> {
    const search = (text: string): string[] | null => {
      if (typeof pattern === 'string') return text.includes(pattern) ? [pattern] : null;
      // A copy, since a global pattern remembers where it last matched.
      return new RegExp(pattern).exec(text);
    };
    return within(options, `waiting for the output ${pattern}`, async (signal) => {
      for (;;) {
        signal.throwIfAborted();
        const { stdout, stderr } = this.#streams.texts();
        const match = search(stdout) ?? search(stderr);
        if (match) return [...match];
        const { whyClosed, outcome } = this.#driver;
        if (whyClosed) throw new ClosedError(whyClosed);
        if (outcome?.state === 'exited') throw unexpected(outcome, `it printed ${pattern}`);
        await new Promise<void>((resolve) => this.#outputWaiters.add(resolve));
      }
    });
  }

  on<Name extends keyof SessionEvents>(
    event: Name,
    listener: (data: SessionEvents[Name]) => void,
  ): () => void {
    return this.#listeners.add(event, listener);
  }

  close({ timeout, signal }: WaitOptions = {}): Promise<void> {
    this.#driver.whyClosed ??= 'the session has been closed';
    const isFirst = !this.#closing;
    this.#closing ??= this.#core.close().finally(() => {
      this.#streams.close();
      this.#wakeOutputWaiters();
    });
    // The closing goes on when the wait for it ends, and only the first to ask hears of its failure.
    const [closing, quietly] = [this.#closing, this.#closing.catch(() => {})];
    return within({ timeout, signal }, 'close', () => (isFirst ? closing : quietly));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #place(
    wait: WaitOptions,
    action: string,
    fill: (set: BreakpointSet) => Promise<void>,
  ): Promise<Breakpoint> {
    const set = new BreakpointSet(this.#core, this.#markers);
    return this.#driver.hold(wait, action, async (signal) => {
      await fill(set);
      // Nobody would be left to clear it.
      if (signal.aborted) await set.clear();
      signal.throwIfAborted();
      return set.handle(this.#driver);
    });
  }

  #announce(): void {
    const { outcome } = this;
    // Only a listener could tell the order, and this is dear for a tracepoint's hit.
    if (this.#listeners.has('output')) this.#streams.drain();
    this.#wakeOutputWaiters();
    if (!outcome || outcome === this.#announced) return;
    this.#announced = outcome;
    if (outcome.state === 'exited') this.#listeners.emit('exit', outcome);
    else this.#listeners.emit('stop', outcome);
  }

  #wakeOutputWaiters(): void {
    for (const wake of this.#outputWaiters) wake();
    this.#outputWaiters.clear();
  }
}
