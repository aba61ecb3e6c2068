// Sums one round, with each measurement weighted by the errors that it shares with others from its place.
//
// Where times and bearings need different weights, as over mountains, the stroke gets the higher, and the other kind's
// sigmas are raised to match.
import type { Accumulator, Envelope, Sums, SumsPlan, WeightedStrokes } from '../../engine/sums.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { BEARING, KINDS, RESIDUAL, TIME, type Kind } from '../blocks/block.js';
import { fitsEnvelope } from '../sampling/envelope.js';
import { isKnown } from '../sampling/known-strokes.js';
import { PlaceFinder } from '../places/partition.js';
import type { FitContext } from './model-locator.js';
import { pathKey, type PlaceErrors } from '../places/place-errors.js';
import { planOf, type Round } from './plan.js';
import type { PlaceSums } from './tally.js';

/**
 * Neighbouring places share errors too. That cannot be measured, since the fit absorbs just those errors, so this many
 * places count as one. Known strokes cannot be moved to suit a wrong fit, and need no such margin.
 */
const NEIGHBOURS = 2;

type WeightSums = Omit<PlaceSums, keyof Sums>;

export class RoundSummer {
  private readonly plan: SumsPlan;
  private readonly share: readonly number[];
  private pathCounter?: PathCounter;
  private open?: { accumulator: Accumulator; weightSums: WeightSums };

  constructor(
    private readonly context: FitContext,
    private readonly round: Round,
  ) {
    this.plan = planOf(context.setup, round);
    const [timeShare, bearingShare] = round.placeErrors?.share ?? [];
    this.share = [timeShare ?? bearingShare ?? 0, bearingShare ?? timeShare ?? 0];
  }

  /**
   * `pathOf` gives each report's path, if it is known. Otherwise that is found from the stroke's position. `matrixFactor`
   * gives each stroke's factor on its weight in the normal matrix, where only some are to enter it.
   */
  add(batch: WeightedStrokes, pathOf?: Int32Array, matrixFactor?: Float64Array): void {
    const { accumulator, weightSums } = (this.open ??= this.start());
    const { strokes, residuals } = batch;
    const { reports } = strokes;
    const others = this.share.some(Boolean) ? this.othersOnPaths(batch, pathOf) : undefined;
    const [ofTime, ofBearing] = this.share.map((share) =>
      others ? weighByPlace(batch.weight, reports.start, others, share) : batch.weight,
    );
    const areAlike = this.share[TIME] === this.share[BEARING];
    const { weight, kindFactor } = areAlike ? { weight: ofTime, kindFactor: undefined } : higherOf(ofTime, ofBearing);
    const matrixWeight = matrixWeights(weight, matrixFactor, this.round.model.envelope, reports);
    const counted = this.context.setup.settings.method === 'angle' ? ([BEARING] as const) : KINDS;
    for (const kind of counted) {
      const measured = { start: reports.start, sensor: reports.sensor, rejected: strokes.rejected, kind };
      const ofKind = kind === TIME ? ofTime : ofBearing;
      addWeights(weightSums, measured, residuals[RESIDUAL[kind]], matrixWeight, weight, ofKind);
    }
    accumulator.add({ ...batch, weight, matrixWeight, kindFactor });
  }

  /** The sums of what was added since the last call. */
  finish(): PlaceSums {
    const { accumulator, weightSums } = this.open ?? this.start();
    this.open = undefined;
    return { ...accumulator.finish(), ...weightSums };
  }

  private start(): NonNullable<RoundSummer['open']> {
    const { engine, setup } = this.context;
    const [weights, squareWeights, independent] = [0, 1, 2].map(() => new Float64Array(2 * setup.sensors.length));
    return { accumulator: engine.accumulate(this.plan), weightSums: { weights, squareWeights, independent } };
  }

