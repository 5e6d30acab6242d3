import { SondeError } from '../support/errors.js';

/** The ids are Delve's, since editors act on some of them. */
export const FAILURES = {
  breakpoints: [2002, 'Unable to set or clear breakpoints'],
  threads: [2003, 'Unable to display threads'],
  stack: [2004, 'Unable to produce stack trace'],
  locals: [2005, 'Unable to list locals'],
  globals: [2007, 'Unable to list globals'],
  lookUp: [2008, 'Unable to lookup variable'],
  evaluate: [2009, 'Unable to evaluate expression'],
  halt: [2010, 'Unable to halt execution'],
  exception: [2011, 'Unable to get exception info'],
  set: [2012, 'Unable to set variable'],
  disassemble: [2013, 'Unable to disassemble'],
  registers: [2014, 'Unable to list registers'],
  command: [2015, 'Unable to run dlv command'],
  readMemory: [2016, 'Unable to read memory'],
  dataBreakpoint: [2017, 'Unable to get data breakpoint info'],
  writeMemory: [2018, 'Unable to write memory'],
  launch: [3000, 'Failed to launch'],
  noDebug: [3000, 'noDebug mode'],
  attach: [3001, 'Failed to attach'],
  initialize: [3002, 'Failed to initialize'],
  running: [4000, 'Unable to process the request'],
  disconnect: [5000, 'Error while disconnecting'],
  other: [8888, 'Unable to process the request'],
  malformed: [8888, 'Malformed message'],
  unsupported: [9999, 'Unsupported command'],
} as const;

export type Failure = keyof typeof FAILURES;

/** It goes under another id than the rest of its request's failures. */
export class DapError extends SondeError {
  constructor(
    readonly failure: Failure,
    message: string,
  ) {
    super(message);
  }
}

/** For `.catch`. */
export function failAs(failure: Failure): (error: unknown) => never {
  return (error) => {
    throw error instanceof SondeError ? new DapError(failure, error.message) : error;
  };
}

export function messageOf(error: unknown): string {
  return error instanceof SondeError ? error.message : `internal error: ${error}`;
}
