import { expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { hasSharedData, sharedReports, sharedSensors } from '../support/shared-data.js';
import { faultsOf, world } from './world.js';

it.each([
  ['strokes everywhere, some with outliers', { outliers: 0.03 }, 0],
  ['six storms with errors of their own', { storms: 6, placeErrors: 1 }, 0],
  // With bearings alone, one of these networks takes a new place's error for a turn.
  ['ten places whose errors far exceed the noise', { storms: 10, stormRadiusM: 500, placeErrors: 4 }, 1],
])('healthy networks are not blamed for %s', async (_, weather, allowed) => {
  const raised = [];
  for (let seed = 1; seed <= 12; seed++) {
    const method = ['both', 'time', 'angle'][seed % 3];
    const { sensors, strokes } = world({ seed, method, count: [4, 5, 6, 8][seed % 4], ...weather });
    const fitted = await calibrate(sensors, strokes(400).reports, { method });
    raised.push(...faultsOf(fitted).map((fault) => `seed ${seed}: ${fault}`));
  }
  expect(raised.length, raised.join()).toBeLessThanOrEqual(allowed);
});

it.skipIf(!hasSharedData)('no microphone is blamed for the echoes of nine places', async () => {
  const [sensors, reports] = [sharedSensors('gunshots'), sharedReports('gunshots', 'train')];
  expect((await calibrate(sensors, reports, { speed: 331.3, sigmaTimeUs: 5000 })).health).toEqual([]);
});
