// The joint fit: Gauss-Newton on all sensors' parameters at once. Each round also updates the sigmas and the number of
// harmonics.
import { sum } from '../../math/statistics.js';
import { MAX_HARMONICS } from '../../model/limits.js';
import { firstFit, iterationOf, type FitState } from './fit-state.js';
import { chooseHarmonics, USUAL_HARMONICS } from './harmonics.js';
import { updateSensors, BEARING, SIGMA, TIME, withHarmonics, type Model } from '../model.js';
import type { Setup } from '../options.js';
import { estimateSigmas } from './sigmas.js';
import { solve, type Solution } from './solve.js';
import { ALL_PARAMETERS } from './normal-equations.js';
import type { PassSums } from './pass-sums.js';
import { learnFrom } from './priors.js';

/** Clean data converges in about four rounds. */
const MAX_ROUNDS = 30;
/** The fit has converged when a step is under this many standard errors. The next would be a tenth of that or less. */
const CONVERGED_LENGTH = 0.3;
/**
 * The sigmas have converged when they change by less than this fraction, which hardly affects weights or rejections.
 */
const CONVERGED_SIGMA_CHANGE = 0.1;
/**
 * Errors that the fit has yet to correct look like errors of place, which lower the weights and so shorten the step. It
 * has therefore not converged until the total weight changes by less than this fraction.
 */
const CONVERGED_WEIGHT_CHANGE = 0.5;
/**
 * With arrival times, a step that moves the predictions by under a tenth of a sigma is in the linear range. It needs no
 * further pass over the archive, however many standard errors long it is.
 */
const LINEAR_GAIN_PER_DOF = 0.01;
/**
 * A step under this many standard errors that reverses the last and is hardly shorter means oscillation: some measurements are
 * rejected in one round and accepted in the next.
 */
const OSCILLATION_LENGTH = 3;
/** In these first rounds the priors narrow, so a step may well take back the one before. */
const SETTLING_ROUNDS = 4;

/** Each round sums this many harmonics more than a sensor has, so that the number can grow. */
const SPARE_HARMONICS = 2;
/**
 * After this round the sigmas are nearly final, so the next tries many harmonics at once: as many as fit in
 * `WIDE_COLUMNS` columns of the sums, up to `WIDE_HARMONICS`.
 */
const WIDE_ROUND = 2;
const WIDE_COLUMNS = 1200;
const WIDE_HARMONICS = 12;
/** After this round the number of harmonics is fixed. */
const LAST_CHOICE_ROUND = 8;

export const harmonicsOf = (model: Model): number[] => model.sensors.map(({ sinDeg }) => sinDeg.length);

/** `hasBearings` has an entry for each sensor. A sensor without bearings gets no harmonics. */
export function startJoint({ settings }: Setup, screened: Model, hasBearings: readonly boolean[]): FitState {
  const count = settings.harmonics === 'auto' ? USUAL_HARMONICS : settings.harmonics;
  const model = updateSensors(screened, (sensor, s) => withHarmonics(sensor, hasBearings[s] ? count : 0));
  return firstFit({ model, harmonics: harmonicsOf(model), atMeasured: true });
}

/** One round of the joint fit. With `onArchive`, the numbers of harmonics stay as they were chosen on the sample. */
export function stepJoint(setup: Setup, fit: FitState, sums: PassSums, onArchive: boolean): FitState {
  const { round } = fit;
  const choosing = setup.settings.harmonics === 'auto' && !onArchive;
  const before = harmonicsOf(round.model);
  const hasSpares = round.harmonics.some((count, s) => count > before[s]);
  const chosen = choosing && hasSpares ? chooseHarmonics(sums) : before;
  const solution = solve(sums, ALL_PARAMETERS, chosen);
  const sameHarmonics = chosen.every((count, s) => count === before[s]);
  const direction = directionOf(solution);
  const reverses =
    fit.history.length >= SETTLING_ROUNDS && sum(direction.map((value, n) => value * (fit.direction?.[n] ?? 0))) < 0;
  const oscillating =
    reverses && sameHarmonics && solution.length < OSCILLATION_LENGTH && solution.length > 0.8 * fit.previous;
  const stepFraction = oscillating ? fit.stepFraction / 2 : fit.stepFraction;

  const { fitted, ...learned } = learnFrom(solution, chosen);
  const sigmas = estimateSigmas(sums, fitted);
  let sigmaChange = 0;
  const model = updateSensors(solution.take(sameHarmonics ? stepFraction : 1), (sensor, s) =>
    Object.fromEntries(
      SIGMA.map((name) => {
        const ratio = (sigmas[s][name] / sensor[name]) ** stepFraction;
        sigmaChange = Math.max(sigmaChange, Math.abs(Math.log(ratio)));
        return [name, sensor[name] * ratio];
      }),
    ),
  );

  const timed = sums.measuring(TIME).length > 0;
  const linear = onArchive && timed && solution.gain < LINEAR_GAIN_PER_DOF * sums.chi2;
  const settled = linear || (stepFraction * solution.length < CONVERGED_LENGTH && sigmaChange < CONVERGED_SIGMA_CHANGE);
  const weightChange = Math.max(
    ...learned.independent.map((own, kind) => Math.abs(Math.log(own / (round.learned?.independent[kind] ?? 0))) || 0),
  );
  const steady = onArchive || (weightChange < CONVERGED_WEIGHT_CHANGE && !!round.learned?.hasScales);
  // A round is dear in a large network, and a curve that only lost harmonics needs no other.
  const hasChosen = model.envelope ? chosen.every((count, s) => count <= before[s]) : sameHarmonics;
  const converged = settled && steady && hasChosen && !round.atMeasured;
  const rounds = fit.rounds + 1;
  const done = converged || rounds >= MAX_ROUNDS;
  const withBearings = sums.measuring(BEARING);
  const widest =
    rounds === WIDE_ROUND ? Math.min(Math.floor(WIDE_COLUMNS / withBearings.length / 2), WIDE_HARMONICS) : 0;
  // Choosing is slow in a large network, so after that round only the curves that have just grown are tried further.
  const tries = (s: number): boolean => !model.envelope || rounds === WIDE_ROUND || chosen[s] > before[s];
  const harmonics = chosen.map((count, s) =>
    choosing && !done && rounds < LAST_CHOICE_ROUND && withBearings.includes(s) && tries(s)
      ? Math.min(Math.max(count + SPARE_HARMONICS, widest), MAX_HARMONICS)
      : count,
  );
  return {
    ...fit,
    round: {
      model,
      harmonics,
      learned,
      densityWeights: round.densityWeights,
      placeErrors: round.placeErrors,
      thresholds: round.thresholds,
    },
    history: [...fit.history, iterationOf(setup, sums, 'all')],
    ...{ done, converged, rounds, stepFraction, direction, previous: sameHarmonics ? solution.length : Infinity },
  };
}

/** The step of each sensor's clock and rotation, in sigmas. */
function directionOf({ equations: { sensors, model }, step }: Solution): number[] {
  return sensors.flatMap(({ clock, curve }, s) =>
    [clock, curve[0]].map((i, kind) => (i === undefined ? 0 : step[i] / model.sensors[s][SIGMA[kind]])),
  );
}
