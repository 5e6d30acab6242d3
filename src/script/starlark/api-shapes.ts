// Delve's API as a script sees it. Scripts use Go's names for fields, and expect every field to be
// there with its type's zero value; the JSON has other names, and leaves empty fields out.
//
// A field is `Name type`. `Name:key` gives its key in the JSON, where that differs by more than
// case. A type alone is embedded. An argument that ends in `=` defaults to the prompt's scope or
// load limits.

export interface Field {
  readonly name: string;
  readonly key: string;
  readonly type: string;
  readonly isEmbedded: boolean;
  readonly hasDefault: boolean;
}

/** A built-in's name, then its method, arguments and results. */
export const CALLS: Record<string, readonly [method: string, args: string, results: string]> = {
  amend_breakpoint: ['AmendBreakpoint', 'Breakpoint Breakpoint', ''],
  ancestors: [
    'Ancestors',
    'GoroutineID int64, NumAncestors int, Depth int',
    'Ancestors []Ancestor',
  ],
  attached_to_existing_process: ['AttachedToExistingProcess', '', 'Answer bool'],
  breakpoints: ['ListBreakpoints', 'All bool', 'Breakpoints []*Breakpoint'],
  build_id: ['BuildID', '', 'BuildID string'],
  cancel_next: ['CancelNext', '', ''],
  checkpoint: ['Checkpoint', 'Where string', 'ID int'],
  checkpoints: ['ListCheckpoints', '', 'Checkpoints []Checkpoint'],
  clear_breakpoint: ['ClearBreakpoint', 'Id int, Name string', 'Breakpoint *Breakpoint'],
  clear_checkpoint: ['ClearCheckpoint', 'ID int', ''],
  create_breakpoint: [
    'CreateBreakpoint',
    'Breakpoint Breakpoint, LocExpr string, SubstitutePathRules [][2]string, Suspended bool',
    'Breakpoint Breakpoint',
  ],
  create_ebpf_tracepoint: ['CreateEBPFTracepoint', 'FunctionName string', 'Breakpoint Breakpoint'],
  create_watchpoint: [
    'CreateWatchpoint',
    'Scope EvalScope=, Expr string, Type WatchType',
    'Breakpoint',
  ],
  debug_info_directories: ['DebugInfoDirectories', 'Set bool, List []string', 'List []string'],
  detach: ['Detach', 'Kill bool', ''],
  disassemble: [
    'Disassemble',
    'Scope EvalScope=, StartPC uint64, EndPC uint64, Flavour int',
    'Disassemble []AsmInstruction',
  ],
  dump_cancel: ['DumpCancel', '', ''],
  dump_start: ['DumpStart', 'Destination string', 'State DumpState'],
  dump_wait: ['DumpWait', 'Wait int', 'State DumpState'],
  dynamic_libraries: ['ListDynamicLibraries', '', 'List []Image, ExecutableTrimpath bool'],
  eval: ['Eval', 'Scope EvalScope=, Expr string, Cfg *LoadConfig=', 'Variable *Variable'],
  examine_memory: [
    'ExamineMemory',
    'Address uint64, Length int',
    'Mem []uint8, IsLittleEndian bool',
  ],
  find_location: [
    'FindLocation',
    'Scope EvalScope=, Loc string, IncludeNonExecutableLines bool, SubstitutePathRules [][2]string',
    'Locations []Location, SubstituteLocExpr string',
  ],
  follow_exec: ['FollowExec', 'Enable bool, Regex string', ''],
  follow_exec_enabled: ['FollowExecEnabled', '', 'Enabled bool'],
  function_args: ['ListFunctionArgs', 'Scope EvalScope=, Cfg LoadConfig=', 'Args []Variable'],
  function_return_locations: ['FunctionReturnLocations', 'FnName string', 'Addrs []uint64'],
  functions: ['ListFunctions', 'Filter string, FollowCalls int', 'Funcs []string'],
  get_breakpoint: ['GetBreakpoint', 'Id int, Name string', 'Breakpoint Breakpoint'],
  get_buffered_tracepoints: ['GetBufferedTracepoints', 'LoadCfg *LoadConfig=', ''],
  get_thread: ['GetThread', 'Id int', 'Thread *Thread'],
  goroutines: [
    'ListGoroutines',
    'Start int, Count int, Filters []ListGoroutinesFilter, GoroutineGroupingOptions, EvalScope *EvalScope',
    'Goroutines []*Goroutine, Nextg int, Groups []GoroutineGroup, TooManyGroups bool',
  ],
  guess_substitute_path: ['GuessSubstitutePath', 'Args GuessSubstitutePathIn', 'List [][2]string'],
  is_multiclient: ['IsMulticlient', '', 'IsMulticlient bool'],
  last_modified: ['LastModified', '', 'Time string'],
  local_vars: ['ListLocalVars', 'Scope EvalScope=, Cfg LoadConfig=', 'Variables []Variable'],
  package_vars: ['ListPackageVars', 'Filter string, Cfg LoadConfig=', 'Variables []Variable'],
  packages_build_info: [
    'ListPackagesBuildInfo',
    'IncludeFiles bool, Filter string',
    'List []PackageBuildInfo',
  ],
  process_pid: ['ProcessPid', '', 'Pid int'],
  raw_command: [
    'Command',
    'Name string, ThreadID int, GoroutineID int64, ReturnInfoLoadConfig *LoadConfig=, Expr string, WithEvents bool, UnsafeCall bool',
    'State DebuggerState',
  ],
  recorded: ['Recorded', '', 'Recorded bool, TraceDirectory string'],
  registers: [
    'ListRegisters',
    'ThreadID int, IncludeFp bool, Scope *EvalScope',
    'Registers string, Regs []Register',
  ],
  restart: [
    'Restart',
    'Position string, ResetArgs bool, NewArgs []string, Rerecord bool, Rebuild bool, NewRedirects [3]string',
    'DiscardedBreakpoints []DiscardedBreakpoint',
  ],
  set_expr: ['Set', 'Scope EvalScope=, Symbol string, Value string', ''],
  sources: ['ListSources', 'Filter string', 'Sources []string'],
  stacktrace: [
    'Stacktrace',
    'Id int64, Depth int, Full bool, Defers bool, Opts int, Cfg *LoadConfig, Skip int',
    'Locations []Stackframe',
  ],
  state: ['State', 'NonBlocking bool', 'State *DebuggerState'],
  targets: ['ListTargets', '', 'Targets []Target'],
  threads: ['ListThreads', '', 'Threads []*Thread'],
  toggle_breakpoint: ['ToggleBreakpoint', 'Id int, Name string', 'Breakpoint *Breakpoint'],
  type_info: ['TypeInfo', 'Name string', 'TypeInfo *TypeInfo'],
  types: ['ListTypes', 'Filter string', 'Types []string'],
};

