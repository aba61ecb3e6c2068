// Fits Student's t to the residuals that outlier rejection leaves, by maximum likelihood on their histogram.
import { OUTLIER_GAIN } from '../../engine/tolerances.js';
import { range, sum } from '../../math/statistics.js';
import type { HeavyTails } from '../../model/calibration/noise.js';
import { isShown, reportsWhere, type Observations } from './observations.js';

const BINS = 40;
/** Rejection cuts the distribution off here, so each candidate is normalised within this many sigmas. */
const CUT = Math.sqrt(OUTLIER_GAIN);
/** Below 3 the variance is infinite, and above 12 the loss gains under 2 % on least squares. */
const DOFS = [3, 4, 5, 6, 8, 12];
const SCALES = range(60).map((n) => 0.3 * 1.03 ** n);
/** About the gain in log-likelihood for each observation that the lightest of those tails give. */
const MIN_GAIN = 0.002;
/** A residual mixes its own noise with the others', which hides its tails. Below this redundancy it mostly does. */
const MIN_REDUNDANCY = 0.5;

type Candidate = HeavyTails & { readonly logShares: readonly number[] };
let candidates: Candidate[] | undefined;

/** Undefined unless the residuals show tails that are heavier than the normal distribution's. */
export function fitTails(observations: Observations): HeavyTails | undefined {
  const { redundancy, square } = observations;
  const used = reportsWhere(observations, (i) => redundancy[i] > MIN_REDUNDANCY && square[i] < OUTLIER_GAIN);
  const bins = used.map((i) => (Math.sqrt(square[i]) / CUT) * BINS);
  const counts = new Float64Array(BINS);
  for (const b of bins) counts[b]++;
  const bestOf = (isNormal: boolean): Candidate =>
    (candidates ??= [Infinity, ...DOFS].flatMap((dof) =>
      SCALES.map((scale) => ({ dof, scale, logShares: logSharesOf(dof, scale) })),
    ))
      .filter(({ dof }) => isNormal === (dof === Infinity))
      .map((tails) => ({
        tails,
        likelihood: tails.logShares.reduce((total, share, b) => total + counts[b] * share, 0),
      }))
      .reduce((a, b) => (b.likelihood > a.likelihood ? b : a)).tails;
  const normal = bestOf(true);
  const { dof, scale, logShares } = bestOf(false);
  const gains = logShares.map((share, b) => share - normal.logShares[b]);
  if (!(sum(gains.map((gain, b) => gain * counts[b])) > MIN_GAIN * bins.length)) return undefined;
  const byReport = new Float64Array(bins).map((b) => gains[b]);
  return isShown(observations, used, byReport) ? { dof, scale } : undefined;
}

function logSharesOf(dof: number, scale: number): number[] {
  const logDensities = range(BINS).map((b) => {
    const square = (((b + 0.5) * CUT) / BINS / scale) ** 2;
    return dof === Infinity ? -square / 2 : (-(dof + 1) / 2) * Math.log1p(square / dof);
  });
  const logTotal = Math.log(sum(logDensities.map(Math.exp)));
  return logDensities.map((log) => log - logTotal);
}
