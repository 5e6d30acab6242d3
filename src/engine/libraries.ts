import type { Binary } from '../binary/binary.js';
import { Image } from '../binary/image.js';
import type { Program } from '../binary/program.js';
import { ignoreFailure } from '../support/errors.js';
import type { LoadedLibrary, Target } from '../target/target.js';
import { isLoadedIn } from './identity.js';
import type { TrapGroup } from './traps.js';

/** Opens the binary that the process knows by `path`. Whoever gives it also closes it. */
export type BinaryLoader = (path: string) => Promise<Binary>;

/** The dynamic loader calls this empty function whenever its list changes. */
const LOADER_HOOK = '_dl_debug_state';

/** Keeps a program's images in step with the libraries and plugins that its process has loaded. */
export class LibraryWatcher {
  onChange: () => void = () => {};
  private loader: LoadedLibrary | undefined;

  constructor(
    private readonly target: Target,
    private readonly program: Program,
    private readonly load: BinaryLoader,
  ) {}

  /** `loaderBias` is where the dynamic loader is, which at launch is not yet on its own list. */
  async start(loaderBias: bigint | undefined, traps: TrapGroup): Promise<void> {
    const path = this.program.executable.binary.file.interpreter;
    if (!path) return;
    if (loaderBias === undefined) return this.startByPublishedHook(traps);
    this.loader = { path, bias: loaderBias };
    await this.refresh();
    const image = this.program.images.find(({ bias }) => bias === loaderBias);
    const hook = image?.binary.symbolFile.symbolValue(LOADER_HOOK);
    if (hook !== undefined) traps.at(hook + loaderBias, () => this.refresh());
  }

  /**
   * dyld moves itself while it starts a program, so its hook is good only from the program's entry
   * point on. Its list is long, so a program that can load nothing more goes without the hook.
   */
  private async startByPublishedHook(traps: TrapGroup): Promise<void> {
    const { binary, bias } = this.program.executable;
    if (!this.target.loaderHook || !binary.file.mayLoadLibraries()) return;
    const follow = async (): Promise<boolean> => {
      const hook = await this.target.loaderHook?.();
      if (hook === undefined) return false;
      traps.at(hook, () => this.refresh());
      await this.refresh();
      return true;
    };
    if (await follow()) return;
    traps.at(binary.file.entryPoint + bias, async () => void (await follow()));
  }

  async refresh(): Promise<void> {
    const { loader, program } = this;
    if (!program.executable.binary.file.interpreter) return;
    const listed = (await this.target.libraries().catch(ignoreFailure)) ?? [];
    const wanted = [
      ...(loader ? [loader] : []),
      ...listed.filter(({ bias }) => bias !== loader?.bias),
    ];
    const before = program.images.slice(1);
    const opened = await Promise.all(
      wanted.map(async ({ path, bias }) => {
        const known = before.find((image) => image.path === path && image.bias === bias);
        // The kernel's own library is in no file, and others may have been deleted since.
        const binary = known ? undefined : await this.load(path).catch(ignoreFailure);
        const image = binary && new Image(binary, bias, path);
        // A file may have been replaced since it was loaded, or be a wrong copy of a remote one.
        return known ?? (image && (await isLoadedIn(image, this.target.memory)) ? image : []);
      }),
    );
    const after = opened.flat();
    if (after.length === before.length && after.every((image) => before.includes(image))) return;
    program.setLibraries(after);
    this.onChange();
  }
}
