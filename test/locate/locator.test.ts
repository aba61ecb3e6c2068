import { describe, expect, test } from 'vitest';
import { createLocator, locate, locateStroke, SfericError, toReportBatch } from '../../src/index.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { formatTime } from '../../src/model/time.js';
import { measure, microseconds, network, truePath } from '../support/forward-model.js';
import { median, metresBetween, positionErrors } from '../support/truth.js';

const SENSORS = network([47, 13], [48, 14], [47, 15], [46.2, 14.2], [47.9, 12.4]);
const PLACE = { lat: 47.3, lon: 13.8 };
const REPORTS = measure(SENSORS, PLACE);
const calibrationOf = (sensors, rest) => ({ format: 'sferic-calibration', version: 1, sensors, ...rest });
const each = (entry) => Object.fromEntries(SENSORS.map(({ id }) => [id, entry]));

describe.each(['wasm', 'ts'])('the %s engine', (engine) => {
  test('takes sigmas from the options, then the sensors, then the calibration', () => {
    const axis = (sensors, options) => locateStroke(sensors, REPORTS, { engine, ...options }).semiMajorM;
    const sigmas = (scale) => ({ sigmaTimeUs: scale, sigmaAngleDeg: scale });
    const own = SENSORS.map((sensor) => ({ ...sensor, ...sigmas(3) }));
    const calibration = calibrationOf(each(sigmas(2)));
    const unit = axis(SENSORS);
    expect(axis(SENSORS, { calibration }) / unit).toBeCloseTo(2, 3);
    expect(axis(own, { calibration }) / unit).toBeCloseTo(3, 3);
    expect(axis(own, { calibration, ...sigmas(4) }) / unit).toBeCloseTo(4, 3);
  });

  test('applies speed, stretch, clocks and mirrored loops as the file format states them', () => {
    const reports = SENSORS.map((sensor, i) => {
      const { distanceM, azimuthDeg } = truePath(sensor, PLACE);
      return { sensor: sensor.id, time: microseconds((distanceM * 1.002) / 250 + 7 * i), bearingDeg: 90 - azimuthDeg };
    });
    const entries = SENSORS.map(({ id }, i) => [id, { clockOffsetUs: 7 * i, mirrored: true, rotationDeg: 90 }]);
    const calibration = calibrationOf(Object.fromEntries(entries), { stretch: 0.002 });
    const stroke = locateStroke(SENSORS, reports, { engine, calibration, speed: 250e6 });
    expect(stroke).toMatchObject({ time: '2024-07-12T23:50:00.000000000Z', rejected: [] });
    expect(metresBetween(stroke, PLACE)).toBeLessThan(0.5);
  });

  test('applies a change only from its time on', () => {
    const changed = [
      { ...REPORTS[0], time: REPORTS[0].time + 2000n, bearingDeg: REPORTS[0].bearingDeg - 3 },
      ...REPORTS.slice(1),
    ];
    const chi2 = (reports, time) =>
      locateStroke(SENSORS, reports, {
        engine,
        calibration: calibrationOf({ S1: { changes: [{ time, clockOffsetUs: 2, rotationDeg: 3 }] } }),
      }).chi2;
    expect(chi2(changed, '2024-07-12T23:49:59Z')).toBeLessThan(1e-4);
    expect(chi2(REPORTS, '2024-07-12T23:50:01Z')).toBeLessThan(1e-4);
    expect(chi2(changed, '2024-07-12T23:50:01Z')).toBeGreaterThan(9);
  });

  test.each([
    ['midnight on New Year', 1735689599, 999_700_000, '2024-12-31T23:59:59.999700000Z'],
    ['the last digit', 1720828200, 1, '2024-07-12T23:50:00.000000001Z'],
    ['the Unix epoch', -1, 999_700_000, '1969-12-31T23:59:59.999700000Z'],
  ])('keeps every nanosecond around %s', (_, epochS, ns, time) => {
    const reports = REPORTS.map((report) => ({
      ...report,
      time: formatTime(epochS, ns + Number(report.time - microseconds(0))),
    }));
    const stroke = locateStroke(SENSORS, reports, { engine });
    expect(stroke.time).toBe(time);
    expect(metresBetween(stroke, PLACE)).toBeLessThan(0.5);
  });

  test('locates a source at its height along lines of sight', () => {
    const sensors = SENSORS.map((sensor, i) => ({ ...sensor, heightM: 400 * i }));
    const reports = measure(sensors, { ...PLACE, heightM: 11e3 }, { path: 'line-of-sight' });
    expect(
      metresBetween(locateStroke(sensors, { reports, sourceHeightM: 11e3 }, { engine, path: 'line-of-sight' }), PLACE),
    ).toBeLessThan(0.5);
    expect(metresBetween(locateStroke(sensors, reports, { engine, path: 'line-of-sight' }), PLACE)).toBeGreaterThan(20);
  });
});

