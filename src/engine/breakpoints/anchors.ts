// An anchor says where a breakpoint belongs in terms that outlive a process and a build.

import {
  allScopes,
  bodyStart,
  type Func,
  inlinedCallsAt,
  type LineRow,
  lineAt,
  type Scope,
  type SourceLine,
} from '../../binary/code.js';
import type { Program } from '../../binary/program.js';
import { withoutTypeArguments } from '../../goruntime/names.js';
import { compareBigInts, groupBy } from '../../support/collections.js';
import { isWrapper } from '../stepping/function-roles.js';

export type Anchor =
  | ({ readonly kind: 'line' } & SourceLine)
  /** Names are without type arguments. `lineOffset` counts from the function's first line. */
  | { readonly kind: 'function'; readonly names: readonly string[]; readonly lineOffset?: number }
  /** A location that the program does not have yet, as the user wrote it. */
  | { readonly kind: 'waiting'; readonly spec: string }
  /** `address` is a link-time one in `image`, or a run-time one outside every image. */
  | { readonly kind: 'address'; readonly image?: string; readonly address: bigint };

/** One copy of a place in the source. */
export interface Site extends SourceLine {
  readonly address: bigint;
  readonly functionName: string;
}

/** Every inlined copy, generic instance and loaded image. None if the program has no such place. */
export function sitesOf(program: Program, anchor: Anchor): Site[] {
  const addresses = [...new Set(addressesOf(program, anchor))].sort(compareBigInts);
  return addresses.map((address) => {
    const site = siteAt(program, address);
    return anchor.kind === 'line' ? { ...site, file: anchor.file, line: anchor.line } : site;
  });
}

export function siteAt(program: Program, address: bigint): Site {
  const fn = program.functionAt(address);
  const name = (fn && inlinedCallsAt(fn, address).at(-1)?.inlined?.name) ?? fn?.name ?? '';
  return { address, functionName: name, ...lineAt(fn, address) };
}

export function anchorAt(program: Program, address: bigint): Anchor {
  const image = program.imageAt(address);
  return { kind: 'address', image: image?.path, address: address - (image?.bias ?? 0n) };
}

/** The symbols of a function: its own, or those of its instances if it is generic. */
export function symbolsOf(program: Program, name: string): string[] {
  if (program.functionsNamed(name).length > 0 || program.functionsInlining(name).length > 0)
    return [name];
  return program
    .functionNames()
    .filter((symbol) => symbol.includes('[') && withoutTypeArguments(symbol) === name);
}

function addressesOf(program: Program, anchor: Anchor): bigint[] {
  if (anchor.kind === 'waiting') return [];
  if (anchor.kind === 'line') return addressesOfLine(program, anchor);
  if (anchor.kind === 'address') {
    const image = program.images.find(({ path }) => path === anchor.image);
    return image || !anchor.image ? [anchor.address + (image?.bias ?? 0n)] : [];
  }
  const starts = anchor.names.flatMap((name) => addressesOfFunction(program, name));
  const { lineOffset } = anchor;
  if (!lineOffset || starts[0] === undefined) return starts;
  const outOfLine = starts.find(
    (start) => siteAt(program, start).functionName === program.functionAt(start)?.name,
  );
  const fn = outOfLine === undefined ? undefined : program.functionAt(outOfLine);
  const { file, line } = fn ? lineAt(fn, fn.entry) : siteAt(program, starts[0]);
  return addressesOfLine(program, { file, line: line + lineOffset });
}

function addressesOfFunction(program: Program, name: string): bigint[] {
  const symbols = symbolsOf(program, name);
  const functions = symbols.flatMap((symbol) => program.functionsNamed(symbol));
  const inlined = symbols.flatMap((symbol) =>
    program.functionsInlining(symbol).flatMap((caller) =>
      allScopes(caller.scope())
        .filter((scope) => scope.inlined?.name === symbol)
        .flatMap((scope) => scope.ranges[0]?.start ?? []),
    ),
  );
  // A wrapper calls the real function, and would make each call hit twice.
  const written = functions.filter((fn) => !isWrapper(fn));
  return [
    ...(written.length + inlined.length > 0 ? written : functions).map(bodyStart),
    ...inlined,
  ];
}

function addressesOfLine(program: Program, line: SourceLine): bigint[] {
  const byFunction = groupBy(program.rowsOfLine(line), (row) => program.functionAt(row.address));
  return [...byFunction].flatMap(([fn, rows]) => (fn ? firstStatements(fn, rows, line) : []));
}

/** The first statement of the line in the function itself, and in each call inlined in it. */
function firstStatements(fn: Func, rows: readonly LineRow[], line: SourceLine): bigint[] {
  const byCall = groupBy(rows, (row) => inlinedCallsAt(fn, row.address).at(-1));
  return [...byCall].flatMap(([call, own]) => {
    // A `go` or `defer` statement's wrapper has its line, but runs at another time.
    if (!call && isWrapper(fn)) return [];
    const first =
      own.find((row) => row.isStatement)?.address ?? startOfCallOn(call ?? fn.scope(), line);
    if (first === undefined) return [];
    return first < bodyStart(fn) && !call ? bodyStart(fn) : first;
  });
}

/** A line that is just a call has no statement of its own once the call is inlined. */
function startOfCallOn(scope: Scope, { file, line }: SourceLine): bigint | undefined {
  return allScopes(scope)
    .filter(({ inlined }) => inlined?.callLine === line && inlined.callFile === file)
    .flatMap(({ ranges }) => ranges[0]?.start ?? [])
    .sort(compareBigInts)[0];
}
