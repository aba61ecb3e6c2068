import { describe, expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { locate } from '../../src/locate/locator.js';
import { concatReports } from '../../src/model/reports/batches.js';
import { textAt } from '../../src/model/text-column.js';
import { exampleNetwork, simulate, simulateNetwork } from '../../src/simulate/index.js';
import { clockErrors, curveError, medianError, placesOf, rms } from './support.js';
import { angleOnlyCurveError } from './sweeps.js';

const SENSORS = exampleNetwork();

/** The median error on other strokes, over that with the true calibration. */
async function errorOverFloor(sensors, world, options) {
  const { reports, calibration: truth } = simulate(sensors, { strokes: 1000, ...world });
  const test = simulate(sensors, { ...world, strokes: 500, seed: 2, networkSeed: 1, wildShare: 0 });
  const fitted = await calibrate(sensors, reports, options);
  expect(fitted).toMatchObject({ converged: true, health: [] });
  const [error, floor] = [fitted, truth].map((calibration) =>
    medianError(sensors, test.reports, placesOf(test.truth), { ...options, calibration }),
  );
  return error / floor;
}

describe('the joint fit', () => {
  const lineOfSight = { path: 'line-of-sight' };
  const sound = { speed: 340 };
  it.each([
    ['times and bearings', SENSORS, {}, {}],
    ['method time', SENSORS, {}, { method: 'time' }],
    ['a network with only times', SENSORS, { measures: 'time' }, {}],
    ['a network with only bearings', SENSORS, { measures: 'angle' }, {}],
    ['sensors of mixed kinds', SENSORS, { perSensor: { S1: { measures: 'time' }, S2: { measures: 'angle' } } }, {}],
    ['an outlier in 40 % of the strokes', SENSORS, { wildShare: 0.4 }, {}],
    ['site errors of 20 degrees', SENSORS, { siteErrorDeg: 7 }, {}],
    ['no rejection', SENSORS, {}, { reject: false }],
    ['lines of sight', SENSORS, { ...lineOfSight, sourceHeightM: [3000, 12_000] }, lineOfSight],
    [
      'long geodesics',
      simulateNetwork(10, { radiusM: 4e6 }),
      { path: 'geodesic', sigmaTimeUs: 3, stretch: 0.004 },
      { path: 'geodesic' },
    ],
    ['a network around a pole', simulateNetwork(9, { centre: { lat: 89.5, lon: 179 } }), {}, {}],
    ['thunder', simulateNetwork(7, { radiusM: 2e3 }), { ...sound, sigmaTimeUs: 3000, clockOffsetUs: 3000 }, sound],
  ])('reaches the noise floor with %s', async (_, sensors, world, options) => {
    expect(await errorOverFloor(sensors, world, options)).toBeLessThan(1.1);
  });

  it('finds odd harmonics in bearings known modulo 180 degrees', async () => {
    const ambiguous = simulate(SENSORS, { strokes: 3000, bearingAmbiguity: true });
    const fitted = await calibrate(SENSORS, ambiguous.reports, { bearingAmbiguity: true });
    expect(curveError(SENSORS, fitted, ambiguous.calibration, simulate(SENSORS).reports)).toBeLessThan(0.08);
  });

  it('has an error on angles alone that keeps falling with more strokes', async () => {
    expect((await angleOnlyCurveError(1000, 2)) / (await angleOnlyCurveError(9000, 1))).toBeGreaterThan(2);
  });

  it('chooses the number of harmonics for each sensor', async () => {
    const counts = [0, 1, 2, 3, 4, 6, 9, 13];
    const curve = (count) => ({ sinDeg: Array.from({ length: count }, (_, j) => (j % 2 ? 0.5 : -0.4)) });
    const sensors = Object.fromEntries(SENSORS.map(({ id }, s) => [id, curve(counts[s])]));
    const calibration = { format: 'sferic-calibration', version: 1, sensors };
    const region = { lat: 46, lon: 7.5, radiusM: 450e3 };
    const fitted = await calibrate(SENSORS, simulate(SENSORS, { strokes: 5000, calibration, region }).reports);
    expect(Object.values(fitted.sensors).map(({ sinDeg }) => sinDeg.length)).toEqual(counts);
  });

  it("estimates each sensor's sigmas, whatever sigmas it is given", async () => {
    const own = (s) => ({ sigmaAngleDeg: 0.6 + 0.1 * s, sigmaTimeUs: 0.5 - 0.04 * s });
    const perSensor = Object.fromEntries(SENSORS.map(({ id }, s) => [id, own(s)]));
    const { reports } = simulate(SENSORS, { strokes: 4000, clockStepNs: 0, perSensor });
    for (const given of [{}, { sigmaAngleDeg: 0.05, sigmaTimeUs: 0.01 }, { sigmaAngleDeg: 8, sigmaTimeUs: 20 }]) {
      const { sensors } = await calibrate(SENSORS, reports, given);
      for (const [id, sigmas] of Object.entries(perSensor)) {
        for (const name in sigmas) expect(Math.abs(sensors[id][name] / sigmas[name] - 1)).toBeLessThan(0.08);
      }
    }
  });

  it('recovers noise-free data exactly, and stores sigmas that reject none of it', async () => {
    const world = { sigmaAngleDeg: 0, sigmaTimeUs: 0, clockStepNs: 0 };
    const { reports, calibration: truth } = simulate(SENSORS, world);
    const calibration = await calibrate(SENSORS, reports);
    expect(curveError(SENSORS, calibration, truth, reports)).toBeLessThan(1e-3);
    expect(rms(clockErrors(calibration, truth))).toBeLessThan(1e-3);
    const other = simulate(SENSORS, { ...world, seed: 2, networkSeed: 1 }).reports;
    expect(locate(SENSORS, other, { calibration }).rejected.some(Boolean)).toBe(false);
  });

  it('finds the clocks of sensors in a line, where every stroke is ambiguous', async () => {
    const line = [0, 1, 2, 3, 4].map((s) => ({ id: `S${s}`, lat: 45 + s, lon: 10 }));
    const { reports, calibration } = simulate(line, { strokes: 3000, measures: 'time' });
    const fitted = await calibrate(line, reports);
    clockErrors(fitted, calibration).forEach((error, s) => {
      expect(Math.abs(error)).toBeLessThan(Math.min(4 * fitted.sensors[line[s].id].standardErrors.clockOffsetUs, 0.3));
    });
  });

  it('fits no clock to times that stand alone', async () => {
    const fitted = await calibrate(
      SENSORS,
      simulate(SENSORS, { measures: 'angle', perSensor: { S1: { measures: 'both' } } }).reports,
    );
    expect(fitted).toMatchObject({ stretch: 0, warnings: [] });
    expect(fitted.sensors.S1).not.toHaveProperty('sigmaTimeUs');
  });

  it('gives the healthy clocks offsets of zero mean', async () => {
    const { sensors } = await calibrate(SENSORS, simulate(SENSORS, { perSensor: { S2: { clockOffUs: 900 } } }).reports);
    expect(Object.values(sensors).reduce((sum, own) => sum + own.clockOffsetUs, 0)).toBeCloseTo(
      sensors.S2.clockOffsetUs,
      4,
    );
  });

  it('does not let a storm cell with errors of its own outweigh the rest', async () => {
    const wide = simulate(SENSORS, { strokes: 1500 });
    const cells = [{ lat: 46.6, lon: 6.6, radiusM: 8e3 }];
    const perSensor = { S3: { clockOffUs: 0.4 }, S6: { clockOffUs: -0.4 } };
    const storm = simulate(SENSORS, { strokes: 15_000, seed: 2, networkSeed: 1, cells, perSensor });
    const reports = concatReports([wide.reports, storm.reports]);
    const errorWith = async (selection) =>
      rms(clockErrors(await calibrate(SENSORS, reports, { selection }), wide.calibration));
    expect(await errorWith(undefined)).toBeLessThan((await errorWith('all')) / 3);
  });

  it("estimates sigmas by sensor, whatever each report's own sigmas say", async () => {
    const { reports } = simulate(SENSORS, { strokes: 200 });
    const own = { sigmaTimeUs: reports.timeNs.map(() => 0.01), sigmaAngleDeg: reports.timeNs.map(() => 5) };
    expect(await calibrate(SENSORS, { ...reports, ...own })).toEqual(await calibrate(SENSORS, reports));
  });
});

describe('known strokes', () => {
  const sensors = [SENSORS[0], SENSORS[2], SENSORS[5]];
  const { reports, truth, calibration } = simulate(sensors, { strokes: 2000, measures: 'angle', minSensors: 3 });
  const known = placesOf(truth)
    .map((place, k) => ({ ...place, id: textAt(truth.ids, k) }))
    .slice(0, 200);

  it('anchor what the other strokes cannot determine', async () => {
    const [loose, anchored] = [await calibrate(sensors, reports), await calibrate(sensors, reports, { known })];
    expect(anchored.strokes.known).toBe(200);
    expect(curveError(sensors, anchored, calibration, reports)).toBeLessThan(0.25);
    expect(curveError(sensors, loose, calibration, reports)).toBeGreaterThan(0.5);
  });

  it('are left out, with a warning, where they are wrong or absent', async () => {
    const wrong = known.map((stroke, k) => (k < 40 ? { ...stroke, lat: stroke.lat + 2, lon: stroke.lon - 2 } : stroke));
    const fitted = await calibrate(sensors, reports, { known: [...wrong, { id: 'elsewhere', lat: 46, lon: 7 }] });
    expect(curveError(sensors, fitted, calibration, reports)).toBeLessThan(0.3);
    expect(fitted.warnings.join()).toMatch(/Only 200 of the 201 known.*do not fit them/);
  });
});

describe("the paper's alternation", () => {
  const { reports, calibration } = simulate(SENSORS, { strokes: 1500, clockOffsetUs: 0, wildShare: 0.05 });
  const run = (method) => calibrate(SENSORS, reports, { algorithm: 'alternating', method });
  const curveRounds = ({ history }) => history.filter(({ fits }) => fits === 'curves');

  it('takes one round with times, few with both and many with angles', async () => {
    const [time, both, angle] = [await run('time'), await run('both'), await run('angle')];
    expect(curveRounds(time)).toHaveLength(1);
    expect(curveRounds(both).length).toBeLessThan(10);
    expect(curveRounds(angle).length).toBeGreaterThan(2 * curveRounds(both).length);
    for (const fitted of [time, both]) expect(curveError(SENSORS, fitted, calibration, reports)).toBeLessThan(0.18);
  });

  it('ends on the stretch at which the canonical chi-square is least', async () => {
    const clean = simulate(SENSORS, { clockOffsetUs: 0 }).reports;
    const fitted = await calibrate(SENSORS, clean, { algorithm: 'alternating', method: 'time' });
    const chi2At = (stretch) =>
      locate(SENSORS, clean, { calibration: { ...fitted, stretch }, method: 'time', sigmaTimeUs: 1 }).chi2.reduce(
        (sum, chi2) => sum + (chi2 || 0),
      );
    for (const off of [-1e-5, 1e-5]) expect(chi2At(fitted.stretch + off)).toBeGreaterThan(chi2At(fitted.stretch));
    expect(fitted.history.at(-1).chi2 / chi2At(fitted.stretch)).toBeCloseTo(1, 1);
    expect(Math.abs(fitted.stretch - 0.0007)).toBeLessThan(1e-4);
  });
});
