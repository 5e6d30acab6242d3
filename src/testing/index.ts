// Public: the entry point `sonde-debugger/testing`. Importing it adds the matchers to `expect`.

import { test as base, expect, type TestAPI } from 'vitest';
import type { Fixtures } from './harness.js';
import type { SessionMatchers } from './matchers.js';
import { MATCHERS } from './parts/matching.js';
import { TestSessions } from './parts/sessions.js';
import { SERIALIZER } from './parts/snapshots.js';

export { expect } from 'vitest';
export type * from './harness.js';
export type * from './matchers.js';

declare module 'vitest' {
  interface Matchers extends SessionMatchers {}
}

expect.extend(MATCHERS);
expect.addSnapshotSerializer(SERIALIZER);

/** vitest's `test`, with the fixtures. */
export const test: TestAPI<Fixtures> = base.extend<Fixtures>({
  launchDefaults: [{}, { injected: true }],
  sonde: async ({ launchDefaults, task }, use) => {
    const sessions = new TestSessions(launchDefaults);
    await use(sessions);
    const [failure] = task.result?.errors ?? [];
    if (failure) await sessions.explain(failure);
    await sessions.close();
  },
});
