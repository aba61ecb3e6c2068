// Delays over the real Alps, simulated by a program that does not share Sferic's model.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, it } from 'vitest';
import { predictedErrorsM } from '../../bench/relief/predicted-error.js';
import { peakCurrents } from '../../src/current/index.js';
import { hullTest } from '../../src/evaluate/hull.js';
import { pathDelays, readHeights, traceElevation } from '../../src/elevation/index.js';
import { readPositions, readReports } from '../../src/formats/index.js';
import { calibrate, concatReports, locate } from '../../src/index.js';
import { hasSharedData, sharedFile, sharedJson, sharedReports, sharedSensors } from '../support/shared-data.js';
import { median, metresBetween, positionAt, positionErrors, quantile, WGS84 } from '../support/truth.js';

/** The 99 % ellipse is this many times the 50 % one. */
const TO_99 = Math.sqrt(Math.log(100) / Math.log(2));

/** How far out the truth lies, in multiples of each stroke's ellipse. */
const inEllipses = (strokes, truth) =>
  truth.map((place, k) => {
    const { s12, azi1 } = WGS84.Inverse(strokes.lat[k], strokes.lon[k], place.lat, place.lon);
    const turn = ((azi1 - strokes.ellipseDeg[k]) * Math.PI) / 180;
    return s12 * Math.hypot(Math.cos(turn) / strokes.semiMajorM[k], Math.sin(turn) / strokes.semiMinorM[k]);
  });

function expectCurrents(sensors, strokes, calibration) {
  const rows = parse(gunzipSync(readFileSync(sharedFile('eastern-alps/test-truth.csv.gz'))), { columns: true });
  const errors = Array.from(peakCurrents(sensors, strokes, { scaleKa: 1, calibration }), (ka, k) =>
    Math.abs(ka / rows[k].peak_current_ka - 1),
  ).filter(Number.isFinite);
  const { gains } = sharedJson('eastern-alps/reference.json');
  const worstGain = Math.max(...sensors.map(({ id }) => Math.abs(calibration.sensors[id].gain / gains[id] - 1)));
  const thresholds = sensors.map(({ id }) => calibration.sensors[id].detection.threshold);
  console.info('Gain:', worstGain, 'currents:', median(errors), quantile(errors, 0.9), 'thresholds:', ...thresholds);
  expect(worstGain).toBeLessThan(0.02);
  expect(median(errors)).toBeLessThan(0.04);
  for (const threshold of thresholds) expect(Math.abs(threshold - 2.2)).toBeLessThan(0.15);
}

describe.skipIf(!hasSharedData)('over the eastern Alps', () => {
  let sensors, train, test, truth, elevation;
  beforeAll(async () => {
    const bytes = (name) => readFileSync(sharedFile(`eastern-alps/${name}.csv.gz`));
    const reportsOf = async (name) => {
      const parts = [];
      for await (const batch of (await readReports(bytes(name), { sensors })).batches)
        parts.push(concatReports([batch]));
      return concatReports(parts);
    };
    sensors = sharedSensors('eastern-alps');
    [train, test, truth] = [
      await reportsOf('train'),
      await reportsOf('test'),
      await readPositions(bytes('test-truth')),
    ];
    elevation = traceElevation(await readHeights(readFileSync(sharedFile('relief/alps.tif'))), sensors);
  }, 120_000);

  it.each([
    ['no map', 220, () => ({ stretchMap: false })],
    ['the map', 82, () => ({})],
    ['heights', 55, () => ({ elevation })],
  ])(
    'with %s, the median error is under %i m and the ellipses hold',
    async (name, mostM, optionsOf) => {
      const options = { ...optionsOf(), calibration: await calibrate(sensors, train, optionsOf()) };
      const strokes = locate(sensors, test, options);
      const errorsM = positionErrors(strokes, truth);
      const within = (size) => inEllipses(strokes, truth).filter((own) => own <= size).length / truth.length;
      console.info(name, median(errorsM), quantile(errorsM.filter(Number.isFinite), 0.9), within(1), within(TO_99));
      expect(median(errorsM)).toBeLessThan(mostM);
      expect(Math.abs(within(1) - 0.5)).toBeLessThan(0.1);
      expect(within(TO_99)).toBeGreaterThan(0.9);
      const delayUs = pathDelays(sensors, options);
      expect(Math.min(...truth.flatMap((place) => sensors.map((_, s) => delayUs(s, place))))).toBeGreaterThan(0);

      const predictedM = await predictedErrorsM(sensors, truth, options);
      const isInside = hullTest(sensors);
      for (const inside of [true, false]) {
        const [real, predicted] = [errorsM, predictedM].map((all) =>
          median(all.filter((_, k) => isInside(truth[k].lat, truth[k].lon) === inside)),
        );
        console.info(name, inside ? 'inside:' : 'outside:', real, 'predicted:', predicted);
        expect(Math.abs(Math.log(predicted / real))).toBeLessThan(Math.log(1.4));
      }
      if (name === 'the map') expectCurrents(sensors, strokes, options.calibration);
    },
    600_000,
  );

  it('heights that have nothing to do with the delays change nothing', async () => {
    const [flat, reports] = [sharedSensors('alpine'), sharedReports('alpine', 'train')];
    const [plain, offered] = [await calibrate(flat, reports), await calibrate(flat, reports, { elevation })];
    expect(offered.stretchMap).toBeUndefined();
    const [a, b] = [plain, offered].map((calibration) => positionAt(locate(flat, reports, { calibration }), 0));
    expect(metresBetween(a, b)).toBeLessThan(1);
  }, 600_000);
});
