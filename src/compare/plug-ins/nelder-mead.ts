import type { StepSolver } from './hooks.js';

const MAX_ITERATIONS = 400;
/** The first triangle's side, as a share of the distance to the farthest sensor. */
const FIRST_SIDE = 0.003;
/** It has converged when its corners' chi-squares differ by less than this: about a thousandth of a sigma. */
const FLAT_CHI2 = 1e-6;

interface Corner {
  readonly east: number;
  readonly north: number;
  readonly chi2: number;
}

/** The downhill simplex of Nelder and Mead, in the tangent plane at the start. It uses no derivatives. */
export const nelderMead: StepSolver = (problem) => {
  const at = (east: number, north: number): Corner => ({ east, north, chi2: problem.tryStep(east, north).chi2 });
  const sideM = FIRST_SIDE * problem.here.farthestM;
  let best: Corner = { east: 0, north: 0, chi2: problem.here.chi2 };
  let middle = at(sideM, 0);
  let worst = at(0, sideM);
  /** On the line from the middle of the two better corners (0) through the worst (1). */
  const along = (share: number): Corner =>
    at(
      ((1 - share) * (best.east + middle.east)) / 2 + share * worst.east,
      ((1 - share) * (best.north + middle.north)) / 2 + share * worst.north,
    );
  const halfway = ({ east, north }: Corner): Corner => at((best.east + east) / 2, (best.north + north) / 2);

  for (let iterations = 0; iterations < MAX_ITERATIONS; iterations++) {
    if (middle.chi2 < best.chi2) [best, middle] = [middle, best];
    if (worst.chi2 < middle.chi2) [middle, worst] = [worst, middle];
    if (middle.chi2 < best.chi2) [best, middle] = [middle, best];
    if (worst.chi2 - best.chi2 < FLAT_CHI2) {
      problem.tryStep(best.east, best.north);
      problem.accept();
      return iterations;
    }
    const reflected = along(-1);
    if (reflected.chi2 < middle.chi2) {
      const expanded = reflected.chi2 < best.chi2 ? along(-2) : reflected;
      worst = expanded.chi2 < reflected.chi2 ? expanded : reflected;
      continue;
    }
    const contracted = along(reflected.chi2 < worst.chi2 ? -0.5 : 0.5);
    if (contracted.chi2 < Math.min(reflected.chi2, worst.chi2)) worst = contracted;
    else [middle, worst] = [halfway(middle), halfway(worst)];
  }
  return undefined;
};
