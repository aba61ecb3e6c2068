// Sums one round, with each measurement weighted by the errors that it shares with others from its place.
//
// Where times and bearings need different weights, as over mountains, the stroke gets the higher, and the other kind's
// sigmas are raised to match.
import type { Accumulator, Sums, SumsPlan, WeightedStrokes } from '../../engine/sums.js';
import { Rejected } from '../../model/strokes.js';
import { BEARING, TIME } from '../blocks/block.js';
import { fitsEnvelope } from '../sampling/envelope.js';
import { isKnown } from '../sampling/known-strokes.js';
import { placeFinder } from '../places/partition.js';
import type { FitContext } from './model-locator.js';
import { pathKey } from '../places/place-errors.js';
import { planOf, type Round } from './plan.js';
import type { PlaceSums } from './tally.js';

/**
 * Neighbouring places share errors too. That cannot be measured, since the fit absorbs just those errors, so this many
 * places count as one. Known strokes cannot be moved to suit a wrong fit, and need no such margin.
 */
const NEIGHBOURS = 2;

type WeightSums = Omit<PlaceSums, keyof Sums>;

function count(sums: WeightSums, at: number, inMatrix: number, inSquares: number, inRightSide: number): void {
  sums.weights[at] += inMatrix;
  sums.squareWeights[at] += inSquares;
  sums.independent[at] += inRightSide;
}

export class RoundSummer {
  private readonly plan: SumsPlan;
  private readonly share: readonly number[];
  private countsAt?: (batch: WeightedStrokes, k: number) => Float32Array;
  private open?: { accumulator: Accumulator } & WeightSums;

  constructor(
    private readonly context: FitContext,
    private readonly round: Round,
  ) {
    this.plan = planOf(context.setup, round);
    const [timeShare, bearingShare] = round.placeErrors?.share ?? [];
    this.share = [timeShare ?? bearingShare ?? 0, bearingShare ?? timeShare ?? 0];
  }

  /** `pathOf` gives each report's path, if it is known. Otherwise that is found from the stroke's position.
   * `matrixFactor` gives each stroke's factor on its weight in the normal matrix, where only some are to enter it. */
  add(batch: WeightedStrokes, pathOf?: Int32Array, matrixFactor?: Float64Array): void {
    const open = (this.open ??= this.start());
    const { strokes, residuals } = batch;
    const { reports, rejected } = strokes;
    const { start, sensor } = reports;
    const { envelope } = this.round.model;
    const [timeShare, bearingShare] = this.share;
    const weight = batch.weight.slice();
    const matrixWeight = new Float64Array(strokes.count);
    const kindFactor = timeShare !== bearingShare ? new Float64Array(2 * strokes.count) : undefined;
    const { timeUs, bearingDeg } = residuals;
    const hasTimes = this.context.setup.settings.method !== 'angle';
    for (let k = 0; k < weight.length; k++) {
      if (weight[k] === 0) continue;
      const from = start[k];
      const to = start[k + 1];
      let ofTime = weight[k];
      let ofBearing = ofTime;
      if (timeShare + bearingShare > 0) {
        const margin = isKnown(reports, k) ? 1 : NEIGHBOURS;
        const bySensor = pathOf ? undefined : (this.countsAt ??= this.countFinder())(batch, k);
        const { counts } = this.round.placeErrors!;
        let times = 0;
        let bearings = 0;
        for (let i = from; i < to; i++) {
          const others = margin * ((bySensor ? bySensor[sensor[i]] : (counts[pathOf![i]] ?? 1)) - 1);
          times += 1 / (1 + others * timeShare);
          bearings += 1 / (1 + others * bearingShare);
        }
        ofTime = (weight[k] * times) / (to - from);
        ofBearing = (weight[k] * bearings) / (to - from);
        weight[k] = Math.max(ofTime, ofBearing);
      }
      const ofStroke = weight[k];
      const factor = matrixFactor ? matrixFactor[k] : 1;
      const inMatrix = (matrixWeight[k] =
        factor > 0 && (!envelope || fitsEnvelope(envelope, reports, k)) ? factor * ofStroke : 0);
      if (kindFactor) {
        kindFactor[2 * k + TIME] = Math.sqrt(ofTime / ofStroke);
        kindFactor[2 * k + BEARING] = Math.sqrt(ofBearing / ofStroke);
      }
      for (let i = from; i < to; i++) {
        if (hasTimes && !Number.isNaN(timeUs[i]) && !(rejected[i] & Rejected.time))
          count(open, 2 * sensor[i] + TIME, inMatrix, ofStroke, ofTime);
        if (!Number.isNaN(bearingDeg[i]) && !(rejected[i] & Rejected.bearing))
          count(open, 2 * sensor[i] + BEARING, inMatrix, ofStroke, ofBearing);
      }
    }
    open.accumulator.add({ ...batch, weight, matrixWeight, kindFactor });
  }

  /** The sums of what was added since the last call. */
  finish(): PlaceSums {
    const { accumulator, ...counted } = this.open ?? this.start();
    this.open = undefined;
    return { ...accumulator.finish(), ...counted };
  }

  private start(): NonNullable<RoundSummer['open']> {
    const { engine, setup } = this.context;
    const [weights, squareWeights, independent] = [0, 1, 2].map(() => new Float64Array(2 * setup.sensors.length));
    return { accumulator: engine.accumulate(this.plan), weights, squareWeights, independent };
  }

  /** Returns a function that gives, for a stroke, the number of reports on each sensor's path to its place. */
  private countFinder(): NonNullable<RoundSummer['countsAt']> {
    const { places, keys, counts, unseenCount = 1 } = this.round.placeErrors!;
    const { length } = this.context.setup.sensors;
    const find = placeFinder(places);
    const unseen = new Float32Array(length).fill(unseenCount);
    const byPlace: Float32Array[] = [];
    keys.forEach((key, p) => ((byPlace[Math.floor(key / length)] ??= unseen.slice())[key % length] = counts[p]));
    return ({ strokes: { reports, lat, lon } }, k) => byPlace[pathKey(reports, k, find(lat[k], lon[k]), 1)] ?? unseen;
  }
}
