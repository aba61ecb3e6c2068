// Fits Student's t to the residuals that outlier rejection leaves, by maximum likelihood on their histogram.
import { OUTLIER_GAIN } from '../../engine/tolerances.js';
import { range } from '../../math/statistics.js';
import { dot } from '../../math/vectors.js';
import type { HeavyTails } from '../../model/calibration/noise.js';
import { shownGain, type Observations } from './observations.js';

const BINS = 40;
/** Rejection cuts the distribution off here, so each candidate is normalised within this many sigmas. */
const CUT = Math.sqrt(OUTLIER_GAIN);
/** Below 3 the variance is infinite, and above 12 the loss gains under 2 % on least squares. */
const DOFS = [3, 4, 5, 6, 8, 12];
const SCALES = range(60).map((n) => 0.3 * 1.03 ** n);
/** A residual mixes its own noise with the others', which hides its tails. Below this redundancy it mostly does. */
const MIN_REDUNDANCY = 0.5;

/** Undefined unless the residuals show tails that are heavier than the normal distribution's. */
export function fitTails(observations: Observations): HeavyTails | undefined {
  const { redundancy, square } = observations;
  const bins = new Int8Array(square.length).fill(-1);
  const counts = new Float64Array(BINS);
  for (let i = 0; i < bins.length; i++) {
    if (redundancy[i] > MIN_REDUNDANCY && square[i] < OUTLIER_GAIN)
      counts[(bins[i] = Math.floor((Math.sqrt(square[i]) / CUT) * BINS))]++;
  }
  const [normal, heavy] = [[Infinity], DOFS].map((dofs) => likeliest(dofs, counts));
  const gains = new Float64Array(bins.length).fill(NaN);
  for (let i = 0; i < bins.length; i++)
    if (bins[i] >= 0) gains[i] = heavy.logShares[bins[i]] - normal.logShares[bins[i]];
  return shownGain(observations, gains) ? heavy.tails : undefined;
}

function likeliest(dofs: readonly number[], counts: Float64Array): { tails: HeavyTails; logShares: Float64Array } {
  const candidates = dofs.flatMap((dof) =>
    SCALES.map((scale) => {
      const logShares = logSharesOf(dof, scale);
      return { tails: { dof, scale }, logShares, likelihood: dot(counts, logShares) };
    }),
  );
  return candidates.reduce((a, b) => (b.likelihood > a.likelihood ? b : a));
}

function logSharesOf(dof: number, scale: number): Float64Array {
  const logs = new Float64Array(BINS);
  let total = 0;
  for (let b = 0; b < BINS; b++) {
    const square = (((b + 0.5) * CUT) / BINS / scale) ** 2;
    logs[b] = dof === Infinity ? -square / 2 : (-(dof + 1) / 2) * Math.log1p(square / dof);
    total += Math.exp(logs[b]);
  }
  for (let b = 0, logTotal = Math.log(total); b < BINS; b++) logs[b] -= logTotal;
  return logs;
}
