// Describes a round, and assigns the blocks to columns of the engine's sums.
import { DIRECTIONS_PER_SEGMENT, FAULT_COLUMNS } from '../../engine/sums.js';
import type { Envelope, ProjectionPlan, SumsPlan } from '../../engine/sums.js';
import { range } from '../../math/statistics.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Residuals } from '../../model/strokes.js';
import { NS_PER_S, RAD_PER_DEG } from '../../model/units.js';
import { createBlock, driftOriginS, holdsAt, KINDS, TIME, totalAt, writeDerivatives } from '../blocks/block.js';
import type { Block, BlockType, Sighting } from '../blocks/block.js';
import { invertCurve } from '../blocks/curve.js';
import { CURVE, FIRST_FAULT, type Model } from '../blocks/model.js';
import { changeTimesOf, strokeSeconds } from '../blocks/to-calibration.js';
import type { Setup } from '../options.js';
import type { PlaceErrors } from '../places/place-errors.js';
import type { Thresholds } from '../sampling/sampler.js';
import type { Learned } from './learned.js';

/** Limits what a fit may move. By default that is everything. */
export interface Scope {
  readonly types?: readonly (BlockType | 'stretch')[];
  /** Only this sensor's blocks and sigmas. */
  readonly sensor?: number;
  /** Only the faults: the other blocks are those of a given calibration. */
  readonly faultsOnly?: boolean;
}

/** What one pass over the strokes is to sum. */
export interface Round {
  readonly model: Model;
  readonly scope?: Scope;
  /** Treat the strokes' positions as fixed, as the paper's second step does. */
  readonly holdStrokes?: boolean;
  /**
   * Evaluate the harmonics at the measured bearing instead of the fitted one. That is exact while the curve is still
   * far off, but it is correlated with the residual's noise, which biases a fit on angles alone.
   */
  readonly atMeasured?: boolean;
  /** If given, only a part of the strokes enters the normal matrix: see sampling/thinning.ts. */
  readonly thresholds?: Thresholds;
  readonly placeErrors?: PlaceErrors;
  /** What the round before showed. */
  readonly learned?: Learned;
}

/** Whether the round fits block `b` of sensor `s`. */
export function isFree({ model, scope = {} }: Round, s: number, b: number): boolean {
  const { types, sensor = s, faultsOnly } = scope;
  return sensor === s && !(faultsOnly && b < FIRST_FAULT) && (types?.includes(model.sensors[s].blocks[b].type) ?? true);
}

export function isStretchFree({ scope = {} }: Round): boolean {
  return scope.sensor === undefined && !scope.faultsOnly && (scope.types?.includes('stretch') ?? true);
}

/** Segment `s` is sensor `s` before its first change, and each change adds a segment at the end. */
export interface Layout extends Pick<SumsPlan, 'firstColumn' | 'firstHarmonic' | 'envelope'> {
  readonly segmentsOf: readonly (readonly number[])[];
  /** For each segment, its sensor and the Unix second at which it begins. */
  readonly sensorOf: readonly number[];
  readonly startS: readonly number[];
}

export function layoutOf(round: Round): Layout {
  const { sensors, envelope } = round.model;
  const sensorOf = range(sensors.length);
  const startS = sensorOf.map(() => -Infinity);
  const segmentsOf = sensors.map((sensor, s) => [
    s,
    ...changeTimesOf(sensor).map((unixS) => (startS.push(unixS), sensorOf.push(s) - 1)),
  ]);
  const firstColumn = new Uint32Array(sensorOf.length + 1);
  const firstHarmonic = new Uint8Array(sensorOf.length);
  sensorOf.forEach((s, segment) => {
    const fitted = sensors[s].blocks.filter((block, b) => isFree(round, s, b) && holdsAt(block, startS[segment]));
    const hasFaultColumns = fitted.some(({ type }) => type === 'drift' || type === 'position');
    firstHarmonic[segment] = hasFaultColumns ? 2 + FAULT_COLUMNS : 2;
    const harmonicColumns = totalAt(fitted, 'curve', startS[segment]).length;
    firstColumn[segment + 1] = firstColumn[segment] + firstHarmonic[segment] + harmonicColumns;
  });
  const bySegment = ({ rank, firstRank }: Envelope): Envelope => ({
    rank: sensorOf.map((s) => rank[s]),
    firstRank: sensorOf.map((s) => firstRank[s]),
  });
  return { firstColumn, firstHarmonic, segmentsOf, sensorOf, startS, envelope: envelope && bySegment(envelope) };
}

/** A column of the sums, and the factor with which it enters a parameter's derivative. */
export type Term = readonly [column: number, factor: number];

/** The columns that add up to the derivative by value `n` of one of sensor `s`'s blocks. */
export function termsOf(layout: Layout, { middleS }: Model, s: number, block: Block, n: number): Term[] {
  const segments = layout.segmentsOf[s].filter((segment) => holdsAt(block, layout.startS[segment]));
  return segments.flatMap((segment): Term[] => {
    const first = layout.firstColumn[segment];
    if (block.type === 'curve') return [[first + layout.firstHarmonic[segment] + n, 1]];
    if (block.type === 'position') return KINDS.map((kind) => [first + 4 + 2 * n + kind, 1]);
    if (block.type !== 'drift') return [[first + (block.type === 'clock' ? 0 : 1), 1]];
    // The drift's column counts from `middleS`, and the clock's moves that origin.
    return [
      [first + 2, 1],
      [first, middleS - driftOriginS(block, middleS)],
    ];
  });
}

