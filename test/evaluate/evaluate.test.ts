import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { combineEvaluations } from '../../src/evaluate/evaluate.js';
import { createEvaluator } from '../../src/evaluate/evaluator.js';
import { createHistogram, quantileOf, tally } from '../../src/math/histogram.js';
import { hullTest } from '../../src/evaluate/hull.js';
import { StrokeLog } from '../../src/catalogue/stroke-log.js';
import { TruthJoin } from '../../src/evaluate/truth-join.js';
import { sum } from '../../src/math/statistics.js';
import { createLocator, evaluate, formatEvaluation, locate, sliceReports, toReportBatch } from '../../src/index.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { measure } from '../support/forward-model.js';
import { hasSharedData, sharedJson, sharedReports, sharedSensors, sharedTruth } from '../support/shared-data.js';
import { median, positionErrors, quantile } from '../support/truth.js';

const SENSORS = exampleNetwork();
const { reports, truth, calibration } = simulate(SENSORS, { strokes: 3001, wildShare: 0.1 });
const places = Array.from(truth.lat, (lat, k) => ({ id: String(k + 1), lat, lon: truth.lon[k] }));
const evaluation = await evaluate(SENSORS, reports, { calibration, truth });

const expectWithin = (value, expected, share) => expect(Math.abs(value / expected - 1)).toBeLessThan(share);
const rounded = (value) => JSON.stringify(value, (_, item) => (typeof item === 'number' ? item.toPrecision(7) : item));

