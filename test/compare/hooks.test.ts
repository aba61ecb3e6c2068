import geographiclib from 'geographiclib-geodesic';
import { expect, it } from 'vitest';
import { gaussNewton } from '../../examples/variants.js';
import { compare, createVariantLocator, formatComparison, hardCase } from '../../src/compare/index.js';
import { locate, toReportBatch } from '../../src/index.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { median, positionErrors } from '../support/truth.js';

const { sensors, reports, truth, calibration } = hardCase('ordinary', { strokes: 200 });
const placesOf = ({ lat, lon }) => Array.from(lat, (_, k) => ({ lat: lat[k], lon: lon[k] }));
const located = (variant, options = {}) =>
  createVariantLocator(sensors, variant, { calibration, ...options }).locate(reports);
const builtIn = locate(sensors, reports, { calibration, engine: 'ts' });
const farthestM = (strokes, from = builtIn) => Math.max(...positionErrors(strokes, placesOf(from)));
const run = (variants, options = {}) => compare(sensors, reports, { calibration, seconds: 0, variants, ...options });

it('Gauss-Newton as a step solver takes the steps of the built-in one', async () => {
  const mine = { name: 'mine', stepSolver: gaussNewton };
  // The built-in one takes its last step without tracing the paths again, which errs by up to a centimetre.
  expect(farthestM(located(mine))).toBeLessThan(0.01);
  const [ts, own, wasm] = (await run(['ts', mine, 'wasm'])).variants;
  expect(own.evaluations).toBeCloseTo(ts.evaluations, 1);
  expect([own.engine, own.solverInterface, wasm.evaluations]).toEqual(['ts', 'step', null]);
});

it('counts the evaluations that a solver asks for', async () => {
  let tries = 0;
  const wasteful = (problem) => (problem.tryStep(1, 1), problem.tryStep(2, 2), (tries += 2), gaussNewton(problem));
  const { variants } = await run([
    { name: 'plain', stepSolver: gaussNewton },
    { name: 'wasteful', stepSolver: wasteful },
  ]);
  tries = 0;
  located({ name: 'wasteful', stepSolver: wasteful });
  expect(variants[1].evaluations - variants[0].evaluations).toBeCloseTo(tries / reports.count, 9);
});

it('the single residuals sum to the normal equations', () => {
  const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
  let worst = -1;
  const stepSolver = (problem) => {
    const { chi2, nEN, gE } = problem.tryStep(300, -200);
    const { residuals, byEast, byNorth } = problem.linearisation();
    const ratios = [dot(residuals, residuals) / chi2, dot(byEast, byNorth) / nEN, -dot(byEast, residuals) / gE];
    worst = Math.max(worst, ...ratios.map((ratio) => Math.abs(ratio - 1)));
    return 0;
  };
  located({ name: 'check', stepSolver }, { reject: false });
  expect(Math.abs(worst)).toBeLessThan(1e-6);
});

it('Nelder-Mead finds the same minima, and the closed form is exact without noise', () => {
  expect(farthestM(located('nelder-mead'))).toBeLessThan(2);
  const exact = simulate(sensors, { strokes: 100, sigmaAngleDeg: 0, sigmaTimeUs: 0, clockStepNs: 0, earth: 'sphere' });
  const options = { calibration: exact.calibration, earth: 'sphere', sigmaAngleDeg: 1, sigmaTimeUs: 0.3 };
  const strokes = createVariantLocator(sensors, 'closed-form', options).locate(exact.reports);
  expect(Math.max(...strokes.iterations)).toBe(0);
  expect(median(positionErrors(strokes, placesOf(exact.truth)))).toBeLessThan(1);
});

it('a first guess is given calibrated reports, and the solver starts where it says', () => {
  const seen = [];
  const firstGuess = (own) => (seen.push(own), placesOf(truth)[seen.length - 1]);
  const strokes = located({ name: 'oracle', firstGuess, stepSolver: () => 0 }, { reject: false });
  expect(farthestM(strokes, truth)).toBeLessThan(0.001);
  const misses = seen.flatMap((own, k) => {
    const paths = own.map(({ lat, lon }) => geographiclib.Geodesic.WGS84.Inverse(lat, lon, truth.lat[k], truth.lon[k]));
    return own.map(({ bearingDeg, rangeM, sigmaAngleDeg, sigmaRangeM }, i) => [
      Math.abs(((bearingDeg - paths[i].azi1 + 540) % 360) - 180) / sigmaAngleDeg,
      Math.abs(rangeM - own[0].rangeM - paths[i].s12 + paths[0].s12) / sigmaRangeM,
    ]);
  });
  for (const kind of [0, 1]) expect(median(misses.map((miss) => miss[kind]))).toSatisfy((m) => m > 0.5 && m < 1.1);
});

