import type { Session } from './session.js';

/** The public members of `Part`. A method may answer later, as it would over a connection. */
type Reachable<Part> = {
  [Key in keyof Part]: Part[Key] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Result | Promise<Awaited<Result>>
    : Part[Key];
};

type Parts =
  | 'breakpoints'
  | 'run'
  | 'history'
  | 'variables'
  | 'goroutines'
  | 'stacks'
  | 'code'
  | 'symbols'
  | 'targets'
  | 'recorder'
  | 'dumps'
  | 'why'
  | 'views';

export interface Server {
  /** It carries on when this client has gone. */
  readonly isMulticlient: boolean;
  /** Leaves the session to the server, with the program running or as it is. */
  disconnect(how: 'continue' | 'stay'): Promise<void>;
}

/** What the prompt needs: a `Session` of this process, or one that is behind a server. */
export type Debugger = Omit<
  Reachable<Session>,
  Parts | 'facts' | 'inspector' | 'navigation' | 'plainValues' | 'syscalls'
> & {
  readonly [Part in Parts]: Omit<
    Reachable<Session[Part]>,
    'resolve' | 'direction' | 'interruptAndWait' | 'meanwhile' | 'signal' | 'isRunning'
  >;
} & {
  readonly syscalls: Pick<
    Session['syscalls'],
    'call' | 'setWorkingMemory' | 'descriptors' | 'redirect'
  >;
  /** Set when the session is behind a server. */
  readonly server?: Server;
};