  /** For each report, how many others count as sharing its error. */
  private othersOnPaths({ strokes, weight }: WeightedStrokes, pathOf?: Int32Array): Float64Array {
    const { reports, lat, lon } = strokes;
    const { start, sensor } = reports;
    const placeErrors = this.round.placeErrors!;
    const { counts } = placeErrors;
    const others = new Float64Array(start[reports.count]);
    for (let k = 0; k < weight.length; k++) {
      if (weight[k] === 0) continue;
      const known = isKnown(reports, k);
      const bySensor = pathOf
        ? undefined
        : (this.pathCounter ??= pathCounter(placeErrors, this.context.setup.sensors.length))(lat[k], lon[k], known);
      for (let i = start[k]; i < start[k + 1]; i++)
        others[i] = (known ? 1 : NEIGHBOURS) * ((bySensor ? bySensor[sensor[i]] : (counts[pathOf![i]] ?? 1)) - 1);
    }
    return others;
  }
}

/** Gives, for a stroke, the number of reports on each sensor's path to its place. */
type PathCounter = (lat: number, lon: number, known: boolean) => Float32Array;

function pathCounter({ places, keys, counts, unseenCount = 1 }: PlaceErrors, sensors: number): PathCounter {
  const unseen = new Float32Array(sensors).fill(unseenCount);
  const byPlace: Float32Array[] = [];
  keys.forEach((key, p) => ((byPlace[Math.floor(key / sensors)] ??= unseen.slice())[key % sensors] = counts[p]));
  const finder = new PlaceFinder(places);
  return (lat, lon, known) => byPlace[pathKey(finder.placeAt(lat, lon), known, 1)] ?? unseen;
}

/** Divides each stroke's weight by the design effect of its reports, for errors with this share of place. */
function weighByPlace(weight: Float64Array, start: Uint32Array, others: Float64Array, share: number): Float64Array {
  const weighted = new Float64Array(weight.length);
  for (let k = 0; k < weight.length; k++) {
    let independent = 0;
    for (let i = start[k]; i < start[k + 1]; i++) independent += 1 / (1 + others[i] * share);
    weighted[k] = weight[k] && (weight[k] * independent) / (start[k + 1] - start[k]);
  }
  return weighted;
}

function higherOf(ofTime: Float64Array, ofBearing: Float64Array): Pick<WeightedStrokes, 'weight' | 'kindFactor'> {
  const [weight, kindFactor] = [new Float64Array(ofTime.length), new Float64Array(2 * ofTime.length)];
  for (let k = 0; k < weight.length; k++) {
    weight[k] = Math.max(ofTime[k], ofBearing[k]);
    kindFactor[2 * k + TIME] = Math.sqrt(ofTime[k] / weight[k]);
    kindFactor[2 * k + BEARING] = Math.sqrt(ofBearing[k] / weight[k]);
  }
  return { weight, kindFactor };
}

function matrixWeights(
  weight: Float64Array,
  factors: Float64Array | undefined,
  envelope: Envelope | undefined,
  reports: ReportBatch,
): Float64Array {
  const inMatrix = weight.slice();
  for (let k = 0; k < weight.length; k++) {
    if (factors) inMatrix[k] *= factors[k];
    if (envelope && inMatrix[k] > 0 && !fitsEnvelope(envelope, reports, k)) inMatrix[k] = 0;
  }
  return inMatrix;
}

/** Adds each stroke's three weights for each of its measurements of one kind that is in the fit. */
function addWeights(
  { weights, squareWeights, independent }: WeightSums,
  { start, sensor, rejected, kind }: { start: Uint32Array; sensor: Uint16Array; rejected: Uint8Array; kind: Kind },
  residuals: Float64Array,
  inMatrix: Float64Array,
  inSquares: Float64Array,
  inRightSide: Float64Array,
): void {
  for (let k = 0; k < inSquares.length; k++) {
    for (let i = start[k]; inSquares[k] > 0 && i < start[k + 1]; i++) {
      if (Number.isNaN(residuals[i]) || rejected[i] & (1 << kind)) continue;
      weights[2 * sensor[i] + kind] += inMatrix[k];
      squareWeights[2 * sensor[i] + kind] += inSquares[k];
      independent[2 * sensor[i] + kind] += inRightSide[k];
    }
  }
}
