import type { Session } from './session.js';

/** The public members of `Part`. A method may answer later, as it would over a connection. */
type Reachable<Part> = {
  [Key in keyof Part]: Part[Key] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Result extends Promise<unknown> ? Result : Result | Promise<Result>
    : Part[Key];
};

type Parts =
  | 'breakpoints'
  | 'run'
  | 'variables'
  | 'goroutines'
  | 'stacks'
  | 'code'
  | 'symbols'
  | 'targets'
  | 'views';

/** What the prompt needs: a `Session` of this process, or one that is behind a server. */
export type Debugger = Omit<Reachable<Session>, Parts> & {
  readonly [Part in Parts]: Reachable<Session[Part]>;
};
