import type { Type } from '../binary/types.js';
import { symbolPathOf } from '../goruntime/names.js';
import { ConnectionLostError, ProcessExitedError, SondeError } from '../support/errors.js';
import { Loader } from '../values/load.js';
import { FULL_LIMITS, type LoadLimits, type Variable } from '../values/variable.js';
import { standardViewOf } from '../values/views/standard.js';
import { type View, Viewing } from '../values/views/viewing.js';
import type { SessionContext } from './context.js';
import { compileTemplate, followPath } from './view-templates.js';

/** Reads the raw data at a field path such as `Place.City`, or with no path the value itself. */
export type FieldReader = (path?: string, limits?: LoadLimits) => Promise<Variable>;

/** Undefined leaves the value raw. */
export type ViewFunction = (read: FieldReader) => string | undefined | Promise<string | undefined>;

export interface ViewInfo {
  readonly type: string;
  /** Undefined for a function. */
  readonly template?: string;
  /** Why it last left a value raw. */
  readonly lastError?: string;
}

/** Ends the name of a generic type, to mean all of its instances. */
const ANY_ARGUMENTS = '[...]';

/** How values are presented to a person: the standard views, and the user's, which come first. */
export class Views {
  private readonly registered = new Map<string, { info: ViewInfo; view: View }>();

  constructor(private readonly context: SessionContext) {
    context.viewer = (runtime, value) =>
      new Viewing(runtime, (type) => this.viewOf(type)).view(value);
  }

  /** Replaces any view that the type has. */
  register(typeName: string, how: string | ViewFunction): ViewInfo {
    const type = this.fullName(typeName);
    const known = this.context.program.typeNamed(type);
    if (!known && !type.endsWith(ANY_ARGUMENTS)) {
      throw new SondeError(
        `the program has no type ${type}; "whatis" gives a value's, and ${type}${ANY_ARGUMENTS} means all instances of a generic one`,
      );
    }
    const isTemplate = typeof how === 'string';
    const render = isTemplate ? compileTemplate(how, known) : viewByFunction(how);
    const entry: { info: ViewInfo; view: View } = {
      info: { type, template: isTemplate ? how : undefined },
      view: (value, viewing) =>
        render(value, viewing).catch((error: unknown) => {
          // Any fault of the user's function is absorbed, but not the end of the session.
          if (error instanceof ConnectionLostError || error instanceof ProcessExitedError)
            throw error;
          const lastError = error instanceof Error ? error.message : String(error);
          entry.info = { ...entry.info, lastError };
          return undefined;
        }),
    };
    this.registered.set(type, entry);
    return entry.info;
  }

  remove(typeName: string): void {
    if (this.registered.delete(this.fullName(typeName))) return;
    throw new SondeError(`no view is registered for ${typeName}; "view" lists them`);
  }

  /** The user's own. */
  list(): ViewInfo[] {
    return [...this.registered.values()].map(({ info }) => info);
  }

  private viewOf(type: Type): View | undefined {
    const { registered } = this;
    const own =
      registered.get(type.name) ?? registered.get(type.name.replace(/\[.*\]$/, ANY_ARGUMENTS));
    return own?.view ?? standardViewOf(type);
  }

  /** Puts the import path in place of a package's name. */
  private fullName(typeName: string): string {
    const { program } = this.context;
    const [, name = '', rest] = /^(\w+)(\..*)$/.exec(typeName) ?? [];
    if (!name || program.typeNamed(typeName)) return typeName;
    const spellings = program.packagePaths(name).map((path) => symbolPathOf(path) + rest);
    const [only = typeName, another] = spellings.filter(
      (spelling) => spelling.endsWith(ANY_ARGUMENTS) || program.typeNamed(spelling),
    );
    if (another) throw new SondeError(`${typeName} is ambiguous; write ${only} or ${another}`);
    return only;
  }
}

function viewByFunction(render: ViewFunction): View {
  return async (value, viewing) => {
    const { runtime } = viewing;
    const text = await render(async (path = '', limits = FULL_LIMITS) => {
      viewing.step();
      const variable = await new Loader(runtime, limits).load(
        path,
        await followPath(runtime, value, path),
      );
      if (variable.unreadable) throw new SondeError(variable.unreadable);
      return variable;
    });
    // The function may pass on the program's text, which must not drive the terminal.
    return text?.replace(
      /\p{Cc}/gu,
      (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
    );
  };
}
