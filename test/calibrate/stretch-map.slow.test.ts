// The quick suite fits a map in reference-data.test.ts.
import { expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { simulate, simulateNetwork } from '../../src/simulate/index.js';
import { medianError, placesOf } from './support.js';

it('maps mountains, also around a pole', async () => {
  const sensors = simulateNetwork(8, { centre: { lat: 89.5, lon: 179 } });
  const { reports } = simulate(sensors, { strokes: 2000, ridges: 4 });
  const test = simulate(sensors, { ridges: 4, seed: 2, networkSeed: 1 });
  const flat = simulate(sensors, { seed: 2, networkSeed: 1 });
  const errorOf = (on, calibration) => medianError(sensors, on.reports, placesOf(on.truth), { calibration });
  const floor = errorOf(flat, flat.calibration);
  expect(errorOf(test, await calibrate(sensors, reports, { stretchMap: false }))).toBeGreaterThan(1.3 * floor);
  expect(errorOf(test, await calibrate(sensors, reports))).toBeLessThan(1.15 * floor);
});
