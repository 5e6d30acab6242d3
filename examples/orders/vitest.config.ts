import { defineConfig } from 'vitest/config';

// The first test to need the program waits for it to be compiled.
export default defineConfig({ test: { include: ['*.test.ts'], testTimeout: 120_000 } });
