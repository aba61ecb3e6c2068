import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { calibrate, concatReports, correctBearing, correlate, createCorrelator } from '../../src/index.js';
import { exampleNetwork } from '../../src/simulate/index.js';
import { formatCorrelation, mergeRawStreams } from '../../src/index.js';
import { simulate, simulateNetwork } from '../../src/simulate/index.js';
import { rawBatchOf } from '../../src/model/reports/raw-rows.js';
import { formatTime, parseTime } from '../../src/model/time.js';
import { wrap180 } from '../../src/model/units.js';
import { hasSharedData, sharedJson, sharedRows, sharedSensors, sharedTruth } from '../support/shared-data.js';
import { collect, group, instantsOf, rowsOf, score, simulateStream } from './score.js';

const SENSORS = exampleNetwork();
const BUSY = { strokes: 400, strokesPerSecond: 100, noisePerSecond: 20 };
const FAULTS = { S2: { turnedDeg: 120 }, S5: { mirrored: true }, S7: { clockOffUs: 40 } };

const inBatches = (rows, size) =>
  Array.from({ length: Math.ceil(rows.length / size) }, (_, i) => rawBatchOf(rows.slice(i * size, (i + 1) * size)));

describe.each(['calibrated', 'uncalibrated'])('%s, finds 98 of 100 strokes and invents at most 2', (state) => {
  it.each([
    ['among local noise', SENSORS, {}],
    ['where they overlap', SENSORS, { strokesPerSecond: 1000 }],
    ['where noise outnumbers them fifty to one', SENSORS, { strokes: 150, strokesPerSecond: 2, noisePerSecond: 100 }],
    ['seen by as few as two sensors', SENSORS, { rangeM: 250e3, minSensors: 2 }],
    ['by times alone', SENSORS, { measures: 'time', rangeM: 330e3 }],
    ['with faulty sensors and wild reports', SENSORS, { perSensor: FAULTS, wildShare: 0.1 }],
    ['with ambiguous bearings', SENSORS, { bearingAmbiguity: true }, { bearingAmbiguity: true }],
    [
      'from bearings stamped to the millisecond',
      SENSORS,
      { clockStepNs: 1e6, strokesPerSecond: 5, noisePerSecond: 1 },
      { method: 'angle' },
    ],
    [
      'among 150 sensors at a pole',
      simulateNetwork(150, { centre: { lat: 90, lon: 0 } }),
      { strokes: 150, noisePerSecond: 10 },
    ],
    [
      'over the globe',
      simulateNetwork(60, { radiusM: 2e7 }),
      { strokes: 150, strokesPerSecond: 30, noisePerSecond: 2, measures: 'time', sigmaTimeUs: 3, path: 'geodesic' },
      { path: 'geodesic' },
    ],
    ['along lines of sight', SENSORS, { path: 'line-of-sight', sourceHeightM: [3e3, 12e3] }, { path: 'line-of-sight' }],
  ])('%s', async (_, sensors, world, options = {}) => {
    const { raw, truth, calibration } = simulateStream(sensors, { ...BUSY, ...world });
    const { reports, counts } = await group(sensors, raw, {
      ...options,
      ...(state === 'calibrated' && { calibration }),
    });
    const tolerance = options.method === 'angle' ? { withinUs: 3000, withinM: 20e3 } : {};
    const result = score(sensors, reports, truth, { ...options, calibration }, tolerance);
    expect(result.found).toBeGreaterThanOrEqual(0.98);
    expect(result.false).toBeLessThanOrEqual(0.02);
    expect(counts.grouped + counts.leftOver).toBe(rowsOf(raw).length);
  });
});

it.skipIf(!hasSharedData)('finds the strokes of the alpine stream', async () => {
  const sensors = sharedSensors('alpine');
  const rows = sharedRows('alpine/stream.csv').map((row) => ({
    sensor: sensors.findIndex(({ id }) => id === row.sensor),
    ...parseTime(row.time),
    bearingDeg: Number(row.bearing_deg),
    sourceHeightM: NaN,
  }));
  const options = { calibration: sharedJson('alpine/true-calibration.json'), sigmaTimeUs: 0.3 };
  const { reports } = await group(sensors, rawBatchOf(rows), options);
  const result = score(sensors, reports, instantsOf(sharedTruth('alpine', 'stream-truth')), options);
  expect(result.found).toBeGreaterThanOrEqual(0.995);
  expect(result.false).toBeLessThanOrEqual(0.005);
});

it.each([
  ['a healthy network', {}],
  ['a turned antenna, swapped loops and a clock far off', FAULTS],
])('calibrates %s nearly as well as grouped reports do', async (_, perSensor) => {
  const world = { strokes: 2500, strokesPerSecond: 100, perSensor };
  const { reports, calibration } = simulate(SENSORS, world);
  const curveErrorDeg = (fitted) => {
    const squares = reports.bearingDeg.map((deg, i) => {
      const { id } = SENSORS[reports.sensor[i]];
      return wrap180(correctBearing(fitted.sensors[id], deg) - correctBearing(calibration.sensors[id], deg)) ** 2;
    });
    return Math.sqrt(squares.reduce((sum, square) => sum + square) / squares.length);
  };
  const regrouped = await group(SENSORS, simulateStream(SENSORS, { ...world, noisePerSecond: 20 }).raw);
  const [fromGrouped, fromRaw] = [await calibrate(SENSORS, reports), await calibrate(SENSORS, regrouped.reports)];
  expect(curveErrorDeg(fromRaw)).toBeLessThan(1.5 * curveErrorDeg(fromGrouped));
  const faults = ({ health }) => health.map(({ sensor, kind }) => `${sensor} ${kind}`);
  expect(faults(fromRaw)).toEqual(faults(fromGrouped));
});

