import type { Served } from './served.js';
import type { JsonOutput } from './wire/json-output.js';
import {
  type Fields,
  type Sparse,
  type Struct,
  struct,
  toJson,
  type WireType,
} from './wire/schema.js';

interface Declaration<Args extends Fields, Result extends Fields> {
  /** In the order of Delve's struct, which is that of a script's arguments. */
  readonly args: Args;
  readonly result: Result;
  /** It does not wait for its turn, so it answers while the program runs. */
  readonly isImmediate?: boolean;
  /** `signal` says that the client has gone. */
  run(
    served: Served,
    args: Struct<Args>,
    signal?: AbortSignal,
  ): Sparse<Struct<Result>> | Promise<Sparse<Struct<Result>>>;
}

export interface Method<Args = unknown, Result = unknown> {
  readonly fields: Fields;
  readonly args: WireType<Args>;
  readonly result: WireType<Result>;
  call(served: Served, params: unknown, signal?: AbortSignal): Promise<Result>;
  /** The same, as JSON. */
  answer(served: Served, params: unknown, signal?: AbortSignal): Promise<JsonOutput>;
}

export function method<Args extends Fields, Result extends Fields>(
  declaration: Declaration<Args, Result>,
): Method<Struct<Args>, Struct<Result>> {
  const [args, result] = [struct(declaration.args), struct(declaration.result)];
  const perform = async (
    served: Served,
    params: unknown,
    signal?: AbortSignal,
  ): Promise<unknown> => {
    const given = args.read(params, 'the parameter');
    const run = async (): Promise<unknown> => declaration.run(served, given, signal);
    return declaration.isImmediate ? run() : served.inTurn(run);
  };
  return {
    fields: declaration.args,
    args,
    result,
    call: async (...request) => result.read(await perform(...request), 'the result'),
    answer: async (...request) => toJson(result, await perform(...request)),
  };
}
