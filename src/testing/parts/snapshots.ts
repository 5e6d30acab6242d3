// Writes the library's data without what changes from run to run, or from machine to machine.

import { basename } from 'node:path';
import type { SnapshotSerializer } from 'vitest';
import type { Goroutine, Hit, Location, Stop, Variable } from '../../library/data.js';

const STRING_OR_ADDRESS = /"(?:\\.|[^"\\])*"|\b0x[0-9a-f]+\b/g;

function has(value: unknown, keys: readonly string[]): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && keys.every((key) => key in value);
}

function hasOnly(value: unknown, keys: readonly string[]): boolean {
  return has(value, keys) && Object.keys(value).length === keys.length;
}

function isLocation(value: unknown): value is Location {
  return hasOnly(value, ['function', 'file', 'line']);
}

function isVariable(value: unknown): value is Variable {
  return hasOnly(value, ['name', 'type', 'text']);
}

function isStop(value: unknown): value is Stop | Hit {
  return has(value, ['state', 'reason']) && isLocation(value.location);
}

function isGoroutine(value: unknown): value is Goroutine {
  return has(value, ['id', 'status']) && isLocation(value.createdAt);
}

function withoutAddresses(text: string): string {
  return text.replace(STRING_OR_ADDRESS, (found) => (found.startsWith('"') ? found : '0x...'));
}

/** The runtime's files and lines differ between releases of Go, and between CPUs. */
function writeLocation({ function: name, file, line }: Location): string {
  return !file || name.startsWith('runtime.') ? name : `${name} at ${basename(file)}:${line}`;
}

export const SERIALIZER: SnapshotSerializer = {
  test: (value) => [isLocation, isVariable, isStop, isGoroutine].some((is) => is(value)),
  serialize(value: Location | Variable | Stop | Goroutine, config, indent, depth, refs, print) {
    if (isLocation(value)) return writeLocation(value);
    if (isVariable(value)) return `${value.name} = ${withoutAddresses(String(value.text))}`;
    if (isGoroutine(value))
      return `goroutine [${value.waitReason ?? value.status}] in ${writeLocation(value.location)}`;
    const message = value.message ? `: ${withoutAddresses(value.message)}` : '';
    const values = 'values' in value ? ` ${print(value.values, config, indent, depth, refs)}` : '';
    return `stopped (${value.reason}${message}) in ${writeLocation(value.location)}${values}`;
  },
};
