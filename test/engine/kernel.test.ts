import { describe, expect, test } from 'vitest';
import { REPORT_COLUMNS } from '../../src/model/reports/columns.js';
import { ENGINE_STROKE_COLUMNS, RESIDUAL_COLUMNS } from '../../src/model/stroke-columns.js';
import { Kernel, KERNEL_MODULE } from '../../src/engine/wasm/kernel.js';
import { KernelLocator } from '../../src/engine/wasm/locate.js';
import { correctBearing, createLocator, locate, selectReports, Status, toReportBatch } from '../../src/index.js';
import { exampleNetwork, simulate, simulateNetwork } from '../../src/simulate/index.js';
import { MAX_REPORTS_PER_STROKE } from '../../src/model/limits.js';
import { createEngine } from '../../src/engine/create-engine.js';
import { resolveNetwork } from '../../src/locate/network.js';
import { allocateResiduals, hasPosition } from '../../src/model/strokes.js';
import { RAD_PER_DEG, wrap180 } from '../../src/model/units.js';
import { measure, seeded } from '../support/forward-model.js';
import { metresBetween, positionAt } from '../support/truth.js';

const OUTPUTS = { strokes: ENGINE_STROKE_COLUMNS, residuals: RESIDUAL_COLUMNS };
const sensors = exampleNetwork();
const storm = simulate(sensors, { strokes: 2500, seed: 5, minSensors: 1, efficiency: 0.7, wildShare: 0.15 });
storm.reports.amplitude = storm.reports.timeNs.map((_, i) => [0, NaN, 1e3, 0.1, -4][i % 23] ?? 1 + (i % 17));

/** A map that varies from node to node, and that some strokes lie outside. */
const stretchMap = {
  centreLat: sensors.reduce((sum, { lat }) => sum + lat, 0) / sensors.length,
  centreLon: sensors.reduce((sum, { lon }) => sum + lon, 0) / sensors.length,
  cellM: 60e3,
  columns: 13,
  rows: 13,
  stretch: Array.from({ length: 169 }, (_, i) => 5e-4 * Math.sin(i)),
};

const VARIANTS = {
  'the defaults': {},
  'no calibration': { calibration: undefined },
  angles: { method: 'angle' },
  times: { method: 'time' },
  'the geodesic': { path: 'geodesic' },
  'a line of sight': { path: 'line-of-sight', sigmaTimeUs: 1 },
  'a sphere': { earth: 'sphere', sigmaTimeUs: 3 },
  'ambiguous bearings': { bearingAmbiguity: true },
  'Levenberg-Marquardt': { solver: 'levenberg-marquardt' },
  'the centroid': { firstGuess: 'centroid' },
  'the first sensor': { firstGuess: 'first-sensor' },
  'no rejection': { reject: false },
  'a stretch map': { calibration: { ...storm.calibration, stretchMap } },
  'noise that grows as the amplitude falls': {
    calibration: {
      ...storm.calibration,
      noise: {
        time: { growth: { by: 'amplitude', range: [0.02, 0.5], variance: [0.8, 0.5, 9] } },
        bearing: { growth: { by: 'amplitude', range: [0.1, 2], variance: [0.6, 2, 1] } },
      },
    },
  },
  'a noise model': {
    calibration: {
      ...storm.calibration,
      stretchMap,
      systematicError: { timeUs: 0.2, stretch: 3e-4, bearingDeg: 0.5 },
      noise: {
        time: { growth: { by: 'distance', range: [10, 400], variance: [0.3, 0, 2e-5] }, tails: { dof: 4, scale: 0.8 } },
        bearing: { tails: { dof: 6, scale: 0.9 } },
      },
    },
  },
};

