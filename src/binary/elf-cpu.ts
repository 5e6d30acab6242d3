import type { Architecture } from '../arch/architecture.js';
import { architectures } from '../arch/architectures.js';
import { SondeError } from '../support/errors.js';

const MACHINE_OFFSET = 18;
export const ELF_CPU_SIZE = MACHINE_OFFSET + 2;

/** The CPU that the first `ELF_CPU_SIZE` bytes of an ELF file name. */
export function architectureOfElf(header: Buffer, label = "the target's gdbserver"): Architecture {
  if (header.length < ELF_CPU_SIZE || header.toString('latin1', 1, 4) !== 'ELF') {
    throw new SondeError(`${label} is not an ELF file, so its CPU cannot be told`);
  }
  const [pointerSize, littleEndian] = [header[4] === 2 ? 8 : 4, header[5] === 1];
  const machine = littleEndian
    ? header.readUInt16LE(MACHINE_OFFSET)
    : header.readUInt16BE(MACHINE_OFFSET);
  const found = architectures.find(
    (arch) =>
      arch.elfMachine === machine &&
      arch.pointerSize === pointerSize &&
      arch.littleEndian === littleEndian,
  );
  if (found) return found;
  const known = architectures.map(({ name }) => name).join(', ');
  throw new SondeError(
    `${label} is for a CPU that sonde does not know (ELF machine ${machine}); it knows ${known}`,
  );
}
