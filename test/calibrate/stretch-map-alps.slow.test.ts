// Delays over the real Alps, simulated by a program that does not share Sferic's model.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { pathDelays, readHeights, traceElevation } from '../../src/elevation/index.js';
import { readPositions, readReports } from '../../src/formats/index.js';
import { calibrate, concatReports, locate } from '../../src/index.js';
import { hasSharedData, sharedFile, sharedReports, sharedSensors } from '../support/shared-data.js';
import { median, metresBetween, positionAt, positionErrors, WGS84 } from '../support/truth.js';

/** The 99 % ellipse is this many times the 50 % one. */
const TO_99 = Math.sqrt(Math.log(100) / Math.log(2));

/** How far out the truth lies, in multiples of each stroke's ellipse. */
const inEllipses = (strokes, truth) =>
  truth.map((place, k) => {
    const { s12, azi1 } = WGS84.Inverse(strokes.lat[k], strokes.lon[k], place.lat, place.lon);
    const turn = ((azi1 - strokes.ellipseDeg[k]) * Math.PI) / 180;
    return s12 * Math.hypot(Math.cos(turn) / strokes.semiMajorM[k], Math.sin(turn) / strokes.semiMinorM[k]);
  });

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
    ['no map', 220, () => ({})],
    ['the map', 85, () => ({ stretchMap: true })],
    ['heights', 55, () => ({ elevation })],
  ])(
    'with %s, the median error is under %i m and the ellipses hold',
    async (_, mostM, optionsOf) => {
      const options = { ...optionsOf(), calibration: await calibrate(sensors, train, optionsOf()) };
      const strokes = locate(sensors, test, options);
      expect(median(positionErrors(strokes, truth))).toBeLessThan(mostM);
      const within = (size) => inEllipses(strokes, truth).filter((own) => own <= size).length / truth.length;
      expect(Math.abs(within(1) - 0.5)).toBeLessThan(0.1);
      expect(within(TO_99)).toBeGreaterThan(0.9);
      const delayUs = pathDelays(sensors, options);
      expect(Math.min(...truth.flatMap((place) => sensors.map((_, s) => delayUs(s, place))))).toBeGreaterThan(0);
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
