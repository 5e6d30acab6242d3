import type { Image } from '../binary/image.js';
import { ignoreFailure } from '../support/errors.js';
import type { Memory } from '../target/memory.js';

/** Both are loaded with the program, and both survive `strip`. */
const ID_SECTIONS = ['.note.go.buildid', '.note.gnu.build-id'];
const SAMPLE_LENGTH = 128;

/** Whether the process has this very build there. Another one's debug information would lie. */
export async function isLoadedIn(
  { binary: { file }, bias }: Image,
  memory: Memory,
): Promise<boolean> {
  const section = ID_SECTIONS.map((name) => file.section(name)).find(Boolean);
  // Without such a note, the start of the code has to do; Go puts its build id there.
  const address = section?.address ?? file.section('.text')?.address;
  if (!address) return true;
  const expected = section ? await section.read() : file.readAt(address, SAMPLE_LENGTH);
  const found = await memory.read(address + bias, expected.length).catch(ignoreFailure);
  return found?.equals(expected) ?? false;
}
