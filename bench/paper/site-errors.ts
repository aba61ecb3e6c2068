// Section 3: site error correction from positions by angle (A), by time (T) and by both (A&T).
import { calibrate, correctBearing, evaluate } from 'sferic';
import type { Calibration, CalibrateOptions, FittedCalibration, Sensor } from 'sferic';
import type { Simulation } from 'sferic/simulate';
import { sum } from '../../src/math/statistics.js';
import { byName, printTable } from './print.js';

const FITS = [
  { name: 'A', algorithm: 'alternating', method: 'angle' },
  { name: 'T', algorithm: 'alternating', method: 'time' },
  { name: 'A&T', algorithm: 'alternating', method: 'both' },
  { name: 'joint A', algorithm: 'joint', method: 'angle' },
  { name: 'joint A&T', algorithm: 'joint', method: 'both' },
] as const satisfies readonly (CalibrateOptions & { name: string })[];

/** The sigmas of the paper's figure 4. */
const SIGMAS = { sigmaAngleDeg: 1, sigmaTimeUs: 1 };
const SHOWN_ROUNDS = [1, 2, 3, 4, 6, 10, 20, 40];

/** Keeps only the site error curves, since the paper does not correct the stretch until section 4. */
function curvesOnly({ format, version, sensors }: Calibration): Calibration {
  const curves = Object.entries(sensors).map(
    ([id, { rotationDeg, sinDeg, cosDeg }]) => [id, { rotationDeg, sinDeg, cosDeg }] as const,
  );
  return { format, version, sensors: Object.fromEntries(curves) };
}

const curveRounds = ({ history }: FittedCalibration): number[] =>
  history.filter(({ fits }) => fits !== 'stretch').map(({ chi2 }) => chi2);

/** The RMS difference between the fitted and the true correction, over the bearings of a set. */
function curveErrorDeg(sensors: readonly Sensor[], fitted: Calibration, { reports, calibration }: Simulation): number {
  const squares = reports.bearingDeg.map((bearingDeg, i) => {
    const { id } = sensors[reports.sensor[i]];
    return (correctBearing(fitted.sensors[id], bearingDeg) - correctBearing(calibration.sensors[id], bearingDeg)) ** 2;
  });
  return Math.sqrt(sum([...squares]) / squares.length);
}

export async function compareMethods(
  sensors: readonly Sensor[],
  training: Simulation,
  test: Simulation,
): Promise<void> {
  const results = [];
  for (const { name, algorithm, method } of FITS) {
    const fitted = await calibrate(sensors, training.reports, { ...SIGMAS, algorithm, method, harmonics: 4 });
    const options = { ...SIGMAS, calibration: curvesOnly(fitted) };
    const own = await evaluate(sensors, training.reports, { ...options, method });
    const heldOut = await evaluate(sensors, test.reports, { ...options, truth: test.truth });
    results.push({ name, fitted, own, heldOut });
  }

  printTable(
    'Figure 2: canonical chi-square at the start of each round',
    'A&T converges much faster than A, and T needs one round.',
    byName(results, ({ fitted }) => {
      const rounds = curveRounds(fitted);
      const shown = SHOWN_ROUNDS.map((round) => [`#${round}`, rounds[round - 1]] as const);
      return { rounds: rounds.length, last: rounds.at(-1), ...Object.fromEntries(shown) };
    }),
  );
  printTable(
    "Figure 3: spread of the residual site errors under each fit's own method, and the curves' true error (degrees)",
    'A leaves smaller residuals than A&T.\nThe true error, which it could not know, shows that this is no gain.',
    byName(results, ({ fitted, own }) => ({
      ...Object.fromEntries(own.sensors.map(({ id, bearingDeg }) => [id, bearingDeg.after.spread])),
      'true error': curveErrorDeg(sensors, fitted, test),
    })),
  );
  const percent = (fraction: number | null): number | null => (fraction === null ? null : 100 * fraction);
  printTable(
    'Figure 4: other strokes, located by A&T with each set of curves',
    "A&T's curves fit slightly better than A's, and as well as T's. 86 % of the strokes improve; the rest lie outside the network.",
    byName(results, ({ heldOut: { chi2, improved, error } }) => ({
      'median chi2/dof before': chi2.before.medianReduced,
      after: chi2.after.medianReduced,
      '% improved': percent(improved.all.share),
      inside: percent(improved.inside.share),
      outside: percent(improved.outside.share),
      'median m before': error?.before.medianM,
      'm after': error?.after.medianM,
    })),
  );
}
