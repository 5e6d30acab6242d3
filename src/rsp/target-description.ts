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

const MAX_DOCUMENTS = 64;
/** qemu lists some hundreds of system registers. */
const MAX_REGISTERS = 4096;
/** For a register's number, size and offset. The largest, arm64's ZA, has 64 KiB. */
const MAX_EXTENT = 1 << 20;

/** The registers of `target.xml` and all that it includes. */
export async function readRegisterLayout(read: DocumentReader): Promise<WireRegister[]> {
  let [next, documents] = [0, 0];
  const elements = await listRegisters('target.xml', async (name) => {
    if (++documents <= MAX_DOCUMENTS) return read(name);
    throw new SondeError(`the stub's description includes itself, or over ${MAX_DOCUMENTS} files`);
  });
  if (elements.length > MAX_REGISTERS)
    throw new SondeError(`the stub describes over ${MAX_REGISTERS} registers`);
  const numbered = elements.map(({ attributes }) => {
    const number = Number(attributes.regnum ?? next);
    const size = Number(attributes.bitsize) / 8;
    next = number + 1;
    const offset = attributes.offset === undefined ? undefined : Number(attributes.offset);
    return { name: attributes.name ?? '', number, size, offset };
  });
  // `g` sends them by number, with no gaps for the numbers that are skipped, unless it says where.
  let end = 0;
  return numbered
    .sort((left, right) => left.number - right.number)
    .map((register) => {
      end += register.size;
      return checked({ ...register, offset: register.offset ?? end - register.size });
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
    const [size, offset] = [Number(field('bitsize')) / 8, Number(field('offset'))];
    registers.push(checked({ name, number, size, offset }));
  }
  return registers;
}

function checked(register: WireRegister): WireRegister {
  const { name, number, size, offset } = register;
  const isSane = (value: number): boolean =>
    Number.isInteger(value) && value >= 0 && value <= MAX_EXTENT;
  if (name && [number, size, offset].every(isSane)) return register;
  throw new SondeError(`the stub describes a register wrongly: ${JSON.stringify(register)}`);
}

async function listRegisters(name: string, read: DocumentReader): Promise<XmlElement[]> {
  const parts = listElements(await read(name)).map(async (element) => {
    const { href } = element.attributes;
    if (element.tag === 'xi:include' && href) return listRegisters(href, read);
    return element.tag === 'reg' ? [element] : [];
  });
  return (await Promise.all(parts)).flat();
}
