// What sonde's terminal needs, and Delve's API cannot say.

import type { ViewInfo } from '../../session/views.js';
import { method } from '../method.js';
import { explanationToWire, WireExplanation } from '../wire/explanation.js';
import { bool, list, pointer, type Sparse, string, struct } from '../wire/schema.js';

import { View } from '../wire/types.js';

const StepFilter = struct({ JustMyCode: bool, Skip: list(string) });

export const extensionMethods = {
  SondeStepFilter: method({
    args: { Set: pointer(StepFilter) },
    result: { Filter: StepFilter },
    isImmediate: true,
    run({ session: { settings } }, { Set: filter }) {
      if (filter) {
        settings.justMyCode = filter.JustMyCode;
        settings.skipPatterns = filter.Skip;
      }
      return { Filter: { JustMyCode: settings.justMyCode, Skip: settings.skipPatterns } };
    },
  }),
  SondePatchConditions: method({
    args: { Set: pointer(bool) },
    result: { Enabled: bool },
    isImmediate: true,
    run({ session: { settings } }, { Set: isEnabled }) {
      settings.patchConditions = isEnabled ?? settings.patchConditions;
      return { Enabled: settings.patchConditions };
    },
  }),
  SondeWhy: method({
    args: { All: bool },
    result: { Explanation: WireExplanation },
    run: async ({ session }, { All }) => ({
      Explanation: explanationToWire(await session.why.explain({ all: All })),
    }),
  }),
  SondeListViews: method({
    args: {},
    result: { Views: list(View) },
    run: ({ session }) => ({ Views: session.views.list().map(viewToWire) }),
  }),
  SondeRegisterView: method({
    args: { Type: string, Template: string },
    result: { View },
    run: ({ session }, { Type, Template }) => ({
      View: viewToWire(session.views.register(Type, Template)),
    }),
  }),
  SondeRemoveView: method({
    args: { Type: string },
    result: {},
    run({ session }, { Type }) {
      session.views.remove(Type);
      return {};
    },
  }),
};

function viewToWire({ type, template, lastError }: ViewInfo): Sparse<View> {
  return { Type: type, Template: template, LastError: lastError };
}
