// Chooses each sensor's number of harmonics by marginal likelihood (Bayesian evidence). One fit with extra harmonics
// gives the marginal likelihood of every shorter curve, by the Savage-Dickey ratio.
import { Cholesky } from '../../math/cholesky.js';
import { MAX_HARMONICS } from '../../model/limits.js';
import { sensorsWith } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Setup } from '../options.js';
import { CURVE, harmonicsOf, updateSensors, withHarmonics, type Model } from '../blocks/model.js';
import type { Problem } from './problem.js';
import { sectorCounts } from './tally.js';

export const USUAL_HARMONICS = 4;
/** So many more are tried at a time. A large network tries half as many, since its rounds are slow. */
const SPARE_HARMONICS = 4;
/**
 * A sensor with more empty sectors than this keeps at least the usual harmonics: with fewer, its confidence band would
 * be too narrow in the gap.
 */
const GAP_SECTORS = 8;
/** The price in chi-square of each harmonic beyond the usual ones. Their priors are so narrow that chance would keep many. */
const UNUSUAL_PRICE = 1.5;
/** In a large network, a curve's covariance allows for all earlier parameters, and this many from its own on. */
const LINKED_PARAMETERS = 128;

/** Gives each sensor with bearings the harmonics that the fit starts with. */
export function withFirstHarmonics({ settings }: Setup, model: Model, { sensor, bearingDeg }: ReportBatch): Model {
  const withBearings = sensorsWith(sensor, bearingDeg);
  const count = settings.harmonics === 'auto' ? USUAL_HARMONICS : settings.harmonics;
  return updateSensors(model, (ofSensor, s) => withHarmonics(ofSensor, withBearings.has(s) ? count : 0));
}

export const spareCount = ({ envelope }: Model): number => (envelope ? SPARE_HARMONICS / 2 : SPARE_HARMONICS);

/** The model with spare harmonics, at zero, for the given sensors. */
export function withSpareHarmonics(model: Model, sensors: readonly number[]): Model {
  const spare = spareCount(model);
  return updateSensors(model, (sensor, s) =>
    sensors.includes(s) ? withHarmonics(sensor, Math.min(harmonicsOf(sensor) + spare, MAX_HARMONICS)) : undefined,
  );
}

/** The best number of harmonics for each of the given sensors, up to the number that it has. The others keep theirs. */
export function chooseHarmonics(
  { model, sums, indices, parameters, factor, step }: Problem,
  sensors: readonly number[],
): number[] {
  return model.sensors.map((sensor, s) => {
    // Highest harmonic first, so that each leading block of the factor covers the harmonics that a shorter curve drops.
    const highestFirst = indices[s][CURVE].slice().reverse();
    if (!sensors.includes(s) || highestFirst.length === 0) return harmonicsOf(sensor);
    const end = model.envelope && indices[s][CURVE][0] + LINKED_PARAMETERS;
    const posterior = new Cholesky(factor.covariance(highestFirst, end));
    const standardised = posterior.whiten(highestFirst.map((i) => parameters[i].offset + step[i]));
    const hasGap = sectorCounts(sums.totals, s).filter((count) => count === 0).length > GAP_SECTORS;
    const fewest = hasGap ? USUAL_HARMONICS : 0;
    let [best, leastCost, cost] = [harmonicsOf(sensor), 0, 0];
    for (let kept = best - 1, n = 0; kept >= fewest; kept--) {
      for (const stop = n + 2; n < stop; n++) {
        cost += standardised[n] ** 2 + Math.log(posterior.pivot(n) ** 2 / parameters[highestFirst[n]].variance);
      }
      if (kept >= USUAL_HARMONICS) cost -= UNUSUAL_PRICE;
      if (cost < leastCost) [best, leastCost] = [kept, cost];
    }
    return best;
  });
}