describe.each(Object.entries(VARIANTS))('with %s', (_, variant) => {
  const options = { calibration: storm.calibration, ...variant };

  test('the engines agree within a millimetre on well-conditioned strokes, and on every other column', () => {
    const [wasm, ts] = ['wasm', 'ts'].map((engine) =>
      createLocator(sensors, { ...options, engine }).inspect(storm.reports),
    );
    const all = [...ts.strokes.status.keys()];
    expect(all.filter((k) => wasm.strokes.status[k] !== ts.strokes.status[k]).length).toBeLessThan(5);
    const sound = all.filter(
      (k) =>
        ts.strokes.status[k] <= Status.ambiguous && ts.strokes.semiMajorM[k] < 10e3 && ts.strokes.iterations[k] < 10,
    );
    expect(sound.length).toBeGreaterThan(1000);
    expect(
      Math.max(...sound.map((k) => metresBetween(positionAt(wasm.strokes, k), positionAt(ts.strokes, k)))),
    ).toBeLessThan(0.001);

    const { start } = storm.reports;
    const reports = sound.flatMap((k) => Array.from({ length: start[k + 1] - start[k] }, (_, i) => start[k] + i));
    for (const group of ['strokes', 'residuals']) {
      for (const { name, per } of OUTPUTS[group]) {
        const [ours, theirs] = [wasm[group][name], ts[group][name]];
        const tolerance = (i) =>
          name === 'timeNs' ? 0.01 : 1e-4 * Math.max(Math.abs(theirs[i]), name.startsWith('azimuthBy') ? 1e-6 : 1);
        const differs = (i) => !Object.is(ours[i], theirs[i]) && !(Math.abs(ours[i] - theirs[i]) <= tolerance(i));
        expect((per === 'stroke' ? sound : reports).filter(differs), name).toEqual([]);
      }
    }
  });

  test('a stroke gets the same bits whoever shares its lanes', () => {
    const { uniform } = seeded(1);
    const shuffled = [...storm.reports.epochS.keys()]
      .map((k) => [uniform(), k])
      .sort(([a], [b]) => a - b)
      .map(([, k]) => k);
    const locator = createLocator(sensors, options);
    const [inOrder, mixed] = [storm.reports, selectReports(storm.reports, shuffled)].map((batch) =>
      locator.locate(batch),
    );
    const alone = shuffled.slice(0, 300).map((k) => locator.locate(selectReports(storm.reports, [k])));
    for (const { name, per } of OUTPUTS.strokes) {
      if (per === 'report') continue;
      expect(
        shuffled.filter((k, i) => !Object.is(inOrder[name][k], mixed[name][i])),
        name,
      ).toEqual([]);
      expect(
        alone.filter((strokes, i) => !Object.is(strokes[name][0], mixed[name][i])),
        name,
      ).toEqual([]);
    }
  });
});

test.each([Infinity, -Infinity, 1e300, 1e18, NaN])('a stroke that holds %d does not spoil its neighbour', (poison) => {
  const clean = locate(sensors, storm.reports, VARIANTS['a stretch map']);
  for (const column of ['timeNs', 'bearingDeg']) {
    const reports = { ...storm.reports, [column]: storm.reports[column].slice() };
    for (let k = 0; k < 400; k += 2)
      reports[column][reports.start[k] + (k % 4 ? 0 : reports.start[k + 1] - reports.start[k] - 1)] = poison;
    const strokes = locate(sensors, reports, VARIANTS['a stretch map']);
    expect(strokes.lat.filter((_, k) => k % 2)).toEqual(clean.lat.filter((_, k) => k % 2));
    expect(strokes.status.filter((status, k) => hasPosition(status) !== Number.isFinite(strokes.lat[k]))).toHaveLength(
      0,
    );
  }
});

