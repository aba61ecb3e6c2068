import { describe, expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { mergePartialSums, openPass, startCalibration, stepCalibration } from '../../src/calibrate/passes.js';
import { correctBearing } from '../../src/model/calibration/calibration.js';
import { sliceReports } from '../../src/model/reports/batches.js';
import { buildWorld, drawWorld, ROOM, tryWorld } from './place-worlds.js';
import { rms } from './support.js';

const inTurn = async (seeds, chosen, options) => {
  const trials = [];
  for (const seed of seeds) trials.push(await tryWorld(drawWorld(seed, chosen), options));
  return trials;
};
const middles = (curve) => curve.count.flatMap((count, n) => (count > 0 ? n : []));

describe('with errors that belong to a place', () => {
  it('ten places in a room do no harm, blame no sensor and are not sound', async () => {
    for (const { ratio, calibration } of await inTurn([1, 2, 3, 4], { ...ROOM, siteDeg: 0 })) {
      expect(ratio).toBeLessThan(1.15);
      expect(calibration).toMatchObject({ health: [], verdict: { level: 'doubtful' } });
    }
  });

  it('hundreds of places still give large site errors away', async () => {
    const world = { ...ROOM, sensors: 6, layout: 'among', places: 300, visits: 3, placeDeg: 1, siteDeg: 5 };
    for (const { ratio, calibration } of await inTurn([1, 2], world)) {
      expect(ratio).toBeLessThan(0.5);
      expect(calibration.verdict.level).toBe('sound');
    }
  });

  it('a few known places are enough for large site errors', async () => {
    const [{ ratio }] = await inTurn([1], { ...ROOM, placeDeg: 1, noiseDeg: 1, siteDeg: 5 }, { known: true });
    expect(ratio).toBeLessThan(0.6);
  });

  it('the share of each kind is estimated, at any scale', async () => {
    const world = { ...ROOM, sensors: 8, layout: 'among', times: true, places: 20, visits: 20, mixed: true };
    const errors = { placeDeg: 0, noiseDeg: 1, siteDeg: 0.5, placeTime: 0.003, noiseTime: 0.002, clockTime: 0 };
    for (const scale of [{ widthM: 20, speed: 343 }, { widthM: 3e6 }]) {
      const [{ calibration }] = await inTurn([1], { ...world, ...errors, ...scale });
      const { times, bearings } = calibration.verdict.evidence.placeShare;
      // The truth is 9 / (9 + 4 * 1.4), since one noise value in twenty is three times as large.
      expect(Math.abs(times - 0.62)).toBeLessThan(0.25);
      expect(bearings).toBeLessThan(0.05);
    }
  });

  it('an archive of few places is no more certain than a few visits, however it is cut', async () => {
    const world = {
      ...ROOM,
      sensors: 8,
      layout: 'among',
      places: 20,
      placeDeg: 2,
      noiseDeg: 1,
      siteDeg: 0,
      mixed: true,
    };
    const [few, { sensors, train }] = [20, 700].map((visits) => buildWorld(drawWorld(1, { ...world, visits })));
    let state = startCalibration(sensors);
    while (state.request) {
      const partials = [sliceReports(train.reports, 9000, 14_000), sliceReports(train.reports, 0, 9000)].map((part) => {
        const pass = openPass(structuredClone(state.request));
        pass.add(part);
        return pass.finish();
      });
      state = await stepCalibration(state, partials.reduce(mergePartialSums));
    }
    const [small, whole] = [await calibrate(sensors, few.train.reports), await calibrate(sensors, train.reports)];
    const band = (fitted) =>
      rms(Object.values(fitted.sensors).flatMap(({ curve }) => middles(curve).map((n) => curve.bandDeg[n])));
    expect(whole.reads).toBeGreaterThan(1);
    expect(band(whole) / band(small)).toBeGreaterThan(0.7);
    for (const [id, own] of Object.entries(whole.sensors)) {
      expect(correctBearing(state.result.sensors[id], 100)).toBeCloseTo(correctBearing(own, 100), 4);
      // The true correction is zero.
      for (const n of middles(own.curve))
        expect(Math.abs(own.curve.correctionDeg[n])).toBeLessThan(2 * own.curve.bandDeg[n]);
    }
  });
});

it('finds a time sigma that is far above the default, where four times are all there are', async () => {
  // Sound takes 6 s to cross this network, and its clocks are a tenth of a second apart.
  const { calibration, ratio } = await tryWorld(drawWorld(117, { times: true }));
  for (const { counts } of Object.values(calibration.sensors)) expect(counts.rejectedTimes).toBeLessThan(40);
  expect(ratio).toBeLessThan(1);
});

it('does not move a healthy sensor to its mirror image, where all storms lie to one side', async () => {
  const { calibration } = await tryWorld(drawWorld(3169));
  expect(calibration.health).toEqual([]);
});

it('maps no delays where the errors of place are far larger than the ground could cause', async () => {
  const { calibration, ratio } = await tryWorld(drawWorld(7270));
  expect(calibration.stretchMap).toBeUndefined();
  expect(ratio).toBeLessThan(1.15);
});
