import { expect, it, vi } from 'vitest';
import { benchmark } from '../../src/compare/benchmark.js';
import { measureSpeeds } from '../../src/compare/speed.js';
import { locate } from '../../src/index.js';
import { compare, formatComparison, VARIANT_NAMES } from '../../src/compare/index.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { median, positionErrors } from '../support/truth.js';

const SENSORS = exampleNetwork();
const { reports, truth, calibration } = simulate(SENSORS, { strokes: 601, wildShare: 0.2 });
const places = Array.from(truth.lat, (lat, k) => ({ lat, lon: truth.lon[k] }));
const run = (variants, options = {}) => compare(SENSORS, reports, { calibration, seconds: 0, variants, ...options });

it("gives each variant the figures of its own options' locate", async () => {
  const variants = {
    default: {},
    'ts+no-reject': { reject: false },
    'sphere+angle': { earth: 'sphere', method: 'angle' },
  };
  const comparison = await run(Object.keys(variants), { truth });
  expect(comparison.variants.map(({ engine }) => engine)).toEqual(['wasm', 'ts', 'wasm']);
  for (const { name, error, rejected, failures } of comparison.variants) {
    const strokes = locate(SENSORS, reports, { calibration, ...variants[name] });
    expect(error.medianM / median(positionErrors(strokes, places))).toSatisfy((ratio) => Math.abs(ratio - 1) < 0.01);
    expect(rejected).toBe(strokes.rejected.reduce((sum, bits) => sum + [0, 1, 1, 2][bits], 0));
    expect(failures).toBe(strokes.lat.filter(Number.isNaN).length);
  }
  expect(JSON.parse(JSON.stringify(comparison))).toEqual(comparison);
  expect(formatComparison(comparison)).toMatch(/from the truth[^]*\nts\+no-reject +ts +\d+/);
});

it('measures from the first variant where there is no truth', async () => {
  const comparison = await run(undefined);
  const named = Object.fromEntries(comparison.variants.map((variant) => [variant.name, variant]));
  expect(named.ts.distance.p90M).toBeLessThan(0.001);
  expect(named.sphere.distance.medianM).toBeGreaterThan(10);
  expect(named.centroid.iterations).toBeGreaterThan(named.default.iterations);
  expect(formatComparison(comparison)).toContain('from "default"');
});

it('runs every named variant, and judges calibrations on strokes that they have not seen', async () => {
  const comparison = await run(VARIANT_NAMES, { truth, calibration: undefined });
  expect([comparison.strokes, comparison.trainingStrokes]).toEqual([301, 300]);
  const named = Object.fromEntries(comparison.variants.map((variant) => [variant.name, variant]));
  for (const algorithm of ['joint', 'alternating']) {
    expect(named[algorithm].fit.iterations).toBeGreaterThan(1);
    expect(named[algorithm].medianReducedChi2).toBeLessThan(named.uncalibrated.medianReducedChi2 / 2);
  }
  expect(named.joint.error.medianM).toBeLessThan(named.uncalibrated.error.medianM);
});

it("counts a user's solver's failures as infinite errors", async () => {
  const { variants } = await run([{ name: 'gives up', options: { solver: () => undefined } }], {
    truth,
    engine: 'wasm',
  });
  expect(variants[0]).toMatchObject({ engine: 'ts', failures: 601, iterations: null, error: { medianM: null } });
});

it('times neither the warm-up nor a disturbed round', async () => {
  let nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
  const taking = (...ms) => ({ locate: (slice) => ((nowMs += ms.length > 1 ? ms.shift() : ms[0]), slice) });
  const rates = await measureSpeeds([taking(1, 10), taking(500, 90, 20, 70)], [{ count: 100 }], 0, async () => {});
  clock.mockRestore();
  expect(rates).toEqual([10_000, 5000]);
});

it('runs tasks in turns, each until its time is used up', async () => {
  let order = '';
  const tasks = [() => ((order += 'a'), 2), () => ((order += 'b'), 5)];
  expect(await benchmark(tasks, { rounds: 2, turnSeconds: 3 })).toEqual([
    [
      [2, 2],
      [2, 2],
    ],
    [[5], [5]],
  ]);
  expect(order).toBe('aabaabaab');
  order = '';
  expect(await benchmark(tasks, { rounds: 1, warmUp: false })).toEqual([[[2]], [[5]]]);
  expect(order).toBe('ab');
});

it('refuses unknown and contradictory variants, and can be cancelled', async () => {
  await expect(run(['newton'])).rejects.toThrow(/no variant "newton"; use default, wasm/);
  await expect(run(['ts+wasm'])).rejects.toThrow(/sets engine twice/);
  await expect(run([])).rejects.toThrow(/nothing to compare/);
  await expect(run(['ts'], { signal: AbortSignal.abort() })).rejects.toThrow(/abort/);
});
