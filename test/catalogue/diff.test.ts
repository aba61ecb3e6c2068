import { expect, it } from 'vitest';
import { diffCalibrations, formatDiff } from '../../src/diff/index.js';
import { moved } from './support.js';

const HOME = { lat: 47, lon: 13 };
const file = (sensors) => ({ format: 'sferic-calibration', version: 1, sensors });

/** Bearings come from the first quadrant only. */
const fitted = (changes = {}) => ({
  ...{ rotationDeg: 1, clockOffsetUs: 0, sigmaAngleDeg: 1, sigmaTimeUs: 0.3, gain: 1 },
  standardErrors: { clockOffsetUs: 0.03 },
  counts: { bearings: 5000, times: 5000 },
  curve: { sectorDeg: 90, count: [5000, 0, 0, 0], bandDeg: [0.196, 9, 9, 9] },
  ...changes,
});
const network = (changes, all = {}) =>
  file(Object.fromEntries(['A', 'B', 'C', 'D'].map((id) => [id, fitted({ ...all, ...changes[id] })])));
const significant = (sensor) => Object.keys(sensor).filter((key) => sensor[key]?.significant);

it.each([
  ['rotationDeg', { rotationDeg: 3 }, 2],
  ['gain', { changes: [{ time: '2024-07-01T00:00:00Z', gain: 1.5 }] }, 0.5],
  ['rotationDeg', { changes: [{ time: '2024-07-01T00:00:00Z', rotationDeg: 3, standardError: 0.1 }] }, 3],
  ['curveDeg', { sinDeg: [0, 0, 0, 2] }, Math.SQRT2],
  ['sigmaTimeUs', { sigmaTimeUs: 0.6 }, 0.3],
  ['clockDriftPpm', { clockDrift: { ppm: 0.002, time: '2024-07-01T00:00:00Z' } }, 0.002],
  ['positionM', { fittedPosition: { ...moved(HOME, 500), listed: HOME, standardErrorM: 20 } }, 500],
])('names the sensor whose %s changed, and nothing else', (name, change, size) => {
  const diff = diffCalibrations(network({}), network({ B: change }));
  expect(diff.changed).toEqual(['B']);
  expect(significant(diff.sensors[1])).toEqual([name]);
  expect(diff.sensors[1][name].change).toBeCloseTo(size, 3);
});

it('blames one sensor for a clock or a gain that moves the common reference', () => {
  const next = network({ C: { clockOffsetUs: 3, gain: 8 } }, { clockOffsetUs: -1, gain: 0.5 });
  const { changed, sensors } = diffCalibrations(network({}), next);
  expect(changed).toEqual(['C']);
  expect(sensors[2].clockOffsetUs).toMatchObject({ change: 4, standardError: Math.hypot(0.03, 0.03) });
  expect(sensors[2].gain.change).toBeCloseTo(15);
});

it('passes over what is within its standard error, or where there were no bearings', () => {
  // The second curve is within 0.1 degree of the first from 0 to 90 degrees, and 4 degrees off opposite.
  const elsewhere = { rotationDeg: 1 + 1.5, sinDeg: [-Math.SQRT2, 0.5], cosDeg: [-Math.SQRT2] };
  expect(diffCalibrations(network({}), network({ A: { rotationDeg: 1.3 }, B: elsewhere })).changed).toEqual([]);
});

it('compares files without standard errors, and tells which sensors came and went', () => {
  const old = file({ A: { rotationDeg: 179 }, B: {}, constructor: {}, M: {} });
  const diff = diffCalibrations(old, file({ A: { rotationDeg: -179 }, B: {}, N: {}, M: { mirrored: true } }));
  expect(diff).toMatchObject({ changed: ['A', 'M'], added: ['N'], removed: ['constructor'] });
  expect(formatDiff(diff)).toContain('A: its bearing correction turned by +2.00° (no standard error)');
  expect(formatDiff(diff)).toContain('M: its loops are now swapped');
});

it('does not compare sigmas that mean different things', () => {
  const noise = { time: { growth: { by: 'distance', range: [10, 400], variance: [0.5, 0.002, 0] } } };
  const diff = diffCalibrations(network({}), { ...network({}, { sigmaTimeUs: 0.6 }), version: 2, noise });
  expect(diff.changed).toEqual([]);
  expect(diff.warnings).toEqual([expect.stringContaining('the noise of times is not compared')]);
});

it('uses the standard errors of the one file that has them', () => {
  const byHand = file({ A: { rotationDeg: 1.2 }, B: { rotationDeg: 1.4 } });
  expect(diffCalibrations(byHand, network({})).changed).toEqual(['B']);
});
