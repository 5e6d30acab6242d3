/* tslint:disable */
/* eslint-disable */

export class Decoder {
    free(): void;
    [Symbol.dispose](): void;
    constantsOfType(type_offset: number): Uint32Array;
    evaluate(code: Uint8Array | number[], initial: bigint | null | undefined, answers: BigUint64Array | bigint[]): string;
    find(table: Table, name: string): Uint32Array;
    functionAt(address: bigint): number | undefined;
    functionsInlining(origin: number): Uint32Array;
    /**
     * A variable's location, or a function's frame base.
     */
    locate(offset: number, pc: bigint, bias: bigint, answers: BigUint64Array | bigint[]): string;
    names(table: Table): string;
    constructor(sections: Sections);
    /**
     * In the order of `names`.
     */
    offsets(table: Table): Uint32Array;
    path(id: number): string | undefined;
    paths(): string;
    readFunction(offset: number): string;
    readScope(_function: number): string;
    readType(offset: number): string;
    readVariable(offset: number): string;
    rowsOfFunction(_function: number): BigUint64Array;
    rowsOfLine(path: string, line: number): BigUint64Array;
    typeWithDescriptor(descriptor: bigint): number | undefined;
    units(): string;
    unwindRules(pc: bigint): string;
}

/**
 * The inflated sections of one binary, under their ELF names.
 */
export class Sections {
    free(): void;
    [Symbol.dispose](): void;
    /**
     * The bytes are never freed: each binary has an instance of the module to itself,
     * and they go with it.
     */
    add(name: string, address: bigint, bytes: Uint8Array | number[]): void;
    constructor(little_endian: boolean, address_size: number);
}

export enum Table {
    Functions = 0,
    Types = 1,
    Globals = 2,
    Constants = 3,
}
