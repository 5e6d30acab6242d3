// The JSON that the WASM module answers with. A `Wide` is a 64-bit number as decimal text.

export type Wide = string;
export type RangeRecord = readonly [start: Wide, end: Wide];

export interface UnitRecord {
  readonly name: string;
  readonly producer: string;
  readonly isGo: boolean;
  readonly packageName: string | null;
}

export interface FunctionRecord {
  readonly name: string;
  readonly ranges: readonly RangeRecord[];
  readonly unit: number;
  readonly line: number;
  readonly isTrampoline: boolean;
}

export interface VariableRecord {
  readonly offset: number;
  readonly name: string;
  readonly typeOffset: number | null;
  readonly line: number;
  readonly role: 'argument' | 'result' | 'local';
  readonly closureOffset: number | null;
  readonly constant: Wide | null;
}

export interface InlinedCall {
  readonly name: string;
  readonly callFile: string;
  readonly callLine: number;
}

export interface ScopeRecord {
  readonly ranges: readonly RangeRecord[];
  readonly inlined: InlinedCall | null;
  readonly variables: readonly VariableRecord[];
  readonly children: readonly ScopeRecord[];
}

export interface MemberRecord {
  readonly name: string;
  readonly typeOffset: number | null;
  readonly bitOffset: number;
  readonly bitSize: number | null;
  readonly isEmbedded: boolean;
}

export interface TypeRecord {
  readonly tag:
    | 'array'
    | 'base'
    | 'const'
    | 'enum'
    | 'function'
    | 'pointer'
    | 'qualifier'
    | 'struct'
    | 'typedef'
    | 'union'
    | 'unknown';
  readonly name: string | null;
  readonly unit: number;
  readonly size: number | null;
  readonly encoding: number | null;
  readonly target: number | null;
  readonly isDeclaration: boolean;
  readonly goKind: number | null;
  readonly goKey: number | null;
  readonly goElement: number | null;
  readonly goDescriptor: Wide | null;
  readonly goDictionaryIndex: number | null;
  readonly members: readonly MemberRecord[];
  readonly dimensions: readonly number[];
  readonly enumerators: readonly (readonly [name: string, value: Wide])[];
}

export type PlaceRecord =
  | { readonly kind: 'missing' }
  | { readonly kind: 'memory'; readonly address: Wide }
  | { readonly kind: 'register'; readonly register: number }
  | { readonly kind: 'value'; readonly value: Wide }
  | { readonly kind: 'bytes'; readonly bytes: readonly number[] };

export interface PieceRecord {
  readonly size: number | null;
  readonly place: PlaceRecord;
}

export type Outcome =
  | { readonly kind: 'done'; readonly pieces: readonly PieceRecord[] }
  | { readonly kind: 'needsRegister'; readonly register: number }
  | { readonly kind: 'needsMemory'; readonly address: Wide; readonly size: number }
  | { readonly kind: 'needsFrameBase' | 'needsCfa' };

export type UnwindRule =
  | { readonly kind: 'undefined' }
  | { readonly kind: 'register'; readonly register: number; readonly offset: number }
  | { readonly kind: 'savedAtCfa' | 'cfa'; readonly offset: number }
  | { readonly kind: 'savedAtExpression' | 'expression'; readonly code: readonly number[] };

/** How to get the caller's registers at one address. */
export interface UnwindRules {
  readonly cfa: UnwindRule;
  readonly returnAddressColumn: number;
  readonly registers: readonly (readonly [register: number, rule: UnwindRule])[];
  readonly isSignalFrame: boolean;
}
