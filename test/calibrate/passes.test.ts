import { deserialize, serialize } from 'node:v8';
import { describe, expect, it } from 'vitest';
import { createBlock } from '../../src/calibrate/blocks/block.js';
import { harmonicsOf, updateSensors, withHarmonics } from '../../src/calibrate/blocks/model.js';
import { calibrate } from '../../src/calibrate/index.js';
import { mergePartialSums, openPass, startCalibration, stepCalibration } from '../../src/calibrate/passes.js';
import { correlate } from '../../src/correlate/index.js';
import { concatReports, sliceReports } from '../../src/model/reports/batches.js';
import { createSimulator, exampleNetwork, simulate } from '../../src/simulate/index.js';
import { curveError, faultsOf } from './support.js';

const SENSORS = exampleNetwork();
const cloned = (value) => deserialize(serialize(value));

/** As a cluster does it: a task for each file, with everything passed as bytes. */
async function inTasks(files, options) {
  let state = startCalibration(SENSORS, options);
  while (state.request) {
    const partials = files.map((file) => {
      const pass = openPass(cloned(state.request));
      pass.add(file);
      return cloned(pass.finish());
    });
    state = cloned(await stepCalibration(state, partials.reduce(mergePartialSums)));
  }
  return state.result;
}

const toRounding = (value) =>
  JSON.parse(JSON.stringify(value), (_, own) =>
    typeof own === 'number' ? expect.closeTo(own, Math.abs(own) > 1e3 ? 1 : 4) : own,
  );

function partialSumsOf(request, ...batches) {
  const pass = openPass(request);
  for (const batch of batches) pass.add(batch);
  return pass.finish();
}

describe('an archive', () => {
  const changes = [{ time: '2024-07-01T12:13:00Z', clockOffsetUs: 2 }];
  const { reports, calibration } = simulate(SENSORS, {
    strokes: 16_000,
    wildShare: 0.05,
    perSensor: { S4: { changes } },
  });
  const files = [
    [13_000, 16_000],
    [0, 3],
    [3, 3],
    [3, 13_000],
  ].map(([from, to]) => sliceReports(reports, from, to));

  it('gives the same fit however it is cut and ordered, in two reads', async () => {
    const whole = await calibrate(SENSORS, reports);
    expect(whole).toMatchObject({ reads: 2, converged: true, strokes: { read: 16_000 } });
    expect(faultsOf(whole)).toEqual(['S4 clock-changed']);
    expect(curveError(SENSORS, whole, calibration, sliceReports(reports, 0, 1000))).toBeLessThan(0.03);
    expect(await inTasks(files)).toEqual(toRounding(whole));
  });

  it("is summed whole in each of the paper's rounds", async () => {
    const { history } = await inTasks(files, { algorithm: 'alternating', method: 'time' });
    for (const { strokes } of history) expect(strokes).toBeGreaterThan(15_400);
  });

  it('has a sample that stays bounded and keeps a rare sensor', () => {
    const { request } = startCalibration(SENSORS, { stretchMap: false });
    const common = createSimulator(SENSORS.slice(0, 7), { strokes: 40_000 });
    const rare = simulate(SENSORS, { strokes: 30, efficiency: 1, rangeM: Infinity }).reports;
    const { sample } = partialSumsOf(request, ...Array.from(common.batches(), (batch) => batch.reports), rare);
    expect(sample.read).toBe(40_030);
    expect(sample.reports.count).toBeLessThan(16_000);
    expect(sample.reports.sensor.filter((s) => s === 7)).toHaveLength(30);
  });

  it("counts a storm's strokes in the archive, not those in the sample", async () => {
    const cells = [{ lat: 46.6, lon: 6.6, radiusM: 8e3 }];
    const storm = simulate(SENSORS, { strokes: 30_000, cells, cellShare: 0.9 });
    const start = startCalibration(SENSORS, { harmonics: 4, stretchMap: false });
    const partial = partialSumsOf(start.request, storm.reports);
    expect(partial.sample.reports.count).toBeLessThan(15_000);
    const { counts } = (await stepCalibration(start, partial)).request.round.placeErrors;
    const reports = counts.reduce((total, count) => total + count);
    expect(Math.abs(reports / storm.reports.sensor.length - 1)).toBeLessThan(0.05);
  });

  it('counts strokes that are exactly alike', async () => {
    const few = sliceReports(reports, 0, 300);
    expect((await calibrate(SENSORS, concatReports([few, few]))).strokes.read).toBe(600);
  });

  it('must be the same on every read', async () => {
    const once = files.values();
    await expect(calibrate(SENSORS, () => once)).rejects.toThrow(/read 0 strokes and the first read 16000/);
  });
});

