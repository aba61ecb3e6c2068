import { expect, it } from 'vitest';
import { rms } from './support.js';
import { angleOnlyCurveError, standardisedErrors } from './sweeps.js';

it.each([
  ['both', 60],
  ['angle', 30],
])(
  '95 % intervals hold the truth nine times in ten or more, and are not too wide, with method %s',
  async (method, seeds) => {
    for (const [name, errors] of Object.entries(await standardisedErrors(method, seeds))) {
      const held = errors.filter((error) => Math.abs(error) <= 1.96).length / errors.length;
      expect(held, name).toBeGreaterThanOrEqual(0.9);
      // Right intervals hold all of 60 stretches one time in twenty, so their width is judged by the errors' size:
      // they must be narrower than true 99 % intervals.
      expect(rms(errors), name).toBeGreaterThan(1.96 / 2.576);
    }
  },
);

it('the error on angles alone falls as one over the root of the stroke count', async () => {
  const ratio = (await angleOnlyCurveError(2000, 6)) / (await angleOnlyCurveError(32_000, 3));
  expect(ratio).toBeGreaterThan(2.8);
  expect(ratio).toBeLessThan(5.5);
});