it("Huber's loss ends where its own cost, computed independently, is least", () => {
  const network = exampleNetwork();
  const azimuth = ({ lat, lon }, at) => geographiclib.Geodesic.WGS84.Inverse(lat, lon, at.lat, at.lon).azi1;
  const errors = [0.5, -0.8, 25, 0.3, -2.5, 1, 0, -0.4];
  const measured = network.map((sensor, i) => azimuth(sensor, { lat: 46, lon: 7 }) + errors[i]);
  const batch = toReportBatch(network, [
    { reports: network.map(({ id }, i) => ({ sensor: id, bearingDeg: (measured[i] + 360) % 360 })) },
  ]);
  const [found] = placesOf(createVariantLocator(network, 'huber').locate(batch));
  const rho = (r) => (r < 1.345 ? (r * r) / 2 : 1.345 * (r - 1.345 / 2));
  const cost = (at) => network.reduce((sum, sensor, i) => sum + rho(Math.abs(measured[i] - azimuth(sensor, at))), 0);
  for (let turn = 0; turn < 360; turn += 45) {
    const { lat2, lon2 } = geographiclib.Geodesic.WGS84.Direct(found.lat, found.lon, turn, 50);
    expect(cost({ lat: lat2, lon: lon2 })).toBeGreaterThan(cost(found));
  }
});

it('a constant loss is least squares, and a robust one withstands outliers', async () => {
  expect(farthestM(located({ name: 'squares', loss: () => 1 }), located('ts+no-reject'))).toBeLessThan(0.01);
  const hard = hardCase('outliers', { strokes: 300 });
  const variants = ['no-reject', 'cauchy', 'cauchy+reject'];
  const [, cauchy, both] = (await compare(hard.sensors, hard.reports, { ...hard, variants, seconds: 0 })).variants;
  expect(cauchy.errorDifference.p90M.high).toBeLessThan(-500);
  expect([cauchy.rejected, both.rejected > 100]).toEqual([0, true]);
});

it('says which speeds are fair to compare', async () => {
  const custom = { name: 'old', options: { solver: ({ start }) => start } };
  const text = formatComparison(await run(['default', custom]));
  expect(text).toMatch(/only within one engine[^]*Add the variant "ts"[^]*"old" includes the cost of the CustomSolver/);
  expect(formatComparison(await run(['ts', 'nelder-mead']))).not.toMatch(/one engine|Add the|CustomSolver/);
});

it.each([
  [{ name: 'x', loss: 'huber' }, /"x": its loss must be a function/],
  [{ name: 'x', loss: () => NaN }, /"x": its loss gave NaN/],
  [{ name: 'x', firstGuess: () => [46, 7] }, /"x": its firstGuess must return \{ lat, lon \}/],
  [{ name: 'x', stepSolver: () => ({ lat: 46, lon: 7 }) }, /"x": its stepSolver must return the number/],
  [{ name: 'x', stepSolver: (problem) => problem.accept() }, /accept before tryStep/],
  [{ loss: () => 1 }, /has a name/],
  ['wasm+huber', /only on the ts engine/],
  ['nelder-mead+levenberg-marquardt', /sets solver twice/],
  ['huber+cauchy', /sets loss twice/],
])('refuses %j', async (variant, message) => {
  await expect(run([variant])).rejects.toThrow(message);
});

it('warns of misspelt options and hooks, and refuses what is no batch', async () => {
  const { warnings } = await run([{ name: 'x', solver: gaussNewton }], { truht: truth });
  expect(warnings).toEqual([expect.stringContaining('mean "truth"'), expect.stringContaining('has "solver", which')]);
  await expect(compare(sensors, builtIn)).rejects.toThrow(/these are located strokes/);
});
