// The parameter blocks of a sensor. The model of one measurement is
//
//   residual = measured - predicted(stroke; the sensor's blocks, the stretch, the paths' delays)
//            = an error that belongs to the place + heavy-tailed noise
//
// A block is a few numbers with a period, outside which it has no effect. Blocks of one type add up.
import { DEG_PER_RAD, RAD_PER_DEG } from '../../model/units.js';

/** The two kinds of measurement. They index the lists below, and a segment's two groups in the engine's sums. */
export const TIME = 0;
export const BEARING = 1;
export type Kind = typeof TIME | typeof BEARING;
export const KINDS = [TIME, BEARING] as const;
/** Field names by kind: the sigma, the column of the reports and that of the residuals. */
export const SIGMA = ['sigmaTimeUs', 'sigmaAngleDeg'] as const;
export const MEASURED = ['timeNs', 'bearingDeg'] as const;
export const RESIDUAL = ['timeUs', 'bearingDeg'] as const;

/**
 * | Type       | Values                                                                             |
 * | ---------- | ---------------------------------------------------------------------------------- |
 * | `clock`    | The offset in microseconds                                                         |
 * | `rotation` | In degrees                                                                         |
 * | `curve`    | Each harmonic's sine and cosine, in degrees                                        |
 * | `drift`    | Microseconds a second, from the start of its period or else the model's `middleS`  |
 * | `position` | Metres east and north of the listed position                                       |
 * | `wander`   | None: the clock followed no simple rule, and its times have the block's `sigmaUs`  |
 */
export type BlockType = 'clock' | 'rotation' | 'curve' | 'drift' | 'position' | 'wander';
/** The type of the constant correction of each kind. */
export const OFFSET_TYPE = ['clock', 'rotation'] as const;

/** In Unix seconds, without the end. Either may be infinite. */
export interface Period {
  readonly fromS: number;
  readonly toS: number;
}
export const ALWAYS: Period = { fromS: -Infinity, toS: Infinity };

export interface Block extends Period {
  readonly type: BlockType;
  readonly values: readonly number[];
  readonly sigmaUs?: number;
}

export function createBlock(type: BlockType, values: readonly number[], { fromS, toS } = ALWAYS): Block {
  return { type, values, fromS, toS };
}

/** A stroke without a time, NaN, comes before every change. */
export function holdsAt({ fromS, toS }: Period, unixS: number): boolean {
  return fromS === -Infinity || (unixS >= fromS && unixS < toS);
}

/** The times at which blocks begin or end, in order. */
export function boundariesOf(blocks: readonly Block[]): number[] {
  const times = blocks.flatMap(({ fromS, toS }) => [fromS, toS]).filter(Number.isFinite);
  return [...new Set(times)].sort((a, b) => a - b);
}

/** The summed values of the blocks of one type that hold at a time. Empty if there are none. */
export function totalAt(blocks: readonly Block[], type: BlockType, unixS: number): number[] {
  const total: number[] = [];
  for (const block of blocks) {
    if (block.type === type && holdsAt(block, unixS))
      block.values.forEach((value, n) => (total[n] = (total[n] ?? 0) + value));
  }
  return total;
}

export const isPassingClock = ({ type, toS }: Block): boolean =>
  type === 'wander' || (type === 'clock' && toS < Infinity);

/** One wander that covers several passing faults of a clock. */
export function wanderOver(parts: readonly Block[]): Block {
  const fromS = Math.min(...parts.map((part) => part.fromS));
  const toS = Math.max(...parts.map((part) => part.toS));
  const sigmaUs = Math.max(...parts.map((part) => part.sigmaUs ?? Math.abs(totalAt(parts, 'clock', part.fromS)[0])));
  return { ...createBlock('wander', [], { fromS, toS }), sigmaUs };
}

/** What the derivatives of one report depend on. */
export interface Sighting {
  /** The stroke's time, and the time at which a drift without a period is zero. */
  unixS: number;
  middleS: number;
  azimuthDeg: number;
  distanceM: number;
  usPerM: number;
  /** The angle that the harmonics take: the reading plus the rotation. */
  curveDeg: number;
}

export const driftOriginS = ({ fromS }: Period, middleS: number): number => (fromS === -Infinity ? middleS : fromS);

/** Writes the derivatives of a measurement's residual by a block's values, as they are within its period. */
export function writeDerivatives(block: Block, seen: Sighting, kind: Kind, row: Float64Array, at: number): void {
  const { type, values } = block;
  if (type === 'position') {
    const sin = Math.sin(seen.azimuthDeg * RAD_PER_DEG);
    const cos = Math.cos(seen.azimuthDeg * RAD_PER_DEG);
    row[at] = kind === TIME ? sin * seen.usPerM : (cos * DEG_PER_RAD) / seen.distanceM;
    row[at + 1] = kind === TIME ? cos * seen.usPerM : (-sin * DEG_PER_RAD) / seen.distanceM;
  } else if (type === 'curve' && kind === BEARING) {
    const sinX = Math.sin(seen.curveDeg * RAD_PER_DEG);
    const cosX = Math.cos(seen.curveDeg * RAD_PER_DEG);
    for (let n = 0, sin = 0, cos = 1; n < values.length; n += 2) {
      row[at + n] = sin * cosX + cos * sinX;
      row[at + n + 1] = cos = cos * cosX - sin * sinX;
      sin = row[at + n];
    }
  } else if (type === 'drift' && kind === TIME) row[at] = driftOriginS(block, seen.middleS) - seen.unixS;
  else if (type === OFFSET_TYPE[kind]) row[at] = kind === TIME ? -1 : 1;
  else for (let n = 0; n < values.length; n++) row[at + n] = 0;
}

/** Whether a block changes measurements of that kind. */
export function affects({ type }: Block, kind: Kind): boolean {
  return type === 'position' || (type === 'rotation' || type === 'curve') === (kind === BEARING);
}
