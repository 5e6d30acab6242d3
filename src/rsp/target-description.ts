import { SondeError } from '../support/errors.js';
import type { Connection } from './connection.js';
import { listElements, type XmlElement } from './xml.js';

export interface WireRegister {
  readonly name: string;
  /** The stub's own number for it. */
  readonly number: number;
  /** In bytes, within the reply to `g`. */
  readonly offset: number;
  readonly size: number;
}

type DocumentReader = (name: string) => Promise<Buffer>;

const MAX_INCLUDE_DEPTH = 8;
const MAX_REGISTERS = 1024;

/** The registers of `target.xml` and all that it includes. */
export async function readRegisterLayout(read: DocumentReader): Promise<WireRegister[]> {
  let next = 0;
  const numbered = (await listRegisters(read, 'target.xml', 0)).map(({ attributes }) => {
    const number = Number(attributes.regnum ?? next);
    const size = Number(attributes.bitsize) / 8;
    if (!attributes.name || !Number.isInteger(number) || !Number.isInteger(size) || size < 0) {
      throw new SondeError(`the stub describes a register wrongly: ${JSON.stringify(attributes)}`);
    }
    next = number + 1;
    const offset = attributes.offset === undefined ? undefined : Number(attributes.offset);
    return { name: attributes.name, number, size, offset };
  });
  // `g` sends them by number, with no gaps for the numbers that are skipped, unless it says where.
  let end = 0;
  return numbered
    .sort((left, right) => left.number - right.number)
    .map((register) => {
      end += register.size;
      return { ...register, offset: register.offset ?? end - register.size };
    });
}

/** The older way of LLVM's stubs: one question for each register, until there are no more. */
export async function queryRegisterLayout(connection: Connection): Promise<WireRegister[]> {
  const registers: WireRegister[] = [];
  for (let number = 0; number < MAX_REGISTERS; number++) {
    const reply = await connection.request(`qRegisterInfo${number.toString(16)}`);
    const field = (key: string): string | undefined =>
      new RegExp(`(?:^|;)${key}:([^;]*)`).exec(reply)?.[1];
    const name = field('name');
    if (!name) break;
    registers.push({
      name,
      number,
      size: Number(field('bitsize')) / 8,
      offset: Number(field('offset')),
    });
  }
  return registers;
}

async function listRegisters(
  read: DocumentReader,
  name: string,
  depth: number,
): Promise<XmlElement[]> {
  if (depth > MAX_INCLUDE_DEPTH) throw new SondeError("the stub's description includes itself");
  const parts = listElements(await read(name)).map(async (element) => {
    const { href } = element.attributes;
    if (element.tag === 'xi:include' && href) return listRegisters(read, href, depth + 1);
    return element.tag === 'reg' ? [element] : [];
  });
  return (await Promise.all(parts)).flat();
}
