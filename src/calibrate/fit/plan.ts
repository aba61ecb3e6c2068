// Describes a round, and assigns the model's parameters to columns of the engine's sums.
import { DIRECTIONS_PER_BLOCK, type Envelope, type SumsPlan } from '../../engine/sums.js';
import { SfericError } from '../../model/errors.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { RAD_PER_DEG } from '../../model/units.js';
import type { DensityWeights } from '../sampling/density-weights.js';
import { invertCurve, strokeSeconds, type Model } from '../model.js';
import type { Thresholds } from '../sampling/sampler.js';
import type { Setup } from '../options.js';
import { range } from '../../math/statistics.js';
import type { PlaceErrors, Learned } from './learned.js';

/** If all sensors share strokes, each copy of the sums takes 256 MB at this size. */
const MAX_COLUMNS = 8192;

/** What one pass over the strokes is to sum. */
export interface Round {
  readonly model: Model;
  /** The harmonics to sum for each sensor: more than the model has while their number is still being chosen. */
  readonly harmonics: readonly number[];
  /** Treat the strokes' positions as fixed, as the paper's second step does. */
  readonly holdStrokes?: boolean;
  /**
   * Evaluate the harmonics at the measured bearing instead of the fitted one. That is exact while the curve is still
   * far off, but it is correlated with the residual's noise, which biases a fit on angles alone.
   */
  readonly atMeasured?: boolean;
  readonly densityWeights?: DensityWeights;
  /** If given, only a part of the strokes enters the normal matrix: see sampling/thinning.ts. */
  readonly thresholds?: Thresholds;
  readonly placeErrors?: PlaceErrors;
  /** What the round before showed. */
  readonly learned?: Learned;
}

/**
 * A block is the columns of one sensor between change points: clock, rotation, and each harmonic's sine and cosine.
 * Block `s` is sensor `s` before its first change point, and each change point adds a block at the end.
 */
export interface ColumnLayout {
  readonly firstColumn: Uint32Array;
  readonly blocksOf: readonly (readonly number[])[];
  readonly sensorOf: readonly number[];
  readonly envelope?: Envelope;
}

export function columnLayoutOf({ model, harmonics }: Round): ColumnLayout {
  const sensorOf = range(model.sensors.length);
  const blocksOf = model.sensors.map(({ changePoints }, s) => [s, ...changePoints.map(() => sensorOf.push(s) - 1)]);
  const firstColumn = new Uint32Array(sensorOf.length + 1);
  sensorOf.forEach((s, b) => (firstColumn[b + 1] = firstColumn[b] + 2 + 2 * harmonics[s]));
  const columns = firstColumn[sensorOf.length];
  if (columns > MAX_COLUMNS) {
    throw new SfericError(
      `the fit would have ${columns} unknowns, past the limit of ${MAX_COLUMNS}; use fewer harmonics, or calibrate the network in parts`,
    );
  }
  const envelope = model.envelope && {
    rank: sensorOf.map((s) => model.envelope!.rank[s]),
    firstRank: sensorOf.map((s) => model.envelope!.firstRank[s]),
  };
  return { firstColumn, blocksOf, sensorOf, envelope };
}

export function planOf({ settings }: Setup, round: Round): SumsPlan {
  const { firstColumn, sensorOf, envelope } = columnLayoutOf(round);
  const perSigma = new Float64Array(2 * sensorOf.length);
  const directions = new Float64Array(DIRECTIONS_PER_BLOCK * sensorOf.length);
  sensorOf.forEach((s, b) => {
    const sensor = round.model.sensors[s];
    perSigma[2 * b] = settings.method === 'angle' ? 0 : 1 / sensor.sigmaTimeUs;
    perSigma[2 * b + 1] = 1 / sensor.sigmaAngleDeg;
    const xDeg = invertCurve(sensor);
    for (let azimuth = 0, at = b * DIRECTIONS_PER_BLOCK; azimuth <= 360; azimuth++) {
      directions[at++] = Math.sin(xDeg[azimuth] * RAD_PER_DEG);
      directions[at++] = Math.cos(xDeg[azimuth] * RAD_PER_DEG);
    }
  });
  const usPerM = 1e6 / settings.speed;
  return {
    firstColumn,
    envelope,
    perSigma,
    directions,
    usPerM,
    stretchedUsPerM: usPerM * (1 + round.model.stretch),
    bearingsLocate: settings.method !== 'time',
    eliminate: !round.holdStrokes,
  };
}

/** The block of each report, from its sensor and its stroke's time. */
export function blocksOfReports(model: Model, { blocksOf, sensorOf }: ColumnLayout, reports: ReportBatch): Uint16Array {
  const { sensors } = model;
  if (sensorOf.length === sensors.length) return reports.sensor;
  const secondsOf = strokeSeconds(model);
  const block = reports.sensor.slice();
  for (let k = 0; k < reports.count; k++) {
    const unixS = secondsOf(reports, k);
    for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
      const s = reports.sensor[i];
      for (let n = 0; unixS >= sensors[s].changePoints[n]?.unixS; n++) block[i] = blocksOf[s][n + 1];
    }
  }
  return block;
}