export function projectionPlanOf({ settings }: Setup, round: Round, { sensorOf } = layoutOf(round)): ProjectionPlan {
  const perSigma = new Float64Array(2 * sensorOf.length);
  sensorOf.forEach((s, segment) => {
    const { sigmaTimeUs, sigmaAngleDeg } = round.model.sensors[s];
    perSigma.set([settings.method === 'angle' ? 0 : 1 / sigmaTimeUs, 1 / sigmaAngleDeg], 2 * segment);
  });
  const usPerM = 1e6 / settings.speed;
  return {
    perSigma,
    usPerM,
    stretchedUsPerM: usPerM * (1 + round.model.stretch),
    bearingsLocate: settings.method !== 'time',
    eliminate: !round.holdStrokes,
  };
}

export function planOf(setup: Setup, round: Round): SumsPlan {
  const layout = layoutOf(round);
  const { firstColumn, firstHarmonic, sensorOf, startS, envelope } = layout;
  const directions = new Float64Array(DIRECTIONS_PER_SEGMENT * sensorOf.length);
  sensorOf.forEach((s, segment) => {
    if (firstColumn[segment] + firstHarmonic[segment] === firstColumn[segment + 1]) return;
    const { blocks } = round.model.sensors[s];
    const xDeg = invertCurve(segment === s ? blocks[CURVE].values : totalAt(blocks, 'curve', startS[segment]));
    writeDirections(directions, segment * DIRECTIONS_PER_SEGMENT, xDeg);
  });
  return { ...projectionPlanOf(setup, round, layout), firstColumn, firstHarmonic, envelope, directions };
}

function writeDirections(directions: Float64Array, at: number, anglesDeg: Float64Array): void {
  for (let n = 0; n < anglesDeg.length; n++) {
    directions[at + 2 * n] = Math.sin(anglesDeg[n] * RAD_PER_DEG);
    directions[at + 2 * n + 1] = Math.cos(anglesDeg[n] * RAD_PER_DEG);
  }
}

/** The segment of each report, from its sensor and its stroke's time. */
export function segmentsOfReports(setup: Setup, model: Model, layout: Layout, reports: ReportBatch): Uint16Array {
  if (layout.sensorOf.length === model.sensors.length) return reports.sensor;
  const unixS = strokeSeconds(setup, model, reports);
  const { count, start, sensor } = reports;
  const { segmentsOf, startS } = layout;
  const segmentOf = sensor.slice();
  for (let k = 0; k < count; k++) {
    for (let i = start[k]; i < start[k + 1]; i++) {
      const segments = segmentsOf[sensor[i]];
      for (let n = 1; n < segments.length && unixS[k] >= startS[segments[n]]; n++) segmentOf[i] = segments[n];
    }
  }
  return segmentOf;
}

/** Returns a function that describes report `i`, of sensor `s`. Each call overwrites the result of the one before. */
export function sightingReader(
  { settings }: Setup,
  { sensors, stretch, middleS }: Model,
  { azimuthDeg, distanceM }: Residuals,
): (s: number, i: number, unixS: number) => Sighting {
  const usPerM = (1e6 * (1 + stretch)) / settings.speed;
  const curves = sensors.map(({ blocks }) => invertCurve(blocks[CURVE].values));
  const seen: Sighting = { unixS: NaN, middleS, azimuthDeg: NaN, distanceM: NaN, usPerM, curveDeg: NaN };
  return (s, i, unixS) => {
    seen.unixS = unixS;
    seen.azimuthDeg = azimuthDeg[i];
    seen.distanceM = distanceM[i];
    seen.curveDeg = curves[s][azimuthDeg[i] | 0] + (azimuthDeg[i] % 1);
    return seen;
  };
}

/** The entries of the fault columns: by the drift, and by a move to the east and to the north. */
export function faultRowsOf(
  setup: Setup,
  model: Model,
  layout: Layout,
  reports: ReportBatch,
  residuals: Residuals,
): Float64Array | undefined {
  const isFaulty = layout.segmentsOf.map((segments) => segments.some((segment) => layout.firstHarmonic[segment] > 2));
  if (!isFaulty.includes(true)) return undefined;
  const sightingOf = sightingReader(setup, model, residuals);
  const [drift, position] = [createBlock('drift', [0]), createBlock('position', [0, 0])];
  const rows = new Float64Array(FAULT_COLUMNS * reports.start[reports.count]);
  const byMove = new Float64Array(2);
  for (let k = 0; k < reports.count; k++) {
    for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
      if (!isFaulty[reports.sensor[i]]) continue;
      // A drift is applied by the clock's own reading. A report without a time has no weight in that column.
      const seen = sightingOf(reports.sensor[i], i, reports.epochS[k] + (reports.timeNs[i] || 0) / NS_PER_S);
      writeDerivatives(drift, seen, TIME, rows, FAULT_COLUMNS * i);
      for (const kind of KINDS) {
        writeDerivatives(position, seen, kind, byMove, 0);
        rows[FAULT_COLUMNS * i + 2 + kind] = byMove[0];
        rows[FAULT_COLUMNS * i + 4 + kind] = byMove[1];
      }
    }
  }
  return rows;
}