test.each([0, 1, 4, 5, 8, 9, 16])('the kernel corrects a bearing by %d harmonics as the equations do', (harmonics) => {
  const { uniform, normal } = seeded(harmonics);
  const amplitudes = () => Array.from({ length: harmonics }, (_, j) => (j === 1 ? 5 : 1.5 / (1 + j)) * normal());
  const strokes = Array.from({ length: 3000 }, () => ({
    reports: [{ sensor: 'S1', bearingDeg: 720 * uniform() - 360 }],
  }));
  const reports = {
    ...toReportBatch(sensors, strokes),
    knownLat: new Float64Array(3000),
    knownLon: new Float64Array(3000),
  };
  const engine = createEngine('wasm');
  // One engine for both, so that the second meets what the first left in memory.
  for (const mirrored of [false, true]) {
    const S1 = { mirrored, rotationDeg: 100 * normal(), sinDeg: amplitudes(), cosDeg: amplitudes() };
    const residuals = allocateResiduals(reports);
    engine.locate(
      resolveNetwork(sensors, { calibration: { ...storm.calibration, sensors: { S1 } } }),
      reports,
      residuals,
    );
    const errors = reports.bearingDeg.map((deg, i) =>
      wrap180(residuals.azimuthDeg[i] + residuals.bearingDeg[i] - correctBearing(S1, deg)),
    );
    expect(Math.max(...errors.map(Math.abs)) * RAD_PER_DEG).toBeLessThan(2e-9);
  }
});

test('the largest stroke allowed fits the kernel, beside a small one', () => {
  const many = simulateNetwork(MAX_REPORTS_PER_STROKE, { radiusM: 300e3 });
  const place = { lat: many[0].lat + 0.1, lon: many[0].lon };
  const reports = measure(many, place, { path: 'geodesic' });
  const strokes = locate(
    many,
    toReportBatch(many, [{ reports }, { reports: reports.slice(0, 5) }, { reports }, { reports }]),
  );
  expect([...strokes.sensors]).toEqual([4096, 5, 4096, 4096]);
  for (let k = 0; k < 4; k++) expect(metresBetween(positionAt(strokes, k), place)).toBeLessThan(2);
});

test('the largest stroke allowed loses its outliers and gets a class, as in the reference', () => {
  const many = simulateNetwork(MAX_REPORTS_PER_STROKE, { radiusM: 300e3 });
  const place = { lat: many[0].lat + 0.1, lon: many[0].lon };
  const measured = measure(many, place, { path: 'geodesic' });
  const reports = toReportBatch(many, [{ reports: measured }, { reports: measured.slice(0, 5) }]);
  reports.cloud = reports.timeNs.map(() => 0);
  for (let i = 3; i < MAX_REPORTS_PER_STROKE; i += 64) reports.timeNs[i] += 1e6;
  const [wasm, ts] = ['wasm', 'ts'].map((engine) => locate(many, reports, { engine }));
  expect([...wasm.rejected].filter(Boolean)).toHaveLength(MAX_REPORTS_PER_STROKE / 64);
  expect([wasm.rejected, wasm.cloud]).toEqual([ts.rejected, Float64Array.of(0, 0)]);
  expect(metresBetween(positionAt(wasm, 0), place)).toBeLessThan(2);
});

test('the kernel names the columns of the schema', () => {
  const tables = { reports: [{ name: 'start' }, ...REPORT_COLUMNS], ...OUTPUTS };
  const declared = Object.entries(tables).flatMap(([table, columns]) => columns.map(({ name }) => `${table}_${name}`));
  const exported = Object.keys(new Kernel(KERNEL_MODULE).exports).filter((name) => name.split('_')[0] in tables);
  expect(declared).toEqual(expect.arrayContaining(exported));
  expect(declared.filter((name) => !exported.includes(name) && !name.startsWith('reports_'))).toEqual([]);
});

test('an optional column reaches the kernel where a batch has it, and has no address where not', () => {
  const kernel = new Kernel(KERNEL_MODULE);
  const locator = new KernelLocator(kernel);
  const network = resolveNetwork(sensors);
  const plain = selectReports(storm.reports, [0, 1, 2]);
  const sigmaTimeUs = plain.timeNs.map((_, i) => i + 0.5);
  locator.locate(network, { ...plain, sigmaTimeUs });
  const address = kernel.constant('reports_sigmaTimeUs');
  expect(new Float64Array(kernel.buffer, address, sigmaTimeUs.length)).toEqual(sigmaTimeUs);
  locator.locate(network, plain);
  expect(kernel.constant('reports_sigmaTimeUs')).toBe(0);
});
