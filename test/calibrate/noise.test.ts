// Noise that differs from report to report, in forms that the noise model does not have.
import { describe, expect, test } from 'vitest';
import { calibrate, formatCalibration, locate, parseCalibration, toReportBatch } from '../../src/index.js';
import { measure, seeded } from '../support/forward-model.js';
import { ellipseCoverage, median, metresBetween, positionErrors } from '../support/truth.js';

const centre = { lat: -30, lon: 25 };
const sensors = seeded(2).ring(centre, 220e3, 8);

/** `factorOf` gives a report's noise from its signal and distance; `columnsOf` what the report says about it. */
function storm(seed, { factorOf = () => 1, columnsOf = () => ({}), studentDof, places = 1200 }) {
  const { normal, near } = seeded(seed);
  const scatter = () => Math.hypot(...Array.from({ length: studentDof }, normal)) / Math.sqrt(studentDof);
  const noise = studentDof ? () => normal() / scatter() : normal;
  const spots = Array.from({ length: places }, () => near(centre, 170e3));
  const truth = Array.from({ length: 1200 }, (_, k) => spots[k % places]);
  const strokes = truth.map((place) => {
    const current = -15 * Math.exp(0.7 * normal());
    const reports = sensors.map((sensor) => {
      const km = metresBetween(sensor, place) / 1000;
      const report = { current, km, signal: (current * 100) / km };
      const sigmas = { sigmaTimeUs: 0.2 * factorOf(report), sigmaAngleDeg: factorOf(report) };
      return { ...measure([sensor], place, { normal: noise, ...sigmas })[0], ...columnsOf(report, sigmas) };
    });
    return { reports };
  });
  return { truth, reports: toReportBatch(sensors, strokes) };
}

/** Fits on one storm, and scores on another with the noise model and with one sigma a sensor. */
async function trial(world) {
  const calibration = parseCalibration(formatCalibration(await calibrate(sensors, storm(1, world).reports)));
  const { reports, truth } = storm(2, world);
  const [weighed, plain] = [calibration, { ...calibration, noise: undefined }].map((own) =>
    locate(sensors, reports, { calibration: own }),
  );
  const ratio = median(positionErrors(weighed, truth)) / median(positionErrors(plain, truth));
  return { calibration, noise: calibration.noise, ratio, coverage: ellipseCoverage(weighed, truth) };
}

const bySignal = ({ signal }) => 0.15 + (8 / Math.abs(signal)) ** 0.8;

describe('the noise model', () => {
  test.each([
    ['amplitude', { factorOf: bySignal, columnsOf: ({ signal }) => ({ amplitude: signal }) }],
    ['normalised-amplitude', { factorOf: bySignal, columnsOf: ({ current }) => ({ amplitude: current }) }],
    ['distance', { factorOf: ({ km }) => 0.1 + (km / 200) ** 1.3 }],
  ])('learns growth by %s, which brings strokes nearer the truth', async (by, world) => {
    const { calibration, noise, ratio, coverage } = await trial(world);
    expect([noise.time.growth.by, noise.bearing.growth.by, calibration.version]).toEqual([by, by, 2]);
    expect(ratio).toBeLessThan(0.92);
    expect(Math.abs(coverage - 0.5)).toBeLessThan(0.08);
  });

  test('finds heavy tails, and its loss brings strokes nearer the truth', async () => {
    const { noise, ratio, coverage } = await trial({ studentDof: 3 });
    expect(noise.time.growth).toBeUndefined();
    expect(noise.time.tails.dof).toBeLessThanOrEqual(6);
    expect(noise.bearing.tails.dof).toBeLessThanOrEqual(4);
    expect(ratio).toBeLessThan(1);
    expect(Math.abs(coverage - 0.5)).toBeLessThan(0.07);
  });

  test.each([
    ['normal noise of one size', { columnsOf: ({ signal }) => ({ amplitude: signal }) }, false],
    // Few places leave the clocks uncertain, and the systematic error that says so needs version 2.
    ['strokes from five places', { factorOf: ({ km }) => km / 200, places: 5 }, true],
  ])('is not saved for %s', async (_, world, isUncertain) => {
    const { noise, systematicError, version } = await calibrate(sensors, storm(1, world).reports);
    expect([noise, !!systematicError, version]).toEqual([undefined, isUncertain, isUncertain ? 2 : 1]);
  });

  test('is refused where a variance could be negative', () => {
    const noise = { time: { growth: { by: 'distance', range: [1, 9], variance: [1, -1, 0] } } };
    const text = JSON.stringify({ format: 'sferic-calibration', version: 2, sensors: {}, noise });
    expect(() => parseCalibration(text)).toThrow('noise.time.growth.variance.1 must be a number from 0');
  });
});

test("the fit weighs by the reports' own sigmas", async () => {
  const factorOf = ({ signal }) => (Math.round(signal * 1e4) % 2 ? 0.2 : 3);
  const clockErrorUs = async (columnsOf) => {
    const fitted = await calibrate(sensors, storm(3, { factorOf, columnsOf }).reports);
    return Math.hypot(...Object.values(fitted.sensors).map(({ clockOffsetUs }) => clockOffsetUs));
  };
  expect(await clockErrorUs((_, sigmas) => sigmas)).toBeLessThan((await clockErrorUs(() => ({}))) / 2);
});
