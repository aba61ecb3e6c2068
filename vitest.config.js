import { defineConfig } from 'vitest/config';

/** The suites of `npm run test:slow`: the manual, those that need a browser or Slurm, and any that is named as slow. */
const SLOW = ['test/manual/*.test.ts', 'test/slurm/*.test.ts', 'test/web/workbench.test.ts', 'test/**/*.slow.test.ts'];

export default defineConfig({
  test: {
    maxWorkers: '100%',
    // The time limits only catch hangs: speed is the benchmarks' business.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    projects: [
      { extends: true, test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: SLOW } },
      { extends: true, test: { name: 'slow', include: SLOW } },
    ],
  },
});
