import { readFileSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { createProject } from './project.js';

/** The compiler's own bookkeeping moves by a few hundred kilobytes. */
const NOISE_BYTES = 750_000;

const project = createProject();
let growth;
beforeAll(async () => {
  project.write('growth.js', readFileSync(new URL('growth.js', import.meta.url)));
  growth = JSON.parse((await project.node('--expose-gc', 'growth.js')).stdout);
});

it.each(['one locator', 'single strokes', 'a new locator each time', 'calibrations'])(
  'many calls leak no memory: %s',
  (kind) => expect(growth[kind]).toBeLessThan(NOISE_BYTES),
);

it('would notice engines that are not let go', () => {
  expect(growth['locators that are kept']).toBeGreaterThan(10 * NOISE_BYTES);
});
