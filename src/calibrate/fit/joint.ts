// The joint fit: Gauss-Newton on every sensor's parameters at once, with the sigmas and the harmonics following along.
import { MAX_HARMONICS } from '../../model/limits.js';
import { firstFit, iterationOf, type Fit } from './fit-state.js';
import { chooseHarmonics, USUAL_HARMONICS } from './harmonics.js';
import { amend, BEARING, SIGMA, TIME, withHarmonics, type Model } from './model.js';
import type { Setup } from '../options.js';
import { estimateSigmas } from './sigmas.js';
import { solve } from './solve.js';
import { EVERYTHING, type Evidence } from './normal-equations.js';
import { Count } from './tally.js';

/** Clean data takes about four. */
const MAX_ROUNDS = 30;
/** A step of this many standard errors is taken and leaves a tenth of that or less. */
const SETTLED_LENGTH = 0.3;
/** Sigmas that change by less than this share change no weight or rejection that matters. */
const SETTLED_SIGMAS = 0.1;
/** With times, a step that moves the predictions by under a tenth of a sigma is linear, however sure it is. */
const LINEAR_GAIN_PER_DOF = 0.01;
/** A short step that is no shorter than the last comes of measurements that cross the gate and back. */
const HUNTING_LENGTH = 3;

/** Harmonics beyond a sensor's own that a round sums, so that the choice can grow. */
const SPARE_HARMONICS = 2;
/** This round, the first with sigmas near their end, tries as many as fit so many columns, up to a bound. */
const WIDE_ROUND = 2;
const WIDE_COLUMNS = 1200;
const WIDE_HARMONICS = 12;
/** After this round the choice stands. */
const LAST_CHOICE = 8;

export const harmonicsOf = (model: Model): number[] => model.sensors.map(({ sinDeg }) => sinDeg.length);

/** `aiming` tells which sensors have any bearings. */
export function startJoint({ settings }: Setup, screened: Model, aiming: readonly boolean[]): Fit {
  const count = settings.harmonics === 'auto' ? USUAL_HARMONICS : settings.harmonics;
  const model = amend(screened, (sensor, s) => withHarmonics(sensor, aiming[s] ? count : 0));
  return firstFit({ model, harmonics: harmonicsOf(model), atMeasured: true });
}

/** On a whole archive, the harmonics stay as its sample chose them. */
export function stepJoint(setup: Setup, fit: Fit, evidence: Evidence, onArchive: boolean): Fit {
  const { round } = fit;
  const open = setup.settings.harmonics === 'auto' && !onArchive;
  const before = harmonicsOf(round.model);
  const hasSpares = round.harmonics.some((count, s) => count > before[s]);
  const chosen = open && hasSpares ? chooseHarmonics(evidence) : before;
  const solution = solve(evidence, EVERYTHING, chosen);
  const sameHarmonics = chosen.every((count, s) => count === before[s]);
  const hunting = sameHarmonics && solution.length < HUNTING_LENGTH && solution.length > 0.8 * fit.before;
  const share = hunting ? fit.share / 2 : fit.share;

  const sigmas = estimateSigmas(evidence);
  let sigmaChange = 0;
  const model = amend(solution.take(sameHarmonics ? share : 1), (sensor, s) =>
    Object.fromEntries(
      SIGMA.map((name) => {
        const ratio = (sigmas[s][name] / sensor[name]) ** share;
        sigmaChange = Math.max(sigmaChange, Math.abs(Math.log(ratio)));
        return [name, sensor[name] * ratio];
      }),
    ),
  );

  const timed = evidence.measuring(TIME).length > 0;
  const linear = onArchive && timed && solution.gain < LINEAR_GAIN_PER_DOF * evidence.totals.strokes[Count.dof];
  const settled = linear || (share * solution.length < SETTLED_LENGTH && sigmaChange < SETTLED_SIGMAS);
  const converged = settled && sameHarmonics && !round.atMeasured;
  const rounds = fit.rounds + 1;
  const done = converged || rounds >= MAX_ROUNDS;
  const aiming = evidence.measuring(BEARING);
  const widest = rounds === WIDE_ROUND ? Math.min(Math.floor(WIDE_COLUMNS / aiming.length / 2), WIDE_HARMONICS) : 0;
  const harmonics = chosen.map((count, s) =>
    open && !done && rounds < LAST_CHOICE && aiming.includes(s)
      ? Math.min(Math.max(count + SPARE_HARMONICS, widest), MAX_HARMONICS)
      : count,
  );
  return {
    ...fit,
    round: { model, harmonics, crowding: round.crowding },
    history: [...fit.history, iterationOf(setup, evidence, 'all')],
    ...{ done, converged, rounds, share, before: solution.length },
  };
}
