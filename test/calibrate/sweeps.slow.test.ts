import { expect, it } from 'vitest';
import { angleOnlyCurveError, standardisedErrors } from './sweeps.js';

it.each([
  ['both', 60],
  ['angle', 30],
])('95 % intervals hold the truth nine times in ten or more, but not always, with method %s', async (method, seeds) => {
  for (const [name, errors] of Object.entries(await standardisedErrors(method, seeds))) {
    const held = errors.filter((error) => Math.abs(error) <= 1.96).length / errors.length;
    expect(held, name).toBeGreaterThanOrEqual(0.9);
    expect(held, name).toBeLessThanOrEqual(0.99);
  }
});

it('the error on angles alone falls as one over the root of the stroke count', async () => {
  const ratio = (await angleOnlyCurveError(2000, 6)) / (await angleOnlyCurveError(32_000, 3));
  expect(ratio).toBeGreaterThan(2.8);
  expect(ratio).toBeLessThan(5.5);
});
