// Values as they cross to and from the interpreter (go-starlark/host.go). Each starts with a tag
// and a 32-bit number:
//
//   N  None                      L  a list of that many values
//   B  a boolean, 0 or 1         D  a dict of that many items, each a list of two
//   I  that many decimal digits  O  the object of that id; from here, its protocol and type follow
//   F  a float, of 8 bytes       X  another value: its type, and a function's name and docstring
//   S  a string of that many bytes

import { isUtf8 } from 'node:buffer';
import { HostObject, OpaqueValue, type Value } from './objects.js';

const HEAD_SIZE = 5;

export class Codec {
  private readonly objects = new Map<number, HostObject>();
  private lastId = 0;

  encode(value: Value): Buffer {
    const parts: Buffer[] = [];
    this.write(value, parts);
    return Buffer.concat(parts);
  }

  decode(bytes: Buffer): Value {
    let offset = 0;
    const take = (size: number): Buffer => {
      offset += size;
      return bytes.subarray(offset - size, offset);
    };
    const read = (): Value => {
      const tag = String.fromCharCode(bytes.readUInt8(offset));
      const number = bytes.readUInt32LE(offset + 1);
      offset += HEAD_SIZE;
      switch (tag) {
        case 'B':
          return number === 1;
        case 'I':
          return BigInt(take(number).toString());
        case 'F':
          return take(number).readDoubleLE();
        case 'S':
          return stringOf(take(number));
        case 'L':
          return Array.from({ length: number }, read);
        case 'D':
          return new Map(Array.from({ length: number }, read) as [Value, Value][]);
        case 'O':
          return this.objects.get(number) ?? null;
        case 'X':
          return new OpaqueValue(...(Array.from({ length: number }, read) as [string]));
        default:
          return null;
      }
    };
    return read();
  }

  release(id: number): void {
    this.objects.delete(id);
  }

  private write(value: Value, parts: Buffer[]): void {
    const head = (tag: string, number: number): void => {
      const bytes = Buffer.allocUnsafe(HEAD_SIZE);
      bytes.writeUInt8(tag.charCodeAt(0));
      bytes.writeUInt32LE(number, 1);
      parts.push(bytes);
    };
    const sized = (tag: string, bytes: Buffer): void => {
      head(tag, bytes.length);
      parts.push(bytes);
    };
    if (typeof value === 'boolean') head('B', Number(value));
    else if (typeof value === 'bigint') sized('I', Buffer.from(String(value)));
    else if (typeof value === 'string') sized('S', Buffer.from(value));
    else if (Buffer.isBuffer(value)) sized('S', value);
    else if (typeof value === 'number') {
      const bytes = Buffer.allocUnsafe(8);
      bytes.writeDoubleLE(value);
      sized('F', bytes);
    } else if (Array.isArray(value) || value instanceof Map) {
      const elements = [...value];
      head(value instanceof Map ? 'D' : 'L', elements.length);
      for (const element of elements) this.write(element, parts);
    } else if (value instanceof HostObject) {
      this.objects.set(++this.lastId, value);
      head('O', this.lastId);
      this.write(value.protocol, parts);
      this.write(value.type, parts);
    } else head('N', 0);
  }
}

function stringOf(bytes: Buffer): string | Buffer {
  return isUtf8(bytes) ? bytes.toString() : Buffer.from(bytes);
}