describe('sums', () => {
  it.each([{}, { method: 'time' }, { method: 'angle' }, { algorithm: 'alternating' }])(
    'agree between the engines, and add, under %j',
    async (options) => {
      const { reports, truth } = simulate(SENSORS, {
        strokes: 300,
        wildShare: 0.2,
        perSensor: { S1: { measures: 'time' } },
      });
      const start = startCalibration(SENSORS, {
        ...options,
        known: [{ id: '7', lat: truth.lat[6], lon: truth.lon[6] }],
      });
      // A repeated stroke makes the sample incomplete, so that a pass of sums is asked for.
      const { request } = await stepCalibration(
        start,
        partialSumsOf(start.request, reports, sliceReports(reports, 0, 1)),
      );
      // Curves of many lengths, and in turn a step, a drift and a wrong position.
      const faults = [
        createBlock('clock', [0.1], { fromS: reports.epochS[150], toS: Infinity }),
        createBlock('drift', [1e-4]),
        createBlock('position', [5, 5]),
      ];
      const model = updateSensors(request.round.model, (sensor, s) => ({
        blocks: [...withHarmonics(sensor, harmonicsOf(sensor) + s).blocks, ...faults.slice(s % 4, (s % 4) + 1)],
      }));
      const round = { ...request.round, model };
      const on = (engine) => ({ ...request, round, setup: { ...request.setup, solving: { engine } } });
      const pass = openPass(on('wasm'));
      const halves = [sliceReports(reports, 0, 101), sliceReports(reports, 101, 300)].map(
        (half) => (pass.add(half), pass.finish()),
      );
      const { totals } = mergePartialSums(...halves);
      for (const [name, expected] of Object.entries(partialSumsOf(on('ts'), reports).totals)) {
        const worst = expected.reduce(
          (most, value, i) => Math.max(most, Math.abs(value - totals[name][i]) / (1 + Math.abs(value))),
          0,
        );
        expect(worst, name).toBeLessThan(1e-3);
      }
    },
  );

  it('refuse a share of another pass', async () => {
    const state = startCalibration(SENSORS);
    const partial = partialSumsOf(state.request);
    expect(() => mergePartialSums(partial, { ...partial, pass: 2 })).toThrow(/pass 2 cannot join pass 1/);
    await expect(stepCalibration(state, { ...partial, pass: 2 })).rejects.toThrow(/cannot join/);
  });
});

it('calibrates from a raw stream nearly as well as from grouped reports', async () => {
  const simulator = createSimulator(SENSORS, { strokes: 800, strokesPerSecond: 100 });
  const grouped = Array.from(simulator.batches(), ({ reports }) => reports);
  const raw = Array.from(simulator.raw({ noisePerSecond: 20 }), ({ reports }) => reports);
  const errorOf = async (source) =>
    curveError(SENSORS, await calibrate(SENSORS, source), simulator.calibration, grouped[0]);
  expect(await errorOf(() => correlate(SENSORS, raw))).toBeLessThan(1.5 * (await errorOf(grouped)));
});

it('reports progress, and stops when aborted', async () => {
  const abort = new AbortController();
  const onProgress = ({ stage }) => stage === 'fitting, round 2' && abort.abort();
  await expect(calibrate(SENSORS, simulate(SENSORS).reports, { signal: abort.signal, onProgress })).rejects.toThrow(
    /abort/,
  );
});
