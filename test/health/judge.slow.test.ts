// Sensors are judged on one day's reports, against a calibration that was fitted on others.
import { describe, expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { judgeSensors } from '../../src/calibrate/judge.js';
import { sliceReports } from '../../src/model/reports/batches.js';
import { at, faultsOf, world } from './world.js';

const HOUR_S = 3600;
const DAY = { seconds: 24 * HOUR_S, outliers: 0.02 };
const STORMY = { ...DAY, storms: 12, placeErrors: 0.7 };
const hoursOf = (time) => (Date.parse(time) - Date.parse(at(0))) / 1000 / HOUR_S;

async function calibrated(network) {
  const { sensors, strokes } = world({ ...network, storms: network.storms && 60 });
  return calibrate(sensors, strokes(3000).reports);
}

describe.each([
  ['strokes everywhere', DAY],
  ['storms with errors of their own', STORMY],
])('with %s', (_, network) => {
  const fitting = calibrated(network);
  const judge = async (S3) => {
    const { sensors, strokes } = world({ ...network, faults: { S3 } });
    return judgeSensors(sensors, strokes(900, { draw: 2 }).reports, { calibration: await fitting });
  };

  it.each([
    ['clock', () => ({ clockUs: 1e6 })],
    ['clock', () => ({ clockUs: -3 })],
    ['turned', () => ({ bearingDeg: 4 })],
    ['turned', () => ({ bearingDeg: 180 })],
    ['mirrored', (_, azimuth) => ({ bearingDeg: 360 - (360 * azimuth) / Math.PI })],
    ['misplaced', () => ({ shift: [70, 3000] })],
    ['noisy', (time) => ({ bearingDeg: 6 * Math.sin(1e3 * time) })],
  ])('a fault of the kind %s is named alone, for the whole day', async (kind, fault) => {
    const judged = await judge(fault);
    expect(faultsOf(judged)).toEqual([`S3 ${kind}`]);
    expect([judged.health[0].from, judged.health[0].to].map(hoursOf).map(Math.round)).toEqual([0, 24]);
  });

  it.each([
    ['clock-wandered', (hours) => ({ clockUs: (6 * (hours - 8)) / 5 })],
    ['clock-changed', () => ({ clockUs: 50 })],
    ['rotation-changed', () => ({ bearingDeg: 10 })],
  ])('five hours of the kind %s are named alone, with their period', async (kind, fault) => {
    const judged = await judge((time) => (time > 8 * HOUR_S && time < 13 * HOUR_S ? fault(time / HOUR_S) : {}));
    expect(faultsOf(judged)).toEqual([`S3 ${kind}`]);
    expect(Math.abs(hoursOf(judged.health[0].from) - 8)).toBeLessThan(1.5);
    expect(Math.abs(hoursOf(judged.health[0].to) - 13)).toBeLessThan(0.3);
  });

  it('a quiet day shows nothing, and is no error', async () => {
    const { sensors, strokes } = world(network);
    const reports = sliceReports(strokes(10).reports, 0, 5);
    expect(await judgeSensors(sensors, reports, { calibration: await fitting })).toEqual({ health: [], strokes: 0 });
  });
});

it('at most 1 in 50 healthy days raises a finding', async () => {
  const raised = [];
  for (let seed = 1; seed <= 5; seed++) {
    const network = { ...DAY, seed, count: [5, 6, 8][seed % 3], storms: 1, placeErrors: [0, 0.5, 1][seed % 3] };
    const calibration = await calibrated(network);
    for (let draw = 2; draw < 22; draw++) {
      const { sensors, strokes } = world({ ...network, storms: [1, 3, 6, 12][draw % 4] });
      const judged = await judgeSensors(sensors, strokes([60, 250, 700][draw % 3], { draw }).reports, { calibration });
      if (judged.health.length > 0) raised.push(`network ${seed}, day ${draw}: ${faultsOf(judged)}`);
    }
  }
  expect(raised.length, raised.join('\n')).toBeLessThanOrEqual(2);
});