describe('an evaluation', () => {
  it('gives the errors and the chi-square of locate without and with the calibration, to 1 %', () => {
    for (const [stage, options] of Object.entries({ before: {}, after: { calibration } })) {
      const strokes = locate(SENSORS, reports, options);
      const reduced = strokes.chi2.map((chi2, k) => chi2 / strokes.dof[k]).filter(Number.isFinite);
      expectWithin(evaluation.chi2[stage].medianReduced, median(reduced), 0.01);
      const errors = positionErrors(strokes, places);
      expectWithin(evaluation.error[stage].medianM, median(errors), 0.01);
      expectWithin(evaluation.error[stage].p90M, quantile(errors, 0.9), 0.01);
    }
  });

  it('finds nothing gained by a calibration that holds only sigmas', async () => {
    const sensors = Object.fromEntries(SENSORS.map(({ id }) => [id, { sigmaAngleDeg: 3, sigmaTimeUs: 2 }]));
    const flawless = simulate(SENSORS, { calibration: { ...calibration, stretch: 0, sensors: {} } });
    const { improved, evidence } = await evaluate(SENSORS, flawless.reports, {
      calibration: { ...calibration, stretch: 0, sensors },
    });
    expect(improved.all.share).toBeLessThan(0.1);
    expect(evidence.against).toBe(false);
  });

  it('finds the halves of a stroke a few times its true error apart', () => {
    const { halves, error } = evaluation;
    expect(halves).toMatchObject({ spareMeasurements: 3 });
    expect(halves.after.medianM / error.after.medianM).toBeGreaterThan(1.7);
    expect(halves.after.medianM / error.after.medianM).toBeLessThan(5);
    expect(halves.before.medianM).toBeGreaterThan(1.5 * halves.after.medianM);
  });

  it('finds no distance between halves without noise, and none to measure with three sensors', async () => {
    const exact = toReportBatch(
      SENSORS,
      places.slice(0, 50).map((place) => ({ reports: measure(SENSORS, place) })),
    );
    const { halves } = await evaluate(SENSORS, exact, { calibration: { ...calibration, stretch: 0, sensors: {} } });
    expect(halves.after.p90M).toBeLessThan(3);
    const three = SENSORS.slice(0, 3);
    expect((await evaluate(three, simulate(three, { strokes: 100 }).reports, { calibration })).halves).toBeUndefined();
  });

  it('counts every compared stroke once', () => {
    const { improved, chi2, strokes } = evaluation;
    expect(strokes).toBe(3001);
    expect(improved.inside.strokes + improved.outside.strokes).toBe(improved.all.strokes);
    expect([sum(chi2.before.counts), sum(chi2.after.counts)]).toEqual([improved.all.strokes, improved.all.strokes]);
    expect(improved.all.share).toBeGreaterThan(0.95);
    const after = locate(SENSORS, reports, { calibration });
    const between = after.chi2.filter((value, k) => value / after.dof[k] >= 1 && value / after.dof[k] < 10 ** 0.2);
    expect(chi2.after.counts[chi2.edges.indexOf(1)]).toBe(between.length);
  });

  it("leaves each sensor's noise as its spread, without the outliers", () => {
    for (const { bearingDeg, timeUs, sectors } of evaluation.sensors) {
      expectWithin(bearingDeg.after.spread, 1, 0.07);
      expect(timeUs.after.spread).toBeLessThan(0.3);
      expect(sum(sectors.map(({ count }) => count))).toBe(bearingDeg.after.count);
    }
    const rejected = sum(evaluation.sensors.map((sensor) => sensor.rejectedBearings + sensor.rejectedTimes));
    expectWithin(rejected, truth.wildKind.filter(Boolean).length, 0.05);
  });

  it('gives equation (5) as a direct computation does', async () => {
    const clean = simulate(SENSORS, { strokes: 150, rangeM: Infinity, efficiency: 1, clockOffsetUs: 0 });
    const { residuals } = createLocator(SENSORS, { method: 'time', sigmaTimeUs: 0.3, reject: false }).inspect(
      clean.reports,
    );
    const centred = (column) => {
      const own = column.filter((_, i) => i % 8 === 3);
      return own.map((value) => value - sum(own) / own.length);
    };
    const [x, y] = [centred(residuals.distanceM), centred(residuals.timeUs).map((us) => -us)];
    const dot = (a, b) => sum(a.map((value, i) => value * b[i]));
    const result = await evaluate(SENSORS, clean.reports, { calibration: clean.calibration, reject: false });
    const { before, after, sample } = result.sensors[3].timeAgainstDistance;
    expect(before.correlation).toBeCloseTo(dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y)), 2);
    expect(before.spreadUs).toBeCloseTo(Math.sqrt(dot(y, y) / 149), 2);
    expect(before.slopeUsPerKm).toBeCloseTo((1000 * dot(x, y)) / dot(x, x), 4);
    expect(Math.abs(after.correlation)).toBeLessThan(Math.abs(before.correlation));
    expect(sample).toHaveLength(150);
  });

  it('is the same from parts of any size in any order', async () => {
    const evaluator = createEvaluator(SENSORS, { calibration }, true);
    const cuts = [
      [2000, 3001],
      [0, 1],
      [1, 2000],
    ];
    const parts = cuts.map(([from, to]) => structuredClone(evaluator.measure(sliceReports(reports, from, to))));
    expect(rounded(await combineEvaluations(SENSORS, parts, { calibration, truth: places }))).toBe(rounded(evaluation));
  });

  it('draws the same sample from a long input, however many evaluators share it', async () => {
    const long = simulate(SENSORS, { strokes: 14_000 });
    const options = { calibration: long.calibration };
    const evaluators = [0, 1].map(() => createEvaluator(SENSORS, options));
    const parts = [6, 5, 4, 3, 2, 1, 0].map((n) =>
      evaluators[n % 2].measure(sliceReports(long.reports, 2000 * n, 2000 * (n + 1))),
    );
    const whole = await evaluate(SENSORS, long.reports, options);
    expect(rounded(await combineEvaluations(SENSORS, parts, options))).toBe(rounded(whole));
    expect(whole.sensors[0].overTime.timeUs).toHaveLength(40);
  });

  it('dates its strokes, and shows when a clock jumped', async () => {
    const timeNs = reports.timeNs.slice();
    for (let i = reports.start[2000]; i < timeNs.length; i++) if (reports.sensor[i] === 2) timeNs[i] += 30_000;
    const { period, sensors } = await evaluate(SENSORS, { ...reports, timeNs }, { calibration });
    expect(Math.abs(Date.parse(period.from) / 1000 - reports.epochS[0])).toBeLessThan(2);
    expect(Math.abs(Date.parse(period.to) / 1000 - reports.epochS[3000])).toBeLessThan(2);
    for (const { unixS, quartiles } of sensors[2].overTime.timeUs) {
      if (unixS < reports.epochS[1950]) expect(Math.abs(quartiles[1])).toBeLessThan(0.3);
      if (unixS > reports.epochS[2050]) expect(quartiles[1]).toBeCloseTo(30, 0);
    }
  });

  it('prints the verdict and the health first, within 80 columns', async () => {
    const verdict = { level: 'doubtful', reasons: ['Add strokes from more places. '.repeat(5).trim()] };
    const text = formatEvaluation(
      await evaluate(SENSORS, reports, { calibration: { ...calibration, verdict }, truth }),
    );
    const lines = text.split('\n');
    expect(lines.filter((line) => /^\S/.test(line)).slice(0, 3)).toEqual([
      'Verdict: doubtful',
      'On these strokes',
      'Health',
    ]);
    expect(text).toContain('It cuts the median position error');
    expect(text).not.toContain('needs attention');
    expect(lines.filter((line) => line.length > 80)).toEqual([]);
    expect(formatEvaluation(evaluation)).toMatch(/^Verdict: none\n.*has no verdict/);
  });

  it('samples a bounded number of strokes from the whole input, and survives JSON', () => {
    const { lat } = locate(SENSORS, reports, { calibration });
    expect(evaluation.sample).toHaveLength(2000);
    expectWithin(median(evaluation.sample.map((stroke) => lat.indexOf(stroke.lat))), 1500, 0.06);
    expect(JSON.parse(JSON.stringify(evaluation))).toEqual(evaluation);
  });

  it.each(['angle', 'time'])('has no figure for what a network by %s does not measure', async (measures) => {
    const result = await evaluate(SENSORS, simulate(SENSORS, { measures, strokes: 200 }).reports, { calibration });
    const { bearingDeg, timeUs } = result.sensors[0];
    expect([bearingDeg.after.spread === null, timeUs.after.spread === null]).toEqual([
      measures === 'time',
      measures === 'angle',
    ]);
    expect(formatEvaluation(result)).not.toMatch(/NaN|null|undefined/);
  });

  it('prints its figures', () => {
    const { before, after } = evaluation.error;
    expect(formatEvaluation(evaluation)).toMatch(
      new RegExp(`Median error \\(m\\) +${before.medianM.toFixed(0)} +${after.medianM.toFixed(0)}`),
    );
  });

  it('can be cancelled, and refuses a wrong input and a foreign truth', async () => {
    await expect(evaluate(SENSORS, reports, { calibration, signal: AbortSignal.abort() })).rejects.toThrow(/abort/);
    await expect(evaluate(SENSORS, [{ reports, truth }], { calibration })).rejects.toThrow(/not a batch of reports/);
    await expect(evaluate(SENSORS, reports, { calibration, truth: [{ id: 'x', lat: 0, lon: 0 }] })).rejects.toThrow(
      /none of the strokes/,
    );
  });

  it.skipIf(!hasSharedData)('agrees with an independent solver on the alpine set', async () => {
    const { error } = await evaluate(sharedSensors('alpine'), sharedReports('alpine', 'test'), {
      calibration: sharedJson('alpine/true-calibration.json'),
      sigmaTimeUs: 0.3,
      truth: sharedTruth('alpine', 'test-truth').map((row) => ({ ...row, id: row.stroke })),
    });
    const reference = sharedJson('alpine/reference.json');
    expectWithin(error.before.medianM, reference.test_uncorrected.median_m, 0.03);
    expectWithin(error.after.medianM, reference.test_true.median_m, 0.03);
  });
});