describe.each([
  ['with pauses', { strokes: 100 }],
  ['that never pauses', { strokes: 300, strokesPerSecond: 1500, noisePerSecond: 200 }],
])('a stream %s gives the same strokes', async (_, world) => {
  const perSensor = { S3: { clockOffUs: -3000 } };
  const { raw, calibration } = simulateStream(SENSORS, {
    ...BUSY,
    ...world,
    perSensor,
    start: '2024-12-31T23:59:59.9Z',
  });
  const rows = rowsOf(raw);
  const whole = await group(SENSORS, rawBatchOf(rows), { calibration });

  it('wherever its batches end', async () => {
    expect(whole.reports.count).toBe(world.strokes);
    const check = async (size) => {
      expect(await group(SENSORS, inBatches(rows, size), { calibration, sortFirst: 0, lateS: 0 })).toEqual(whole);
    };
    await fc.assert(fc.asyncProperty(fc.integer({ min: 2, max: 700 }), check), {
      seed: 1,
      numRuns: 4,
      examples: [[1]],
    });
  });

  it('sorted by sensor, or as one stream for each sensor', async () => {
    const each = SENSORS.map((_, s) =>
      inBatches(
        rows.filter(({ sensor }) => sensor === s),
        50,
      ),
    );
    expect(await group(SENSORS, each.flat(), { calibration, lateS: 0 })).toEqual(whole);
    const merged = await collect(mergeRawStreams([[], ...each]));
    expect(rowsOf(merged)).toEqual(rows);
  });

  it('with every report given twice', async () => {
    const { reports } = await group(SENSORS, rawBatchOf([...rows, ...rows]), { calibration });
    expect(reports).toEqual(whole.reports);
  });
});

describe('a live feed', () => {
  const { raw, calibration } = simulateStream(SENSORS, { strokes: 1, rangeM: Infinity, efficiency: 1 });
  const rows = rowsOf(raw);
  const after = (seconds) => formatTime(rows[0].epochS + seconds, rows[0].ns);
  const reports = rows.map(({ sensor, epochS, ns, bearingDeg }) => ({
    sensor: SENSORS[sensor].id,
    time: formatTime(epochS, ns),
    bearingDeg,
  }));

  const allAt = (seconds) => SENSORS.map(({ id }, s) => ({ sensor: id, time: after(seconds + s) }));

  it('waits for late reports, and gives the stroke as measured once its time is up', () => {
    const correlator = createCorrelator(SENSORS, { calibration });
    for (const report of reports.toReversed()) expect(correlator.push([report]).count).toBe(0);
    expect(correlator.advance(after(1)).count).toBe(0);
    const stroke = correlator.advance(after(2));
    expect([...stroke.bearingDeg]).toEqual(rows.map(({ bearingDeg }) => bearingDeg));
    expect([...stroke.timeNs]).toEqual(rows.map(({ ns }) => ns));
    expect(correlator.flush().count).toBe(0);
  });

  it('refuses a batch with a report that is too late, and loses nothing by it', () => {
    const correlator = createCorrelator(SENSORS);
    const tooLate = [...allAt(9), { sensor: 'S2', time: after(5) }];
    expect(() => correlator.push(tooLate)).toThrow(/sensor "S2" at .* sort the reports by time/);
    expect(concatReports([correlator.push(reports), correlator.flush()]).sensor).toHaveLength(8);
    expect(() => correlator.push([reports[0]])).toThrow(/came after/);
  });

  it('counts late reports where told to skip them', () => {
    const correlator = createCorrelator(SENSORS, { skipLate: true });
    correlator.push([...reports, ...allAt(9), { sensor: 'S2', time: after(5) }]);
    correlator.flush();
    expect(formatCorrelation(correlator.counts)).toBe(
      'Grouped 8 of 17 reports into 1 strokes; 8 (47.1 %) were left over; 1 came too late and were skipped.\n' +
        '1 of the reports of sensor "S2" came too late; check its clock and its link.',
    );
  });

  it('leaves over a stroke with fewer sensors than asked for', () => {
    const correlator = createCorrelator(SENSORS, { minSensors: 6 });
    correlator.push(reports.slice(0, 5));
    expect([correlator.flush().count, correlator.counts.leftOver]).toEqual([0, 5]);
  });

  it('refuses a report without a time or of an unknown sensor', () => {
    expect(() => createCorrelator(SENSORS).push([{ sensor: 'S1', bearingDeg: 3 }])).toThrow(/"S1" has no valid time/);
    expect(() => createCorrelator(SENSORS).push([{ sensor: 'X', time: after(0) }])).toThrow(
      /"X" is not among the sensors/,
    );
  });
});

it('gives strokes before a stream without pauses has ended', () => {
  const { raw } = simulateStream(SENSORS, { strokes: 600, strokesPerSecond: 2000 });
  const correlator = createCorrelator(SENSORS, { lateS: 0 });
  for (const batch of raw) correlator.push(batch);
  expect(correlator.counts.strokes).toBeGreaterThan(350);
});

it('refuses disorder past what it sorts, and grouped reports, and can be cancelled', async () => {
  const { raw } = simulateStream(SENSORS, { strokes: 100 });
  await expect(group(SENSORS, [...raw, ...raw], { sortFirst: 10 })).rejects.toThrow(/sort the reports by time/);
  await expect(group(SENSORS, simulate(SENSORS).reports)).rejects.toThrow(/grouped into strokes already/);
  await expect(collect(correlate(SENSORS, raw, { signal: AbortSignal.abort() }))).rejects.toThrow(/abort/);
});
