// Chooses each sensor's number of harmonics by marginal likelihood (Bayesian evidence). One fit with extra harmonics
// gives the marginal likelihood of every shorter curve, by the Savage-Dickey ratio.
import { factorise } from '../../engine/wasm/cholesky.js';
import { Cholesky } from '../../math/cholesky.js';
import { updateSensors, withHarmonics, type Model } from '../model.js';
import { ALL_PARAMETERS, NormalEquations } from './normal-equations.js';
import type { PassSums } from './pass-sums.js';
import { sectorCounts } from './tally.js';

export const USUAL_HARMONICS = 4;
/**
 * A sensor with more empty sectors than this keeps at least the usual harmonics: with fewer, its confidence band would
 * be too narrow in the gap.
 */
const GAP_SECTORS = 8;
/** The chi-square penalty for each harmonic more or fewer than usual. */
const UNUSUAL_PENALTY = 1.5;
/** The chi-square penalty for changing the number, which stops it flipping between rounds. */
const CHANGE_PENALTY = 1;

/** In a large network, a curve's covariance allows for all earlier parameters, and this many from its own on. */
const LINKED_PARAMETERS = 128;

/** The best number of harmonics for each sensor, up to the number that the round summed. */
export function chooseHarmonics(sums: PassSums): number[] {
  const { model, harmonics } = sums.round;
  const equations = new NormalEquations(sums, padHarmonics(model, harmonics), ALL_PARAMETERS);
  const { matrix, right } = equations.assemble();
  const factor = factorise(matrix);
  const step = factor.solve(right);

  return equations.sensors.map(({ curve }, s) => {
    // Highest harmonic first, so that each leading block of the factor covers the harmonics that a shorter curve drops.
    const highestFirst = curve.slice(1).reverse();
    const end = model.envelope && (curve[0] ?? 0) + LINKED_PARAMETERS;
    const posterior = new Cholesky(factor.covariance(highestFirst, end));
    const sigmas = posterior.whiten(highestFirst.map((i) => equations.parameters[i].offset + step[i]));
    const gap = sectorCounts(sums.totals, s).filter((count) => count === 0).length > GAP_SECTORS;
    const fewest = gap ? Math.min(USUAL_HARMONICS, highestFirst.length / 2) : 0;
    let [best, least, cost] = [0, Infinity, 0];
    for (let kept = highestFirst.length / 2, n = 0; kept >= fewest; kept--) {
      const changed = kept === model.sensors[s].sinDeg.length ? 0 : CHANGE_PENALTY;
      const penalised = cost + UNUSUAL_PENALTY * Math.abs(kept - USUAL_HARMONICS) + changed;
      if (penalised < least) [best, least] = [kept, penalised];
      for (const end = n + 2; kept > 0 && n < end; n++) {
        cost += sigmas[n] ** 2 + Math.log(posterior.pivot(n) ** 2 / equations.parameters[highestFirst[n]].variance);
      }
    }
    return best;
  });
}

/** Pads each sensor's curve with zeros to at least the given number of harmonics. */
export function padHarmonics(model: Model, harmonics: readonly number[]): Model {
  return updateSensors(model, (sensor, s) => withHarmonics(sensor, Math.max(harmonics[s], sensor.sinDeg.length)));
}
