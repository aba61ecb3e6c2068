// Plugs in a solver of your own and compares it with the built-in ones. Run it with `npx tsx custom-solver.ts`.
import { type CustomSolver, type Position } from 'sferic';
import { compare, formatComparison } from 'sferic/compare';
import { exampleNetwork, simulate } from 'sferic/simulate';

const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** Nonlinear conjugate gradients: needs no matrix, but takes more steps. */
const conjugateGradients: CustomSolver = (problem) => {
  let at: Position = problem.start;
  let [east, north, lastSlope2] = [0, 0, Infinity];
  for (let iterations = 1; iterations <= 100; iterations++) {
    const { residuals, byEast, byNorth } = problem.linearise(at);
    const [slopeEast, slopeNorth] = [dot(byEast, residuals), dot(byNorth, residuals)];
    const slope2 = slopeEast ** 2 + slopeNorth ** 2;
    if (slope2 === 0) return { ...at, iterations };
    // There are two unknowns, so every second step starts afresh.
    const beta = iterations % 2 === 0 ? slope2 / lastSlope2 : 0;
    [east, north, lastSlope2] = [beta * east - slopeEast, beta * north - slopeNorth, slope2];

    const change = byEast.map((value, i) => value * east + byNorth[i] * north);
    const length = -dot(change, residuals) / dot(change, change);
    at = problem.move(at, length * east, length * north);
    const stepM = Math.abs(length) * Math.hypot(east, north);
    if (beta > 0 && stepM < 0.01) return { ...at, iterations };
  }
  return undefined;
};

const sensors = exampleNetwork();
const { reports, truth, calibration } = simulate(sensors, { strokes: 2000 });
const comparison = await compare(sensors, reports, {
  calibration,
  truth,
  seconds: 0.2,
  variants: ['default', 'ts', { name: 'conjugate-gradients', options: { solver: conjugateGradients } }],
});
console.log(formatComparison(comparison));