test.each([{ solver: 'levenberg-marquardt' }, { firstGuess: 'centroid' }, { firstGuess: 'first-sensor' }])(
  'the variant %o reaches the same accuracy by other steps',
  (variant) => {
    const { reports, truth, calibration } = simulate(exampleNetwork(), { strokes: 500 });
    const places = Array.from(truth.lat, (lat, k) => ({ lat, lon: truth.lon[k] }));
    const [usual, other] = [{}, variant].map((options) =>
      locate(exampleNetwork(), reports, { calibration, ...options }),
    );
    expect(median(positionErrors(other, places)) / median(positionErrors(usual, places))).toBeCloseTo(1, 1);
    expect(other.lat).not.toEqual(usual.lat);
  },
);

test.each(['wasm', 'ts'])('a result of the %s engine in reused memory is the same as in new', (engine) => {
  const locator = createLocator(exampleNetwork(), { engine });
  const [small, large] = [150, 200].map(
    (strokes) => simulate(exampleNetwork(), { strokes, seed: strokes, wildShare: 0.5, minSensors: 1 }).reports,
  );
  const reuse = locator.locate(large);
  const inOld = locator.locate(small, { reuse });
  expect(inOld.lat.buffer).toBe(reuse.lat.buffer);
  expect(inOld).toEqual(locator.locate(small));
  expect(locator.locate(large, { reuse: locator.locate(small) })).toEqual(locator.locate(large));
});

test('a solver function that gives up leaves the stroke not converged', () => {
  const locator = createLocator(SENSORS, { solver: () => undefined });
  expect(locator.engine).toBe('ts');
  expect(locator.locateStroke(REPORTS).status).toBe('not-converged');
});

test('a sensor that the calibration lacks is used uncorrected, with a warning', () => {
  const sensors = [...SENSORS, { id: 'constructor', lat: 46, lon: 12 }];
  const locator = createLocator(sensors, { calibration: calibrationOf(each({})) });
  expect(locator.warnings).toEqual(['the calibration lacks "constructor": used uncorrected']);
  expect(locator.locateStroke(measure(sensors, PLACE))).toMatchObject({ sensors: 6, rejected: [] });
});

test('a misspelt correction is not passed over in silence', () => {
  const { warnings } = createLocator(SENSORS, { calibration: calibrationOf(each({ rotation: 3, sinDeg: [1] })) });
  expect(warnings).toEqual(['the calibration gives sensors "rotation", which nothing reads; check the spelling']);
});

test('locateAll yields every stroke in order, reports progress, and stops when aborted', async () => {
  const { reports, calibration } = simulate(exampleNetwork(), { strokes: 40_000 });
  const locator = createLocator(exampleNetwork(), { calibration });
  const lats = [];
  const progress = [];
  for await (const { lat } of locator.locateAll(reports, { onProgress: ({ done }) => progress.push(done) }))
    lats.push(...lat);
  expect(Float64Array.from(lats)).toEqual(locator.locate(reports).lat);
  expect(progress.at(-1)).toBe(40_000);

  const controller = new AbortController();
  const batches = locator.locateAll([reports], { signal: controller.signal });
  await batches.next();
  controller.abort();
  await expect(batches.next()).rejects.toThrow(/abort/);
});

describe('bad input names its cause', () => {
  const batch = toReportBatch(SENSORS, [{ id: 'A', reports: REPORTS }]);
  test.each([
    [/"S9" is not among/, () => locateStroke(SENSORS, [{ sensor: 'S9' }])],
    [/"S1" reports it twice/, () => locateStroke(SENSORS, [REPORTS[0], REPORTS[0]])],
    [/"S1": it is listed twice/, () => createLocator([SENSORS[0], SENSORS[0]])],
    [/latitude 122 .* swapped/, () => createLocator([{ id: 'S1', lat: 122, lon: 47 }])],
    [/sigma 0 /, () => createLocator([{ ...SENSORS[0], sigmaTimeUs: 0 }])],
    [/has the time "2024-02-30/, () => locateStroke(SENSORS, [{ sensor: 'S1', time: '2024-02-30T00:00:00Z' }])],
    [/as text/, () => locateStroke(SENSORS, [{ sensor: 'S1', time: 1720828200.5 }])],
    [/has the bearing 999/, () => locateStroke(SENSORS, [{ sensor: 'S1', bearingDeg: 999 }])],
    [/method is "angles"/, () => createLocator(SENSORS, { method: 'angles' })],
    [/speed is -1/, () => createLocator(SENSORS, { speed: -1 })],
    [/runs on the ts engine/, () => createLocator(SENSORS, { engine: 'wasm', solver: () => undefined })],
    [/version/, () => createLocator(SENSORS, { calibration: calibrationOf({}, { version: 4 }) })],
    [/stroke "A": sensor index 4/, () => locate(SENSORS.slice(0, 4), batch)],
    [/stroke "A": .* twice/, () => locate(SENSORS, { ...batch, sensor: Uint16Array.of(0, 1, 2, 3, 3) })],
    [/timeNs has 2 entries and needs 5/, () => locate(SENSORS, { ...batch, timeNs: new Float64Array(2) })],
    [/not a batch of reports/, () => locate(SENSORS, REPORTS)],
  ])('%s', (message, call) => {
    expect(call).toThrow(message);
    expect(call).toThrow(SfericError);
  });
});
