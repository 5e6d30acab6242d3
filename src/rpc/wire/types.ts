// The types of Delve's `service/api`, under their JSON names. The fields named Sonde… are our own.

import {
  bool,
  bytes,
  extension,
  int,
  int64,
  list,
  map,
  omitEmpty,
  pointer,
  recursive,
  repeated,
  type Struct,
  string,
  struct,
  uint64,
  type ValueOf,
  type WireType,
} from './schema.js';

export type EvalScope = ValueOf<typeof EvalScope>;
export const EvalScope = struct({ GoroutineID: int64, Frame: int, DeferredCall: int });

export type LoadConfig = ValueOf<typeof LoadConfig>;
export const LoadConfig = struct({
  FollowPointers: bool,
  MaxVariableRecurse: int,
  MaxStringLen: int,
  MaxArrayValues: int,
  MaxStructFields: int,
  SondeViews: extension(bool),
});

const variableFields = {
  name: string,
  addr: uint64,
  onlyAddr: bool,
  type: string,
  realType: string,
  flags: int,
  kind: int,
  value: string,
  StringValueBytes: bytes,
  len: int64,
  cap: int64,
  base: uint64,
  unreadable: string,
  LocationExpr: string,
  DeclLine: int64,
  SondeView: extension(string),
};
export type Variable = Struct<typeof variableFields> & { children: Variable[] };
export const Variable: WireType<Variable> = struct({
  ...variableFields,
  children: list(recursive(() => Variable)),
});

const placeFields = {
  pc: uint64,
  file: string,
  line: int,
  function: omitEmpty(
    pointer(struct({ name: string, value: uint64, type: int, goType: uint64, optimized: bool })),
  ),
};
export type Place = Struct<typeof placeFields>;

const locationFields = {
  ...placeFields,
  pcs: omitEmpty(list(uint64)),
  pcpids: omitEmpty(list(int)),
};
export const Location = struct(locationFields);

export type Stackframe = ValueOf<typeof Stackframe>;
export const Stackframe = struct({
  ...locationFields,
  Locals: list(Variable),
  Arguments: list(Variable),
  FrameOffset: int64,
  FramePointerOffset: int64,
  Defers: list(
    struct({ DeferredLoc: Location, DeferLoc: Location, SP: uint64, Unreadable: string }),
  ),
  Bottom: omitEmpty(bool),
  Err: string,
  SondeInlined: extension(bool),
});

export type Goroutine = ValueOf<typeof Goroutine>;
export const Goroutine = struct({
  id: int64,
  currentLoc: repeated(Location),
  userCurrentLoc: repeated(Location),
  goStatementLoc: repeated(Location),
  startLoc: repeated(Location),
  threadID: int,
  status: uint64,
  waitSince: int64,
  waitReason: int64,
  unreadable: string,
  labels: omitEmpty(map(string)),
  SondeWaitReason: extension(string),
});

export const breakpointFields = {
  id: int,
  name: string,
  addr: uint64,
  addrs: list(uint64),
  addrpid: list(int),
  file: string,
  line: int,
  functionName: omitEmpty(string),
  ExprString: string,
  Cond: string,
  HitCond: string,
  HitCondPerG: bool,
  continue: bool,
  traceReturn: bool,
  goroutine: bool,
  stacktrace: int,
  variables: omitEmpty(list(string)),
  LoadArgs: pointer(LoadConfig),
  LoadLocals: pointer(LoadConfig),
  customCommands: omitEmpty(list(string)),
  WatchExpr: string,
  WatchType: int,
  VerboseDescr: omitEmpty(list(string)),
  hitCount: map(uint64),
  totalHitCount: uint64,
  disabled: bool,
  RootFuncName: string,
  TraceFollowCalls: int,
  /** Makes a tracepoint on a function report its returns, and the calls to this depth. */
  SondeTraceDepth: extension(int),
  /** How its condition runs, in words. It is ignored in a request. */
  SondeConditionRuns: extension(string),
};
export type Breakpoint = ValueOf<typeof Breakpoint>;
export const Breakpoint = struct(breakpointFields);

export type BreakpointInfo = ValueOf<typeof BreakpointInfo>;
const BreakpointInfo = struct({
  stacktrace: omitEmpty(list(Stackframe)),
  goroutine: omitEmpty(pointer(Goroutine)),
  variables: omitEmpty(list(Variable)),
  arguments: omitEmpty(list(Variable)),
  locals: omitEmpty(list(Variable)),
});

/** One of the breakpoints behind a stop. Delve's `Thread` has room for only one. */
export type Hit = ValueOf<typeof Hit>;
const Hit = struct({
  Breakpoint,
  Info: BreakpointInfo,
  IsTrace: bool,
  ConditionError: string,
  Depth: int,
  Results: pointer(list(Variable)),
});

export type Thread = ValueOf<typeof Thread>;
export const Thread = struct({
  id: int,
  ...placeFields,
  goroutineID: int64,
  breakPoint: omitEmpty(pointer(Breakpoint)),
  breakPointInfo: omitEmpty(pointer(BreakpointInfo)),
  ReturnValues: pointer(list(Variable)),
  CallReturn: bool,
});

export type DebuggerState = ValueOf<typeof DebuggerState>;
export const DebuggerState = struct({
  Pid: int,
  TargetCommandLine: string,
  Running: bool,
  Recording: bool,
  CoreDumping: bool,
  currentThread: omitEmpty(pointer(Thread)),
  currentGoroutine: omitEmpty(pointer(Goroutine)),
  Threads: list(Thread),
  NextInProgress: bool,
  WatchOutOfScope: list(Breakpoint),
  exited: bool,
  exitStatus: int,
  When: string,
  stopReason: omitEmpty(string),
  SondeStop: extension(
    struct({
      Reasons: list(string),
      Hits: list(Hit),
      UnfinishedStep: string,
      Edge: string,
      EdgeMessage: string,
    }),
  ),
});

export type Event = ValueOf<typeof Event>;
export const Event = struct({
  Kind: int,
  PID: omitEmpty(int),
  ThreadID: omitEmpty(int),
  Cmdline: omitEmpty(string),
  WillFollow: omitEmpty(bool),
});
export const EVENT_KINDS = { resumed: 0, stopped: 1, processSpawned: 4 } as const;

/** Pairs of a folder as the binary names it, and as the client does. */
export const PathRules = list(list(string));

export type View = ValueOf<typeof View>;
export const View = struct({ Type: string, Template: pointer(string), LastError: pointer(string) });
