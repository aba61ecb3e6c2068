import { describe, expect, it } from 'vitest';
import { concatReports, createLocator, locate, sliceReports, strokeAt } from '../../src/index.js';
import { range } from '../../src/math/statistics.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { median, metresBetween, positionAt } from '../support/truth.js';

const sensors = exampleNetwork();
const SKY = {
  share: 0.5,
  heightM: 7500,
  heightSpreadM: 2000,
  escapedDelay: 0.5,
  byReach: { typical: 100, odds: 1, exponent: 0 },
  sensorClassOdds: 4,
};
const { reports, truth, calibration: ground } = simulate(sensors, { strokes: 600, cloudShare: 0.5, sigmaTimeUs: 0.1 });
const calibration = { ...ground, sky: SKY };
const strokes = locate(sensors, reports, { calibration });
const pulses = range(truth.count).filter((k) => truth.cloud[k] === 1);
const errorsOf = (located, events) => events.map((k) => metresBetween(positionAt(located, k), positionAt(truth, k)));

describe('locating with a model of cloud pulses', () => {
  it('puts them nearer the truth than locating them on the ground', () => {
    const onGround = locate(sensors, reports, { calibration: ground });
    expect(median(errorsOf(strokes, pulses))).toBeLessThan(0.7 * median(errorsOf(onGround, pulses)));
  });

  it('gives heights to cloud pulses alone, and good ones', () => {
    const raised = range(truth.count).filter((k) => !Number.isNaN(strokes.heightM[k]));
    expect(raised.length).toBeGreaterThan(pulses.length / 3);
    expect(raised.filter((k) => strokes.cloud[k] !== 1)).toEqual([]);
    expect(median(raised.map((k) => Math.abs(strokes.heightM[k] - truth.heightM[k])))).toBeLessThan(600);
    expect(strokeAt(sensors, strokes, raised[0])).toMatchObject({ cloud: 1, heightM: strokes.heightM[raised[0]] });
  });

  it('gives the same in both engines', () => {
    const reference = locate(sensors, reports, { calibration, engine: 'ts' });
    expect(reference.cloud).toEqual(strokes.cloud);
    for (const k of range(truth.count)) {
      expect(reference.cloudProbability[k]).toBeCloseTo(strokes.cloudProbability[k], 3);
      expect(metresBetween(positionAt(reference, k), positionAt(strokes, k))).toBeLessThan(0.1);
    }
  });

  it('gives the same columns and residuals in both engines, also for uneven and known strokes', () => {
    const mixed = simulate(sensors, { strokes: 301, cloudShare: 0.5, minSensors: 1, efficiency: 0.7, wildShare: 0.1 });
    const known = (column) => mixed.truth[column].map((deg, k) => (k % 10 === 0 ? deg : NaN));
    const batch = { ...mixed.reports, knownLat: known('lat'), knownLon: known('lon') };
    const [ours, theirs] = ['wasm', 'ts'].map((engine) => {
      const options = { calibration: { ...mixed.calibration, sky: SKY }, engine };
      const { strokes, residuals } = createLocator(sensors, options).inspect(batch);
      return { ...strokes, ...residuals };
    });
    for (const name of ['status', 'cloud', 'sensors', 'dof', 'rejected'])
      expect(ours[name], name).toEqual(theirs[name]);
    for (const name of ['cloudProbability', 'heightM', 'chi2', 'semiMajorM', 'semiMinorM', 'timeUs', 'bearingDeg']) {
      const agrees = (value, i) =>
        Object.is(value, theirs[name][i]) || Math.abs(value - theirs[name][i]) < 0.01 * Math.max(Math.abs(value), 1);
      expect(
        ours[name].filter((value, i) => !agrees(value, i)),
        name,
      ).toHaveLength(0);
    }
  });

  it('gives the same in batches of any size', () => {
    const locator = createLocator(sensors, { calibration });
    const doubled = locator.locate(concatReports([sliceReports(reports, 1, 600), reports]));
    for (const name of ['lat', 'semiMajorM', 'cloudProbability', 'heightM']) {
      expect(doubled[name].slice(599)).toEqual(strokes[name]);
      expect(locator.locate(sliceReports(reports, 7, 8))[name][0]).toBe(strokes[name][7]);
    }
  });
});

describe('locating without one', () => {
  it('gives no classes', () => {
    expect(locate(sensors, reports, { calibration: ground }).cloud).toBeUndefined();
  });

  it("classes by the sensors' own column, and overrules it where the times are clear", () => {
    const voted = simulate(sensors, { strokes: 600, cloudShare: 0.5, sigmaTimeUs: 0.1, cloudColumnError: 0.3 });
    const { start, cloud: votes } = voted.reports;
    const majority = (k) => Number(median(votes.subarray(start[k], start[k + 1])) > 0.5);
    const { cloud } = locate(sensors, voted.reports, { calibration: ground });
    const wrong = (classOf) => range(600).filter((k) => classOf(k) !== voted.truth.cloud[k]).length;
    expect(wrong((k) => cloud[k])).toBeLessThan(0.7 * wrong(majority));
  });
});