const STRUCTS: Record<string, string> = {
  Ancestor: 'ID int64, Stack []Stackframe, Unreadable string',
  AsmInstruction:
    'Loc Location, DestLoc *Location, Text string, Bytes []uint8, Breakpoint bool, AtPC bool',
  Breakpoint: `ID int, Name string, Addr uint64, Addrs []uint64, AddrPid []int, File string,
    Line int, FunctionName string, ExprString string, Cond string, HitCond string, HitCondPerG bool,
    Tracepoint:continue bool, TraceReturn bool, Goroutine bool, Stacktrace int, Variables []string,
    LoadArgs *LoadConfig, LoadLocals *LoadConfig, CustomCommands []string, WatchExpr string,
    WatchType WatchType, VerboseDescr []string, HitCount map[string]uint64, TotalHitCount uint64,
    Disabled bool, UserData any, RootFuncName string, TraceFollowCalls int`,
  BreakpointInfo: `Stacktrace []Stackframe, Goroutine *Goroutine, Variables []Variable,
    Arguments []Variable, Locals []Variable`,
  Checkpoint: 'ID int, When string, Where string',
  DebuggerState: `Pid int, TargetCommandLine string, Running bool, Recording bool, CoreDumping bool,
    CurrentThread *Thread, SelectedGoroutine:currentGoroutine *Goroutine, Threads []*Thread,
    NextInProgress bool, WatchOutOfScope []*Breakpoint, Exited bool, ExitStatus int, When string,
    StopReason string, Err error`,
  Defer: 'DeferredLoc Location, DeferLoc Location, SP uint64, Unreadable string',
  DiscardedBreakpoint: 'Breakpoint *Breakpoint, Reason string',
  DumpState: `Dumping bool, AllDone bool, ThreadsDone int, ThreadsTotal int, MemDone uint64,
    MemTotal uint64, Err string`,
  EvalScope: 'GoroutineID int64, Frame int, DeferredCall int',
  Function: 'Name_:name string, Value uint64, Type uint8, GoType uint64, Optimized bool',
  Goroutine: `ID int64, CurrentLoc Location, UserCurrentLoc Location, GoStatementLoc Location,
    StartLoc Location, ThreadID int, Status uint64, WaitSince int64, WaitReason int64,
    Unreadable string, Labels map[string]string`,
  GoroutineGroup: 'Name string, Offset int, Count int, Total int',
  GoroutineGroupingOptions: 'GroupBy uint8, GroupByKey string, MaxGroupMembers int, MaxGroups int',
  GuessSubstitutePathIn: `ImportPathOfMainPackage string, ClientGOROOT string,
    ClientModuleDirectories map[string]string`,
  Image: 'Path string, Address uint64, LoadError string, Trimpath bool',
  ListGoroutinesFilter: 'Kind uint8, Negated bool, Arg string',
  LoadConfig: `FollowPointers bool, MaxVariableRecurse int, MaxStringLen int, MaxArrayValues int,
    MaxStructFields int`,
  Location: 'PC uint64, File string, Line int, Function *Function, PCs []uint64, PCPids []int',
  PackageBuildInfo: 'ImportPath string, DirectoryPath string, Files []string',
  Register: 'Name string, Value string, DwarfNumber int',
  Stackframe: `Location, Locals []Variable, Arguments []Variable, FrameOffset int64,
    FramePointerOffset int64, Defers []Defer, Bottom bool, Err string`,
  Target: 'Pid int, CmdLine string, CurrentThread *Thread',
  Thread: `ID int, PC uint64, File string, Line int, Function *Function, GoroutineID int64,
    Breakpoint *Breakpoint, BreakpointInfo *BreakpointInfo, ReturnValues []Variable, CallReturn bool`,
  TypeInfo:
    'Kind Kind, Size int64, RealType string, Fields []TypeInfoField, Methods []TypeInfoMethod',
  TypeInfoField: 'Name string, Type string',
  TypeInfoMethod: 'Name string',
  Variable: `Name string, Addr uint64, OnlyAddr bool, Type string, RealType string,
    Flags VariableFlags, Kind Kind, Value string, StringValueBytes []uint8, Len int64, Cap int64,
    Children []Variable, Base uint64, Unreadable string, LocationExpr string, DeclLine int64`,
};

/** Go's `reflect.Kind`, by number. */
export const KINDS = `invalid bool int int8 int16 int32 int64 uint uint8 uint16 uint32 uint64
  uintptr float32 float64 complex64 complex128 array chan func interface map ptr slice string struct
  unsafe.Pointer`.split(/\s+/);

export function parseFields(list: string): Field[] {
  return list
    .split(/,\s+/)
    .filter(Boolean)
    .map((entry) => {
      const [names = '', type] = entry.replace(/=$/, '').split(' ');
      const [name = '', key = name] = names.split(':');
      return { name, key, type: type ?? name, isEmbedded: !type, hasDefault: entry.endsWith('=') };
    });
}

const structs = new Map(Object.entries(STRUCTS).map(([name, list]) => [name, parseFields(list)]));

/** Undefined unless the type is a struct. */
export function fieldsOf(type: string): Field[] | undefined {
  return structs.get(type);
}

/** Undefined unless the type is a slice or an array. */
export function elementTypeOf(type: string): string | undefined {
  return /^\[\d*\](.*)/.exec(type)?.[1];
}

export function qualified(type: string): string {
  return type.replace(/[A-Z]\w*$/, (name) => `${name === 'Kind' ? 'reflect' : 'api'}.${name}`);
}
