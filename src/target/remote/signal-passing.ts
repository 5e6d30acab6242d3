import type { Interrupter } from './interrupter.js';
import type { StubClient } from './stub-client.js';

/**
 * Has the stub hand the program its signals without a stop. Go preempts with SIGURG, so there
 * would otherwise be one every few milliseconds. Its packets travel with the resume that follows.
 */
export class SignalPassing {
  private readonly ours: readonly NodeJS.Signals[];
  private readonly programsOwn: string;
  private current: string | undefined;

  constructor(
    private readonly stub: StubClient,
    { signal }: Interrupter,
  ) {
    this.ours = ['SIGTRAP', 'SIGSTOP', signal];
    this.programsOwn = stub.capabilities.signals.listExcept(this.ours);
  }

  async prepare(isStep: boolean, screened?: readonly NodeJS.Signals[]): Promise<void> {
    const { passesSignals, signals } = this.stub.capabilities;
    const passed = screened ? signals.listExcept([...this.ours, ...screened]) : this.programsOwn;
    const wanted = isStep && passesSignals === 'always' ? '' : passed;
    if (passesSignals === 'never' || wanted === this.current) return;
    this.current = wanted;
    await this.stub.connection.request(`QPassSignals:${wanted}`);
  }

  /** Keeps the stub from delivering our own last stop as it lets go. */
  async prepareDetach(): Promise<void> {
    if (this.stub.capabilities.programSignals)
      await this.stub.connection.request(`QProgramSignals:${this.programsOwn}`);
  }
}
