import { defineConfig } from 'vitest/config';

/** The suites of `npm run test:slow`. */
const SLOW = [
  'test/**/*.slow.test.ts',
  'test/{manual,slurm}/*.test.ts',
  'test/web/workbench.test.ts',
  // These run many fits, or start the command many times.
  'test/calibrate/{joint,places,honesty,health}.test.ts',
  'test/health/faults.test.ts',
  'test/cli/{address-space,inputs,outputs,own-files,shards,threads}.test.ts',
  'test/{catalogue/commands,coverage/coverage,embedding/standalone,examples/examples}.test.ts',
];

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
