// Variables, types, registers, memory and machine code.

import type { TypeDescription } from '../../session/type-descriptions.js';
import type { RegisterValue } from '../../session/variables.js';
import { hex } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import { method } from '../method.js';
import { bool, bytes, int, int64, list, pointer, string, struct, uint64 } from '../wire/schema.js';
import { locationToWire } from '../wire/stacks.js';
import { EvalScope, LoadConfig, Location, Variable } from '../wire/types.js';
import {
  kindToWire,
  readOptionsFromWire,
  scopeFromWire,
  variableToWire,
} from '../wire/variables.js';

/** By Delve's number. Go's own syntax, which is 2, is served as Intel's. */
export const FLAVORS = ['gnu', 'intel'] as const;

export const dataMethods = {
  Eval: method({
    args: { Scope: EvalScope, Expr: string, Cfg: pointer(LoadConfig) },
    result: { Variable },
    run: async ({ session }, { Scope, Expr, Cfg }) => ({
      Variable: variableToWire(
        await session.variables.evaluate(Expr, readOptionsFromWire(Scope, Cfg)),
      ),
    }),
  }),
  Set: method({
    args: { Scope: EvalScope, Symbol: string, Value: string },
    result: {},
    async run({ session }, { Scope, Symbol: target, Value }) {
      await session.variables.set(target, Value, scopeFromWire(Scope));
      return {};
    },
  }),
  ListLocalVars: method({
    args: { Scope: EvalScope, Cfg: LoadConfig },
    result: { Variables: list(Variable) },
    run: async ({ session }, { Scope, Cfg }) => ({
      Variables: (await session.variables.locals(readOptionsFromWire(Scope, Cfg))).map(
        variableToWire,
      ),
    }),
  }),
  ListFunctionArgs: method({
    args: { Scope: EvalScope, Cfg: LoadConfig },
    result: { Args: list(Variable) },
    run: async ({ session }, { Scope, Cfg }) => ({
      Args: (await session.variables.arguments(readOptionsFromWire(Scope, Cfg))).map(
        variableToWire,
      ),
    }),
  }),
  ListPackageVars: method({
    args: { Filter: string, Cfg: LoadConfig },
    result: { Variables: list(Variable) },
    async run({ session }, { Filter: pattern, Cfg }) {
      const globals = await session.variables.globals({
        ...readOptionsFromWire(null, Cfg),
        pattern,
      });
      return { Variables: globals.map(variableToWire) };
    },
  }),
  TypeInfo: method({
    args: { Name: string },
    result: {
      TypeInfo: struct({
        Kind: int,
        Size: int64,
        RealType: string,
        Fields: list(struct({ Name: string, Type: string })),
        Methods: list(struct({ Name: string })),
      }),
    },
    async run({ session }, { Name }) {
      const type = await session.variables.describeType(Name);
      if (!type) throw new SondeError(`${Name} is not a type; "types" lists them`);
      return {
        TypeInfo: {
          Kind: reflectKindOf(type),
          Size: type.size,
          Fields: type.fields.map((field) => ({ Name: field.name, Type: field.type })),
          Methods: type.methods.map((name) => ({ Name: name })),
        },
      };
    },
  }),
  ListRegisters: method({
    args: { ThreadID: int, IncludeFp: bool, Scope: pointer(EvalScope) },
    result: {
      Registers: string,
      Regs: list(struct({ Name: string, Value: string, DwarfNumber: int })),
    },
    async run({ session }, { ThreadID, IncludeFp: all, Scope }) {
      const at = Scope
        ? scopeFromWire(Scope)
        : { thread: ThreadID || (await session.goroutines.selection()).thread };
      const Regs = (await session.variables.registers({ ...at, all })).map((register) => ({
        Name: register.name,
        Value: registerText(register),
        DwarfNumber: register.number,
      }));
      const width = Math.max(...Regs.map(({ Name }) => Name.length));
      return {
        Regs,
        Registers: Regs.map(({ Name, Value }) => `${Name.padStart(width)} = ${Value}\n`).join(''),
      };
    },
  }),
  ExamineMemory: method({
    args: { Address: uint64, Length: int },
    result: { Mem: bytes, IsLittleEndian: bool },
    async run({ session }, { Address, Length }) {
      const contents = await session.variables.readMemory(Address, Length);
      return { Mem: contents.bytes.toString('base64'), IsLittleEndian: contents.littleEndian };
    },
  }),
  Disassemble: method({
    args: { Scope: EvalScope, StartPC: uint64, EndPC: uint64, Flavour: int },
    result: {
      Disassemble: list(
        struct({
          Loc: Location,
          DestLoc: pointer(Location),
          Text: string,
          Bytes: bytes,
          Breakpoint: bool,
          AtPC: bool,
        }),
      ),
    },
    async run({ session: { code, facts } }, { Scope, StartPC: start, EndPC, Flavour }) {
      if (!EndPC && !facts.locationAt(start).functionName)
        throw new SondeError(`address ${hex(start)} does not belong to any function`);
      const lines = await code.disassemble(
        { start, end: EndPC || undefined },
        scopeFromWire(Scope),
        FLAVORS[Flavour],
      );
      const [first, last] = [lines[0], lines.at(-1)];
      const destinations =
        first &&
        last &&
        (await facts.destinationsIn(first.address, last.address + BigInt(last.bytes.length)));
      return {
        Disassemble: lines.map((line) => {
          const destination = destinations?.get(line.address);
          return {
            Loc: locationToWire({
              ...facts.locationAt(line.address),
              functionName: line.functionName,
            }),
            DestLoc: destination && locationToWire(destination),
            Text: line.text,
            Bytes: line.bytes.toString('base64'),
            Breakpoint: line.hasBreakpoint,
            AtPC: line.isCurrent,
          };
        }),
      };
    },
  }),
};

/** A variable's kind does not tell the sizes of integers apart, but a type's does. */
function reflectKindOf({ name, kind, size }: TypeDescription): number {
  const general = kindToWire(kind, `${kind}${size * 8}`);
  if (kind !== 'int' && kind !== 'uint') return general;
  if (name === 'uintptr') return general + 5;
  const isSized = /^u?int64$/.test(name) || (size < 8 && name !== kind);
  return isSized ? general + 1 + Math.log2(size) : general;
}

function registerText({ value, size, description }: RegisterValue): string {
  return hex(value, size * 2) + (description ? `\t${description}` : '');
}
