// Chooses each sensor's number of harmonics by its evidence: the probability of the data, with all parameters
// integrated out. One fit with spare harmonics gives that of every shorter curve, by the Savage-Dickey ratio.
import { Cholesky } from '../../math/cholesky.js';
import { amend, withHarmonics, type Model } from './model.js';
import { EVERYTHING, System, type Evidence } from './normal-equations.js';
import { sectorCounts } from './tally.js';

export const USUAL_HARMONICS = 4;
/** With more sectors empty, a curve keeps the usual harmonics: a shorter one's band would claim to know the gap. */
const GAP_SECTORS = 8;
/** In units of chi-square: the price of each harmonic more or fewer than usual... */
const UNUSUAL_PRICE = 1.5;
/** ...and of changing a choice, which would else flip between rounds. */
const CHANGE_PRICE = 1;

/** For each sensor, at most as many as the round summed. */
export function chooseHarmonics(evidence: Evidence): number[] {
  const { model, harmonics } = evidence.round;
  const system = new System(evidence, lengthened(model, harmonics), EVERYTHING);
  const { matrix, right } = system.equations();
  const factor = new Cholesky(matrix);
  const step = factor.solve(right);

  return system.sensors.map(({ curve }, s) => {
    // From the highest harmonic down, so that each leading part of the factor belongs to one shorter curve.
    const highestFirst = curve.slice(1).reverse();
    const posterior = new Cholesky(factor.covariance(highestFirst));
    const sigmas = posterior.whiten(highestFirst.map((i) => system.parameters[i].offset + step[i]));
    const gap = sectorCounts(evidence.totals, s).filter((count) => count === 0).length > GAP_SECTORS;
    const fewest = gap ? Math.min(USUAL_HARMONICS, highestFirst.length / 2) : 0;
    let [best, least, cost] = [0, Infinity, 0];
    for (let kept = highestFirst.length / 2, n = 0; kept >= fewest; kept--) {
      const changed = kept === model.sensors[s].sinDeg.length ? 0 : CHANGE_PRICE;
      const price = cost + UNUSUAL_PRICE * Math.abs(kept - USUAL_HARMONICS) + changed;
      if (price < least) [best, least] = [kept, price];
      for (const end = n + 2; kept > 0 && n < end; n++) {
        cost += sigmas[n] ** 2 + Math.log(posterior.pivot(n) ** 2 / system.parameters[highestFirst[n]].variance);
      }
    }
    return best;
  });
}

/** The model with at least so many harmonics. */
export function lengthened(model: Model, harmonics: readonly number[]): Model {
  return amend(model, (sensor, s) => withHarmonics(sensor, Math.max(harmonics[s], sensor.sinDeg.length)));
}
