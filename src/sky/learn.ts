// Learns from a stream what its cloud pulses are like, by maximum likelihood: no event's class is known.
import type { Engine } from '../engine/engine.js';
import type { Network } from '../engine/network.js';
import { canShowHeights, DEFAULT_SKY } from '../engine/cloud/settings.js';
import { logistic, sum } from '../math/statistics.js';
import type { Sky } from '../model/calibration/sky.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { createOddsLearner } from './odds.js';
import { showsCloudPulses } from './presence.js';
import { surveyEvents, weighTimes } from './survey.js';

/** A calibration learns the sky several times, each from the last, so one call need not converge. */
const ROUNDS = 2;
/** A number that shapes the times of cloud pulses. Its prior, which is about the default, serves where they show little. */
interface Parameter {
  readonly of: (sky: Sky) => number;
  readonly set: (sky: Sky, value: number) => Sky;
  /** The likelihood is close to a parabola, which is taken through points this far apart. */
  readonly step: number;
  readonly priorSigma: number;
  readonly range: readonly [number, number];
}

const PARAMETERS: readonly Parameter[] = [
  {
    of: ({ heightM }) => Math.log(heightM),
    set: (sky, value) => ({ ...sky, heightM: Math.exp(value), heightSpreadM: Math.exp(value) * spreadOf(sky) }),
    ...{ step: 0.1, priorSigma: 0.2, range: [Math.log(2000), Math.log(16_000)] },
  },
  {
    of: (sky) => Math.log(spreadOf(sky)),
    set: (sky, value) => ({ ...sky, heightSpreadM: sky.heightM * Math.exp(value) }),
    ...{ step: 0.15, priorSigma: 0.3, range: [Math.log(0.1), Math.log(0.7)] },
  },
  {
    of: ({ escapedDelay }) => escapedDelay,
    set: (sky, escapedDelay) => ({ ...sky, escapedDelay }),
    // A signal that reaches a sensor on the ground cannot escape all of the ground's delay.
    ...{ step: 0.15, priorSigma: 0.5, range: [0, 0.9] },
  },
];

const spreadOf = ({ heightM, heightSpreadM }: Sky): number => heightSpreadM / heightM;

/** The model of the cloud pulses among these events; undefined where they show none. `previous` is where it starts. */
export function learnSky(engine: Engine, network: Network, reports: ReportBatch, previous?: Sky): Sky | undefined {
  if (!canShowHeights(network) && !reports.cloud) return undefined;
  const survey = surveyEvents(engine, network, reports);
  // The test looks for both classes at one place, so it cannot confirm a stream that is mostly cloud pulses.
  if (!(previous && previous.share > 0.5) && !showsCloudPulses(survey)) return undefined;
  const learnOdds = createOddsLearner(survey);
  let sky = previous ?? DEFAULT_SKY;
  for (let round = 0; round < ROUNDS; round++) {
    const logRatio = weighTimes(survey, sky);
    const { logOdds, ...odds } = learnOdds(logRatio);
    const share = sum(logOdds.map((value, n) => logistic(value + logRatio[n]))) / logOdds.length;
    const logLikelihoodOf = (ratios: Float64Array): number =>
      sum(ratios.map((value, n) => softPlus(value + logOdds[n])));
    const start = sky;
    const values = PARAMETERS.map((parameter) =>
      improve(parameter, parameter.of(start), (value) =>
        logLikelihoodOf(value === parameter.of(start) ? logRatio : weighTimes(survey, parameter.set(start, value))),
      ),
    );
    sky = { ...PARAMETERS.reduce((now, { set }, n) => set(now, values[n]), start), share, ...odds };
  }
  // Four digits keep the file readable, and the same in both engines.
  return JSON.parse(
    JSON.stringify(sky, (_, value: unknown) => (typeof value === 'number' ? Number(value.toPrecision(4)) : value)),
  ) as Sky;
}

/** One step of Newton's method, of at most two of the parameter's own steps. */
function improve(
  { of, step, priorSigma, range }: Parameter,
  now: number,
  logLikelihood: (value: number) => number,
): number {
  const middle = clamp(now, range[0] + step, range[1] - step);
  const [below, at, above] = [middle - step, middle, middle + step].map(
    (value) => logLikelihood(value) - ((value - of(DEFAULT_SKY)) / priorSigma) ** 2 / 2,
  );
  const curvature = Math.max(2 * at - above - below, (step / priorSigma) ** 2);
  return clamp(middle + step * clamp((above - below) / (2 * curvature), -2, 2), ...range);
}

const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

/** The logarithm of 1 + exp(x), without overflow. */
const softPlus = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
