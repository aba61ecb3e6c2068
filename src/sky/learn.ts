// Learns from a stream what its cloud pulses are like, by expectation maximisation.
import type { Engine } from '../engine/engine.js';
import type { Network } from '../engine/network.js';
import { canShowHeights, DEFAULT_SKY, logHeightsOf } from '../engine/sky/settings.js';
import { sum } from '../math/statistics.js';
import type { Sky } from '../model/calibration/sky.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { createOddsLearner, logistic } from './odds.js';
import { showsCloudPulses } from './presence.js';
import { surveyEvents, weighTimes, type Survey, type TimeEvidence } from './survey.js';

/** A calibration learns the sky several times, each from the last, so one call need not converge. */
const ROUNDS = 3;
/** The usual heights count as this many events, for a network whose times hardly show any. */
const PRIOR_EVENTS = 10;
/** The likelihood is close to a parabola in the escaped share, which is taken through points this far apart. */
const ESCAPE_STEP = 0.15;
/** A signal that reaches a sensor on the ground cannot escape all of the ground's delay. */
const MAX_ESCAPE = 0.9;

/** The model of the cloud pulses among these events; undefined where they show none. `previous` is where it starts. */
export function learnSky(engine: Engine, network: Network, reports: ReportBatch, previous?: Sky): Sky | undefined {
  if (!canShowHeights(network) && !reports.cloud) return undefined;
  const survey = surveyEvents(engine, network, reports);
  // The test looks for both classes at one place, so it cannot confirm a stream that is mostly cloud pulses.
  if (!(previous && previous.share > 0.5) && !showsCloudPulses(survey)) return undefined;
  const learnOdds = createOddsLearner(survey);
  let sky = previous ?? DEFAULT_SKY;
  for (let round = 0; round < ROUNDS; round++) {
    const times = weighTimes(survey, sky);
    const { logOdds, ...odds } = learnOdds(times.logRatio);
    const probability = logOdds.map((value, n) => logistic(value + times.logRatio[n]));
    sky = {
      share: sum(probability) / probability.length,
      ...learnHeights(sky, times, probability),
      escapedDelay: learnEscape(survey, sky, times, logOdds),
      ...odds,
    };
  }
  // Four digits keep the file readable, and the same in both engines.
  return JSON.parse(
    JSON.stringify(sky, (_, value: unknown) => (typeof value === 'number' ? Number(value.toPrecision(4)) : value)),
  ) as Sky;
}

/** The moments of the log heights. An event counts by how much its times add to what the model said already. */
function learnHeights(
  sky: Sky,
  times: TimeEvidence,
  probability: Float64Array,
): Pick<Sky, 'heightM' | 'heightSpreadM'> {
  const now = logHeightsOf(sky);
  const usual = logHeightsOf(DEFAULT_SKY);
  const usualMean = Math.log(usual.medianM / now.medianM);
  let events = PRIOR_EVENTS;
  let total = PRIOR_EVENTS * usualMean;
  let squares = PRIOR_EVENTS * (usualMean ** 2 + usual.sigma ** 2);
  probability.forEach((chance, n) => {
    // What the times know grows with the fourth power of the height. Taken at the median, it favours no height.
    const shown = (now.sigma ** 2 / times.logHeightVariance[n] - 1) * Math.exp(-4 * times.logHeight[n]);
    const weight = (chance * shown) / (1 + shown);
    if (!(weight > 0)) return;
    events += weight;
    total += weight * times.logHeight[n];
    squares += weight * (times.logHeight[n] ** 2 + times.logHeightVariance[n]);
  });
  const mean = total / events;
  const variance = squares / events - mean ** 2;
  const heightM = now.medianM * Math.exp(mean + variance / 2);
  return { heightM, heightSpreadM: heightM * Math.sqrt(Math.expm1(variance)) };
}

function learnEscape(survey: Survey, sky: Sky, times: TimeEvidence, logOdds: Float64Array): number {
  const middle = Math.min(Math.max(sky.escapedDelay, ESCAPE_STEP), MAX_ESCAPE - ESCAPE_STEP);
  const [below, at, above] = [middle - ESCAPE_STEP, middle, middle + ESCAPE_STEP].map((escapedDelay) => {
    const { logRatio } = escapedDelay === sky.escapedDelay ? times : weighTimes(survey, { ...sky, escapedDelay });
    return sum(logRatio.map((value, n) => softPlus(value + logOdds[n])));
  });
  // Without delays the likelihood is flat. The one unit of curvature then leaves the share where it is.
  const step = (ESCAPE_STEP * (above - below)) / (2 * Math.max(2 * at - above - below, 1));
  return Math.min(Math.max(middle + step, 0), MAX_ESCAPE);
}

/** The logarithm of 1 + exp(x), without overflow. */
const softPlus = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