describe('the truth', () => {
  /** Every stroke is located at its own truth, so a wrong match shows as an error. */
  async function join(strokes, truths, maxBuffered, idOf = String) {
    const joiner = new TruthJoin(
      truths.map((n) => [{ id: idOf(n), lat: n / 10, lon: 0 }]),
      1,
      new StrokeLog([], {}),
      maxBuffered,
    );
    const positions = [{ lat: Float64Array.from(strokes, (n) => n / 10), lon: new Float64Array(strokes.length) }];
    const records = strokes.map((n) => ({ id: idOf(n), reports: [] }));
    await joiner.add({ reports: toReportBatch([], records), positions });
    return joiner.result();
  }
  const numbers = Array.from({ length: 200 }, (_, n) => n);

  it('joins in any order, with strokes missing on either side', async () => {
    const subset = fc.shuffledSubarray(numbers, { minLength: 101 });
    const check = async (strokes, truths) => {
      const result = await join(strokes, truths, 1000);
      expect(result.strokes).toBe(strokes.filter((n) => truths.includes(n)).length);
      expect(result.errors[0].p90M).toBe(0);
    };
    await fc.assert(fc.asyncProperty(subset, subset, check), { seed: 1, numRuns: 20 });
  });

  it('joins past its memory where the order is the same', async () => {
    const result = await join(
      numbers.filter((n) => n % 3),
      numbers.filter((n) => n % 5),
      4,
    );
    expect(result.strokes).toBe(numbers.filter((n) => n % 3 && n % 5).length);
  });

  it('joins files that each number their strokes anew', async () => {
    const result = await join(numbers, numbers, 1000, (n) => String(n % 50));
    expect(result).toMatchObject({ strokes: 200, errors: [{ medianM: 0, p90M: 0 }], warnings: [] });
  });

  it('says so when the order defeats it', async () => {
    expect((await join(numbers, numbers.toReversed(), 10)).warnings[0]).toMatch(/order of the reports/);
  });
});

it('reads a median to 0.5 %, and counts a stroke not located as infinitely wrong', () => {
  const values = fc.array(fc.double({ min: 1e-4, max: 1e8, noNaN: true }), { minLength: 1 });
  const check = (list) => {
    const histogram = createHistogram();
    for (const value of [...list, ...list, list[0]]) tally(histogram, value);
    expectWithin(quantileOf(histogram, 0.5), median([...list, ...list, list[0]]), 0.005);
    for (let i = 0; i < 3 * list.length + 1; i++) tally(histogram, NaN);
    expect(quantileOf(histogram, 0.5)).toBeNull();
  };
  fc.assert(fc.property(values, check), { seed: 1 });
});

it('tells inside from outside, across the antimeridian and around a pole', () => {
  const test = (corners, points) => {
    const isInside = hullTest(corners.map(([lat, lon]) => ({ lat, lon })));
    return points.map(([lat, lon]) => isInside(lat, lon));
  };
  const square = [
    [-1, 179],
    [1, -179],
    [0, 179.5],
    [1, 179],
    [-1, -179],
  ];
  expect(
    test(square, [
      [0, 180],
      [0.9, -179.1],
      [1.1, 180],
      [0, 178.9],
      [0, 0],
    ]),
  ).toEqual([true, true, false, false, false]);
  expect(
    test(
      [
        [80, 0],
        [80, 120],
        [80, -120],
      ],
      [
        [90, 0],
        [81, 0],
        [81, 60],
        [-90, 0],
      ],
    ),
  ).toEqual([true, true, false, false]);
});
