import { expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { buildWorld, drawWorld } from '../calibrate/place-worlds.js';
import { hasSharedData, sharedReports, sharedSensors } from '../support/shared-data.js';
import { faultsOf, world } from './world.js';

it.each([
  ['strokes everywhere, some with outliers', { outliers: 0.03 }],
  ['six storms with errors of their own', { storms: 6, placeErrors: 1 }],
  ['ten places whose errors far exceed the noise', { storms: 10, stormRadiusM: 500, placeErrors: 4 }],
])('healthy networks are not blamed for %s', async (_, weather) => {
  const raised = [];
  for (let seed = 1; seed <= 12; seed++) {
    const method = ['both', 'time', 'angle'][seed % 3];
    const { sensors, strokes } = world({ seed, method, count: [4, 5, 6, 8][seed % 4], ...weather });
    const fitted = await calibrate(sensors, strokes(400).reports, { method });
    raised.push(...faultsOf(fitted).map((fault) => `seed ${seed}: ${fault}`));
  }
  expect(raised).toEqual([]);
});

it.each([38, 71, 207])('two places that are located on top of each other show no change, seed %d', async (seed) => {
  const network = { seed, method: ['both', 'time', 'angle'][seed % 3], count: [4, 5, 6, 8][seed % 4] };
  const { sensors, strokes } = world({ ...network, storms: 10, stormRadiusM: 500, placeErrors: 4 });
  expect(faultsOf(await calibrate(sensors, strokes(400).reports, { method: network.method }))).toEqual([]);
});

it.each([207, 294, 5083])('errors of place are no wrong position, new curve or step, world %d', async (seed) => {
  const drawn = drawWorld(seed);
  const { sensors, train } = buildWorld(drawn);
  expect(faultsOf(await calibrate(sensors, train.reports, { speed: drawn.speed }))).toEqual([]);
});

it.skipIf(!hasSharedData)('no microphone is blamed for the echoes of nine places', async () => {
  const [sensors, reports] = [sharedSensors('gunshots'), sharedReports('gunshots', 'train')];
  expect((await calibrate(sensors, reports, { speed: 331.3, sigmaTimeUs: 5000 })).health).toEqual([]);
});
