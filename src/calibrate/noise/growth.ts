// Fits how the variance grows with the signal's weakness, by maximum likelihood with a free scale for each sensor.
import { quantile, range, sum } from '../../math/statistics.js';
import type { NoiseGrowth, WeaknessMeasure } from '../../model/calibration/noise.js';
import { shownGain, type Observations } from './observations.js';

/** Weakness is binned in equal steps of its logarithm, without this share of the observations at either end. */
const BINS = 24;
const END_SHARE = 0.005;
/** The sizes to try for the linear and the quadratic term at the median weakness, the constant being 1. */
const TERM_SIZES = [0, ...range(15).map((n) => 2 ** (0.75 * n - 5.5))];

export interface FittedGrowth {
  readonly growth: NoiseGrowth;
  /** The sigma that goes with it, for each sensor that has observations. */
  readonly sigmas: readonly (number | undefined)[];
  /** In log-likelihood, over one sigma for each sensor. */
  readonly gain: number;
}

/** The squared residuals by sensor and bin. Each counts with its redundancy, as in the estimate of the sensors' sigmas. */
interface Histogram {
  /** For each report, or -1. */
  readonly bins: Int8Array;
  readonly squares: Float64Array;
  readonly sensorDof: Float64Array;
  readonly binDof: Float64Array;
}

interface Variances {
  readonly linear: number;
  readonly quadratic: number;
  /** For each bin, and for each sensor: their product is an observation's variance. */
  readonly ofBin: Float64Array;
  readonly ofSensor: Float64Array;
  /** Minus twice the log-likelihood, but for a constant. */
  readonly deviance: number;
}

/** `weakness` has an entry for each report, NaN if unknown. Undefined unless the observations show growth. */
export function fitGrowth(
  observations: Observations,
  sensorCount: number,
  by: WeaknessMeasure,
  weakness: Float64Array,
): FittedGrowth | undefined {
  const { sensor, sigma, square, redundancy } = observations;
  const known = knownWeaknesses(observations, weakness);
  const [least, middle, most] = [END_SHARE, 0.5, 1 - END_SHARE].map((at) => quantile(known, at));
  if (!(most > least)) return undefined;
  const step = Math.log(most / least) / (BINS - 1);
  const centres = range(BINS).map((b) => (least * Math.exp(b * step)) / middle);
  const histogram = histogramOf(observations, sensorCount, weakness, least, step);
  const tried = TERM_SIZES.flatMap((linear) =>
    TERM_SIZES.map((quadratic) => variancesOf(histogram, centres, linear, quadratic)),
  );
  const [constant] = tried;
  const best = tried.reduce((a, b) => (b.deviance < a.deviance ? b : a));
  if (best === constant) return undefined;

  const { bins, binDof } = histogram;
  const gains = new Float64Array(bins.length).fill(NaN);
  for (let i = 0; i < bins.length; i++) {
    if (bins[i] < 0) continue;
    const before = constant.ofSensor[sensor[i]];
    const after = best.ofSensor[sensor[i]] * best.ofBin[bins[i]];
    gains[i] = (redundancy[i] / 2) * (Math.log(before / after) + square[i] * sigma[i] ** 2 * (1 / before - 1 / after));
  }
  const gain = shownGain(observations, gains);
  if (!gain) return undefined;
  // With a mean factor of 1, a sensor's sigma also suits its reports of unknown weakness.
  const mean = sum(binDof.map((dof, b) => dof * best.ofBin[b])) / sum(binDof);
  const variance = [1 / mean, best.linear / middle / mean, best.quadratic / middle ** 2 / mean] as const;
  const sigmas = Array.from(best.ofSensor, (ofSensor) => Math.sqrt(ofSensor * mean) || undefined);
  return { growth: { by, range: [least, most], variance }, sigmas, gain };
}

function knownWeaknesses({ sigma }: Observations, weakness: Float64Array): Float64Array {
  const known = new Float64Array(sigma.length);
  let count = 0;
  for (let i = 0; i < sigma.length; i++) if (sigma[i] > 0 && weakness[i] > 0) known[count++] = weakness[i];
  return known.subarray(0, count);
}

function histogramOf(
  { sensor, sigma, square, redundancy }: Observations,
  sensorCount: number,
  weakness: Float64Array,
  least: number,
  step: number,
): Histogram {
  const bins = new Int8Array(sigma.length).fill(-1);
  const [squares, sensorDof, binDof] = [sensorCount * BINS, sensorCount, BINS].map((size) => new Float64Array(size));
  for (let i = 0; i < bins.length; i++) {
    if (!(sigma[i] > 0 && weakness[i] > 0)) continue;
    bins[i] = Math.min(Math.max(Math.round(Math.log(weakness[i] / least) / step), 0), BINS - 1);
    squares[sensor[i] * BINS + bins[i]] += redundancy[i] * square[i] * sigma[i] * sigma[i];
    sensorDof[sensor[i]] += redundancy[i];
    binDof[bins[i]] += redundancy[i];
  }
  return { bins, squares, sensorDof, binDof };
}

function variancesOf(
  { squares, sensorDof, binDof }: Histogram,
  centres: readonly number[],
  linear: number,
  quadratic: number,
): Variances {
  const ofBin = new Float64Array(BINS);
  const ofSensor = new Float64Array(sensorDof.length);
  let deviance = 0;
  for (let b = 0; b < BINS; b++) {
    ofBin[b] = 1 + centres[b] * (linear + centres[b] * quadratic);
    deviance += binDof[b] * Math.log(ofBin[b]);
  }
  for (let s = 0; s < ofSensor.length; s++) {
    for (let b = 0; b < BINS; b++) ofSensor[s] += squares[s * BINS + b] / ofBin[b] / sensorDof[s];
    deviance += sensorDof[s] && sensorDof[s] * Math.log(ofSensor[s]);
  }
  return { linear, quadratic, ofBin, ofSensor, deviance };
}
