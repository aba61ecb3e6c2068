// A solver, a first guess and a loss of your own. Run `sferic compare --module variants.js --case outliers`.

/** Gauss-Newton, which shortens a step that raises chi-square. @type {import('sferic/compare').StepSolver} */
export function gaussNewton(problem) {
  for (let iterations = 1, length = 1; iterations <= 60; iterations++) {
    const { chi2, nEE, nEN, nNN, gE, gN, nearestM } = problem.here;
    const scale = length / (nEE * nNN - nEN * nEN);
    const east = (nNN * gE - nEN * gN) * scale;
    const north = (nEE * gN - nEN * gE) * scale;
    // A step this short and this slight is as good as linear, and needs no check.
    if (east * gE + north * gN < 1e-3 && east * east + north * north < 1e-3 * nearestM) {
      problem.finish(east, north);
      return iterations;
    }
    const better = problem.tryStep(east, north).chi2 <= chi2;
    if (better) problem.accept();
    length = better ? Math.min(2 * length, 1) : length / 4;
  }
  return undefined;
}

/** Halfway between the two sensors that the signal reached first. @type {import('sferic/compare').GuessHook} */
function betweenFirstTwo(reports) {
  const timed = reports.filter(({ rangeM }) => !Number.isNaN(rangeM)).sort((a, b) => a.rangeM - b.rangeM);
  const [first, second = first] = timed.length > 0 ? timed : reports;
  return { lat: (first.lat + second.lat) / 2, lon: (first.lon + second.lon) / 2 };
}

export default [
  { name: 'my-gauss-newton', stepSolver: gaussNewton },
  { name: 'between-first-two', firstGuess: betweenFirstTwo },
  { name: 'geman-mcclure', loss: (residual) => 1 / (1 + (residual / 4) ** 2) ** 2 },
];
