// One round of the joint fit: a Gauss-Newton step of all blocks at once, and new sigmas and priors' scales.
import { sum } from '../../math/statistics.js';
import { MAX_HARMONICS } from '../../model/limits.js';
import { BEARING, KINDS, SIGMA, TIME, type Kind } from '../blocks/block.js';
import { harmonicsOf, updateSensors, withHarmonics, type Model } from '../blocks/model.js';
import type { Setup } from '../options.js';
import { firstFit, iterationOf, type FitState, type RoundResult } from './fit-state.js';
import { chooseHarmonics, spareCount, withSpareHarmonics } from './harmonics.js';
import type { PassSums } from './pass-sums.js';
import type { Learned } from './learned.js';
import { learnFrom } from './learn-scales.js';
import { Problem } from './problem.js';
import { estimateSigmas, type Sigmas } from './sigmas.js';

/** Clean data converges in about four rounds. */
const MAX_ROUNDS = 30;
/** The fit has converged when its step is under this many standard errors, and the sigmas change by under this fraction. */
const CONVERGED = { length: 0.3, sigma: 0.1 };
/**
 * With arrival times, a step that moves the predictions by under a tenth of a sigma is in the linear range. It needs no
 * further pass over the archive, however many standard errors long it is.
 */
const LINEAR_GAIN_PER_DOF = 0.01;
/**
 * After some rounds, a step of a few standard errors that takes back most of the last means oscillation: some
 * measurements are rejected in one round and accepted in the next.
 */
const OSCILLATION = { afterRounds: 4, length: 3, ratio: 0.8 };

/** Real site errors have little beyond this many harmonics. */
const HIDING_HARMONICS = 12;

export function startJoint({ settings }: Setup, model: Model): FitState {
  return { ...firstFit({ model, atMeasured: true }), trying: settings.harmonics === 'auto' ? [] : undefined };
}

export function stepJoint(setup: Setup, fit: FitState, sums: PassSums, onArchive: boolean): RoundResult {
  const { round, trying = [] } = fit;
  // Until the sigmas and the priors are steady, they would hide harmonics that are real.
  const isSteady = (): boolean =>
    !round.learned?.isWidening &&
    sigmaChangeOf(sums, estimateSigmas(sums, round.learned?.fitted), [BEARING]) < CONVERGED.sigma;
  const chooses = trying.length > 0 && (fit.rounds >= MAX_ROUNDS / 2 || isSteady());
  const harmonics = chooses ? chooseHarmonics(new Problem(sums), trying) : undefined;
  const problem = new Problem(sums, harmonics);
  const { length } = problem;
  const { lastStep = [] } = fit;
  const reverses =
    lastStep.length === problem.step.length && sum(problem.right.map((pull, i) => pull * lastStep[i])) < 0;
  const oscillates =
    reverses &&
    fit.rounds >= OSCILLATION.afterRounds &&
    length < OSCILLATION.length &&
    length > OSCILLATION.ratio * fit.previous;
  const stepFraction = harmonics ? 1 : fit.stepFraction / (oscillates ? 2 : 1);
  const learned = learnFrom(problem);
  const stepped = problem.apply(problem.step.map((value) => stepFraction * value));
  const sigmas = estimateSigmas(sums, learned.fitted);
  const sigmaChange = stepFraction * sigmaChangeOf(sums, sigmas);
  const model = updateSensors(stepped, (sensor, s) => {
    const [sigmaTimeUs, sigmaAngleDeg] = SIGMA.map(
      (name) => sensor[name] * (sigmas[s][name] / sensor[name]) ** stepFraction,
    );
    return { sigmaTimeUs, sigmaAngleDeg };
  });

  const isLinear = onArchive && sums.measuring(TIME).length > 0 && problem.gain < LINEAR_GAIN_PER_DOF * sums.chi2;
  const isSettled = isLinear || (stepFraction * length < CONVERGED.length && sigmaChange < CONVERGED.sigma);
  const converged = isSettled && (onArchive || !!round.learned?.scales) && !fit.trying;
  const rounds = fit.rounds + 1;
  const next = { ...fit, history: [...fit.history, iterationOf(setup, sums, 'all')], converged, rounds, stepFraction };
  const tried = tryHarmonics(fit, model, sums, learned, harmonics);
  return {
    sums,
    problem,
    fit: {
      ...next,
      round: { ...round, model: tried.model, learned, atMeasured: false },
      trying: tried.trying,
      done: converged || (rounds >= MAX_ROUNDS && !fit.trying),
      lastStep: problem.step,
      previous: harmonics ? Infinity : length,
    },
  };
}

/** The largest change of a sigma's logarithm. One that rests on a few reports may change by more. */
function sigmaChangeOf(sums: PassSums, sigmas: readonly Sigmas[], kinds: readonly Kind[] = KINDS): number {
  const changes = sums.round.model.sensors.flatMap((sensor, s) =>
    kinds.map((kind) => {
      const precision = Math.min(CONVERGED.sigma * Math.sqrt(sums.used(s, kind)), 1);
      return precision * Math.abs(Math.log(sigmas[s][SIGMA[kind]] / sensor[SIGMA[kind]]));
    }),
  );
  return Math.max(...changes);
}

/**
 * Spare harmonics are tried once the priors have their scales. A curve that keeps any of them gets more in the
 * next round.
 */
function tryHarmonics(
  { trying }: FitState,
  model: Model,
  sums: PassSums,
  { scales }: Learned,
  chosen?: readonly number[],
): { model: Model; trying?: readonly number[] } {
  if (!trying || !scales || (trying.length > 0 && !chosen)) return { model, trying };
  const mayGrow = (s: number): boolean => {
    const tried = harmonicsOf(model.sensors[s]);
    // Harmonics that are still missing pass for errors of place, and hide the lower ones.
    const mayHide = !model.envelope && tried < HIDING_HARMONICS && !!sums.round.placeErrors?.share[BEARING];
    return (
      !chosen || (trying.includes(s) && tried < MAX_HARMONICS && (mayHide || chosen[s] > tried - spareCount(model)))
    );
  };
  const next = sums.measuring(BEARING).filter(mayGrow);
  const kept = updateSensors(model, (sensor, s) =>
    chosen && !next.includes(s) ? withHarmonics(sensor, chosen[s]) : undefined,
  );
  return { model: withSpareHarmonics(kept, next), trying: next.length > 0 ? next : undefined };
}
