// Learns the odds of a cloud pulse from an event's traits. No event's class is known: the times give each a likelihood
// ratio, and the odds are those under which all the times together are likeliest.
import { Group } from '../engine/cloud/tables.js';
import { Traits } from '../engine/cloud/traits.js';
import { DEFAULT_SKY, packSkySettings } from '../engine/cloud/settings.js';
import { Cholesky, SymmetricMatrix } from '../math/cholesky.js';
import { logistic, median, sum } from '../math/statistics.js';
import type { CloudOdds, Sky } from '../model/calibration/sky.js';
import type { Survey } from './survey.js';

/** The prior on a log odds, and on its slope by log strength: wide enough for a thousand to one, and no wider. */
const CURVE_SIGMA = 3;
/** The prior on the log odds that one sensor's class gives. It decides which class is which where the times cannot. */
const SENSOR_CLASS_SIGMA = 1;
/** Fisher scoring needs about ten steps. It has converged once a step gains less chi-square than this. */
const MAX_STEPS = 40;
const LAST_GAIN = 0.01;

/** One term of the log odds: a coefficient, with its prior, times a value for each event. */
interface Term {
  readonly values: Float64Array;
  readonly mean: number;
  readonly sigma: number;
}

function logOddsOf(terms: readonly Term[], coefficients: ArrayLike<number>, n: number): number {
  let total = 0;
  for (let j = 0; j < terms.length; j++) total += coefficients[j] * terms[j].values[n];
  return total;
}

/** Logistic regression for classes that are seen only through their likelihood ratios. */
function regress(terms: readonly Term[], logRatio: Float64Array): Float64Array {
  const coefficients = Float64Array.from(terms, ({ mean }) => mean);
  for (let step = 0; step < MAX_STEPS; step++) {
    const information = new SymmetricMatrix(terms.length);
    const gradient = terms.map(({ mean, sigma }, j) => {
      information.add(j, j, 1 / sigma ** 2);
      return (mean - coefficients[j]) / sigma ** 2;
    });
    for (let n = 0; n < logRatio.length; n++) {
      const logOdds = logOddsOf(terms, coefficients, n);
      const surprise = logistic(logOdds + logRatio[n]) - logistic(logOdds);
      for (let j = 0; j < terms.length; j++) {
        const score = surprise * terms[j].values[n];
        if (score === 0) continue;
        gradient[j] += score;
        for (let i = 0; i <= j; i++) information.add(j, i, score * surprise * terms[i].values[n]);
      }
    }
    const change = new Cholesky(information).solve(gradient);
    // The logistic curve is linear over about one unit, so no step is longer.
    const length = Math.min(1 / Math.max(...change.map(Math.abs)), 1);
    change.forEach((value, j) => (coefficients[j] += length * value));
    if (sum(change.map((value, j) => value * gradient[j])) < LAST_GAIN) break;
  }
  return coefficients;
}

/** The power of the distance by which amplitudes fall from sensor to sensor of one event; undefined without amplitudes. */
function findFalloff({ events: { start, amplitude, distanceM }, near }: Survey): number | undefined {
  if (!amplitude) return undefined;
  const slopes: number[] = [];
  for (const k of near) {
    let [nearest, farthest] = [-1, -1];
    for (let i = start[k]; i < start[k + 1]; i++) {
      if (!(Math.abs(amplitude[i]) > 0)) continue;
      if (nearest < 0 || distanceM[i] < distanceM[nearest]) nearest = i;
      if (farthest < 0 || distanceM[i] > distanceM[farthest]) farthest = i;
    }
    const slope =
      Math.log(Math.abs(amplitude[nearest] / amplitude[farthest])) / Math.log(distanceM[farthest] / distanceM[nearest]);
    if (Number.isFinite(slope)) slopes.push(slope);
  }
  // Amplitudes that were normalised to one range give 0, and the radiated field 1 or a little more.
  return slopes.length > 0 ? Math.min(Math.max(median(slopes), 0), 2) : undefined;
}

export interface LearnedOdds extends Pick<Sky, 'byReach' | 'byAmplitude' | 'sensorClassOdds'> {
  /** For each near event, the log odds that these give. */
  readonly logOdds: Float64Array;
}

/** Reads the events' traits, and returns the function that fits their odds to the times' likelihood ratios. */
export function createOddsLearner(survey: Survey): (logRatio: Float64Array) => LearnedOdds {
  const { network, events, near } = survey;
  const falloff = findFalloff(survey);
  const { byReach: even } = DEFAULT_SKY;
  const byAmplitude = falloff === undefined ? undefined : { falloff, negative: even, positive: even };
  const settings = packSkySettings(network, { ...DEFAULT_SKY, byAmplitude });
  const reader = new Traits();
  const traits = near.map((k) => {
    reader.read(settings, events, k);
    const { group, logReach, logStrength, sensorClasses } = reader;
    return { group, logReach, logStrength, sensorClasses };
  });

  /** A line through the log odds of the events that have a value. It is centred, so that its two terms are independent. */
  const lineOver = (values: number[]): { terms: Term[]; curve: (odds: number, exponent: number) => CloudOdds } => {
    const centre = median(values.filter(Number.isFinite)) || 0;
    const termOf = (of: (value: number) => number): Term => ({
      values: Float64Array.from(values, (value) => (Number.isFinite(value) ? of(value) : 0)),
      mean: 0,
      sigma: CURVE_SIGMA,
    });
    return {
      terms: [termOf(() => 1), termOf((value) => value - centre)],
      curve: (logOdds, exponent) => ({ typical: Math.exp(centre), odds: Math.exp(logOdds), exponent }),
    };
  };
  const reach = lineOver(traits.map(({ logReach }) => logReach));
  const [negative, positive] = [Group.Negative, Group.Positive].map((wanted) =>
    lineOver(traits.map(({ group, logStrength }) => (group === wanted ? logStrength : NaN))),
  );
  const sensorClass: Term = {
    values: Float64Array.from(traits, ({ sensorClasses }) => sensorClasses),
    mean: Math.log(DEFAULT_SKY.sensorClassOdds),
    sigma: SENSOR_CLASS_SIGMA,
  };
  const reachTerms = [sensorClass, ...reach.terms];
  const amplitudeTerms = [sensorClass, ...negative.terms, ...positive.terms];

  return (logRatio) => {
    const ofReach = regress(reachTerms, logRatio);
    const hasAmplitude = (n: number): boolean => traits[n].group !== Group.WithoutAmplitudes;
    const ofAmplitude = byAmplitude
      ? regress(
          amplitudeTerms,
          logRatio.map((value, n) => (hasAmplitude(n) ? value : 0)),
        )
      : ofReach;
    return {
      byReach: reach.curve(ofReach[1], ofReach[2]),
      ...(byAmplitude && {
        byAmplitude: {
          falloff: byAmplitude.falloff,
          negative: negative.curve(ofAmplitude[1], ofAmplitude[2]),
          positive: positive.curve(ofAmplitude[3], ofAmplitude[4]),
        },
      }),
      sensorClassOdds: Math.exp(ofAmplitude[0]),
      logOdds: logRatio.map((_, n) =>
        hasAmplitude(n) ? logOddsOf(amplitudeTerms, ofAmplitude, n) : logOddsOf(reachTerms, ofReach, n),
      ),
    };
  };
}
