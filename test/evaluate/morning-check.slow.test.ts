// The morning check on whole raw streams: days of the season set, which does not share Sferic's model, and seeded days.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { pickRows } from '../../src/formats/order/columns.js';
import { readReports } from '../../src/formats/index.js';
import { calibrate, correlate, evaluate } from '../../src/index.js';
import { exampleNetwork } from '../../src/simulate/index.js';
import { collect, group, simulateStream } from '../correlate/score.js';
import { seeded } from '../support/forward-model.js';
import { hasSharedData, sharedFile, sharedSensors } from '../support/shared-data.js';

function check(sensors, raw, calibration) {
  const strokes = correlate(sensors, raw, { calibration });
  return evaluate(sensors, strokes, { calibration, grouping: strokes.counts });
}

describe.skipIf(!hasSharedData)('on a day of the season', () => {
  const FIRST_S = Date.parse('2025-07-01') / 1000;
  const hourOf = (unixS, day) => (unixS - FIRST_S) / 3600 - 24 * day;
  const random = seeded(1);
  let sensors, calibration, test;

  beforeAll(async () => {
    sensors = sharedSensors('season');
    const read = async (name) =>
      collect((await readReports(readFileSync(sharedFile(`season/${name}.csv.gz`)), { sensors })).batches);
    calibration = await calibrate(sensors, (await group(sensors, await read('train'))).reports);
    test = await read('test');
  });

  /** `change` gets a report of the sensor, and how far the fault's hours have gone. It returns new values, or nothing. */
  function dayWith(day, id?, [from, to] = [0, 24], change?) {
    return test.map((whole) => {
      const batch = pickRows(whole, Uint32Array.from(whole.sensor.keys()));
      const kept = Uint32Array.from(batch.sensor.keys()).filter((i) => {
        const hour = hourOf(batch.epochS[i], day);
        if (sensors[batch.sensor[i]].id !== id || hour < from || hour >= to) return hour >= 0 && hour < 24;
        const changed = change((hour - from) / (to - from));
        if (!changed) return false;
        const { lateUs = 0, turnDeg = 0, gain = 1 } = changed;
        const ns = batch.timeNs[i] + Math.round(1000 * lateUs);
        batch.epochS[i] += Math.floor(ns / 1e9);
        batch.timeNs[i] = ns - 1e9 * Math.floor(ns / 1e9);
        batch.bearingDeg[i] = (batch.bearingDeg[i] + turnDeg + 360) % 360;
        batch.amplitude[i] *= gain;
        return true;
      });
      return pickRows(batch, kept);
    });
  }

  it.each([0, 1, 2, 3, 4, 5])('names nothing on clean day %i', async (day) => {
    expect((await check(sensors, dayWith(day), calibration)).health).toEqual([]);
  });

  const FAULTS = [
    ['dead', ['silent'], [0, 24], () => undefined],
    ['1 s late', ['clock'], [0, 24], () => ({ lateUs: 1e6 })],
    ['wandering to 6 µs', ['clock-wandered'], [9, 14], (part) => ({ lateUs: 6 * part })],
    ['turned by 4 degrees', ['turned'], [0, 24], () => ({ turnDeg: 4 })],
    ['at a gain of -0.4', ['gain', 'polarity'], [0, 24], () => ({ gain: -0.4 })],
    ['dead since noon', ['silent'], [12, 24], () => undefined],
    ['200 µs early', ['clock'], [0, 24], () => ({ lateUs: -200 })],
    ['on GPS time for six hours', ['clock'], [6, 12], () => ({ lateUs: 18e6 })],
    ['3 µs late', ['clock'], [0, 24], () => ({ lateUs: 3 })],
    ['noisy', ['noisy'], [0, 24], () => ({ lateUs: 2 * random.normal() })],
  ];
  describe.each([
    ['S5', 2],
    ['S2', 3],
    ['S8', 5],
  ])('names %s on day %i alone, with the period, when it is', (id, day) => {
    it.each(FAULTS)('%s', async (_, kinds, hours, change) => {
      const { health } = await check(sensors, dayWith(day, id, hours, change), calibration);
      expect(health.map(({ sensor, kind }) => [sensor, kind])).toEqual(kinds.map((kind) => [id, kind]));
      // Storms come and go, so a period is known only to the hours in which the sensor had strokes to hear.
      const [from, to] = [health[0].from, health[0].to].map((time) => hourOf(Date.parse(time) / 1000, day));
      expect(Math.min(to, hours[1]) - Math.max(from, hours[0])).toBeGreaterThan((hours[1] - hours[0]) / 2);
      expect(to - from).toBeLessThan(1.5 * (hours[1] - hours[0]));
    });
  });

  it('shows the share that is left over, and does not take a wrong clock for downtime', async () => {
    const evaluation = await check(sensors, dayWith(2, 'S5', [0, 24], FAULTS[1][3]), calibration);
    const [healthy, late] = evaluation.sensors.slice(3, 5);
    expect(healthy.leftOverShare).toBeLessThan(0.3);
    expect(late.leftOverShare).toBeGreaterThan(0.95);
    expect(late.uptime).toBe(1);
  });
});

it('raises a finding on at most 2 of 100 healthy days', async () => {
  const sensors = exampleNetwork();
  const world = {
    ...{ amplitudes: true, cloudShare: 0.6, farShare: 0.05, skyWaves: true, strokesPerFlash: 2, noisePerSecond: 0.002 },
    ...{ ridges: 3, tailDof: 4, weakSignalNoise: 2, placeErrorDeg: 0.3, placeErrorUs: 0.1, cellShare: 0.9 },
  };
  const findings = [];
  for (const networkSeed of [1, 2, 3, 4]) {
    const stream = (seed, strokes, days, cells) =>
      simulateStream(sensors, {
        ...world,
        networkSeed,
        seed,
        strokes,
        cells,
        strokesPerSecond: strokes / days / 86_400,
      }).raw;
    const calibration = await calibrate(sensors, (await group(sensors, stream(1000, 12_000, 20, 40))).reports);
    for (let seed = 1; seed <= 25; seed++) {
      const { health } = await check(sensors, stream(seed, 300 + 100 * seed, 1, 1 + (seed % 5)), calibration);
      const raised = health.filter(({ isNew }) => isNew);
      if (raised.length > 0)
        findings.push(`network ${networkSeed}, day ${seed}: ${raised[0].sensor} ${raised[0].message}`);
    }
  }
  expect(findings.length, findings.join('\n')).toBeLessThanOrEqual(2);
}, 900_000);
