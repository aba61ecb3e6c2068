// Fits how the variance grows with the signal's weakness, by maximum likelihood with a free scale for each sensor.
import { quantile, range, sum } from '../../math/statistics.js';
import type { NoiseGrowth, WeaknessMeasure } from '../../model/calibration/noise.js';
import { isShown, reportsWhere, type Observations } from './observations.js';

/** Weakness is binned in equal steps of its logarithm, without this share of the observations at either end. */
const BINS = 24;
const END_SHARE = 0.005;
/** The sizes to try for the linear and the quadratic term at the median weakness, the constant being 1. */
const TERM_SIZES = [0, ...range(15).map((n) => 2 ** (0.75 * n - 5.5))];
/** A smaller gain in log-likelihood for each observation means that sigmas vary by under a tenth. */
const MIN_GAIN = 0.01;

export interface FittedGrowth {
  readonly growth: NoiseGrowth;
  /** The sigma that goes with it, for each sensor that has observations. */
  readonly sigmas: readonly (number | undefined)[];
  /** In log-likelihood, over one sigma for each sensor. */
  readonly gain: number;
}

interface Candidate {
  readonly linear: number;
  readonly quadratic: number;
  /** For each bin, and for each sensor: their product is an observation's variance. */
  readonly factors: readonly number[];
  readonly variances: readonly number[];
  /** Minus twice the log-likelihood, but for a constant. */
  readonly deviance: number;
}

/** Undefined unless the observations show growth. */
export function fitGrowth(
  observations: Observations,
  sensorCount: number,
  by: WeaknessMeasure,
  weaknessOf: (i: number) => number,
): FittedGrowth | undefined {
  const { sensor, sigma, square, redundancy } = observations;
  const used = reportsWhere(observations, (i) => sigma[i] > 0 && weaknessOf(i) > 0);
  const weakness = new Float64Array(used.length);
  for (let n = 0; n < used.length; n++) weakness[n] = weaknessOf(used[n]);
  const [least, middle, most] = [END_SHARE, 0.5, 1 - END_SHARE].map((at) => quantile(weakness, at));
  if (!(most > least)) return undefined;
  const step = Math.log(most / least) / (BINS - 1);
  const centres = range(BINS).map((b) => (least * Math.exp(b * step)) / middle);
  const bins = new Uint8Array(used.length);

  // Each observation counts with its redundancy, as in the estimate of the sensors' sigmas.
  const squares = new Float64Array(sensorCount * BINS);
  const sensorDof = new Float64Array(sensorCount);
  const binDof = new Float64Array(BINS);
  for (let n = 0; n < used.length; n++) {
    const i = used[n];
    bins[n] = Math.min(Math.max(Math.round(Math.log(weakness[n] / least) / step), 0), BINS - 1);
    squares[sensor[i] * BINS + bins[n]] += redundancy[i] * square[i] * sigma[i] * sigma[i];
    sensorDof[sensor[i]] += redundancy[i];
    binDof[bins[n]] += redundancy[i];
  }
  const tryTerms = (linear: number, quadratic: number): Candidate => {
    const factors = centres.map((w) => 1 + w * (linear + w * quadratic));
    let deviance = sum(factors.map((factor, b) => binDof[b] * Math.log(factor)));
    const variances = range(sensorCount);
    for (let s = 0; s < sensorCount; s++) {
      let total = 0;
      for (let b = 0; b < BINS; b++) total += squares[s * BINS + b] / factors[b];
      variances[s] = total / sensorDof[s];
      deviance += sensorDof[s] && sensorDof[s] * Math.log(variances[s]);
    }
    return { linear, quadratic, factors, variances, deviance };
  };
  const constant = tryTerms(0, 0);
  const best = TERM_SIZES.flatMap((linear) => TERM_SIZES.map((quadratic) => tryTerms(linear, quadratic))).reduce(
    (a, b) => (b.deviance < a.deviance ? b : a),
  );
  if (!(constant.deviance - best.deviance > 2 * MIN_GAIN * used.length)) return undefined;

  const gains = weakness.map((_, n) => {
    const i = used[n];
    const before = constant.variances[sensor[i]];
    const after = best.variances[sensor[i]] * best.factors[bins[n]];
    return (redundancy[i] / 2) * (Math.log(before / after) + square[i] * sigma[i] ** 2 * (1 / before - 1 / after));
  });
  if (!isShown(observations, used, gains)) return undefined;
  // With a mean factor of 1, a sensor's sigma also suits its reports of unknown weakness.
  const mean = sum(binDof.map((dof, b) => dof * best.factors[b])) / sum(binDof);
  const variance = [1 / mean, best.linear / middle / mean, best.quadratic / middle ** 2 / mean] as const;
  return {
    growth: { by, range: [least, most], variance },
    sigmas: best.variances.map((variance) => Math.sqrt(variance * mean) || undefined),
    gain: sum(gains),
  };
}
