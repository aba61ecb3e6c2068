// Scores a position for the consensus, four measurements at a time: see `score` in src/engine/reference/consensus.ts.
// Tolerances are wide, so single precision is enough for lengths that count from one of the stroke's sensors.
import * as tolerance from '../../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { set } from '../../access';
import { above, all, below, bitsOf, max, min, positive, roughLog, sqrt, square, sumOfLanes } from '../../floats';
import { Station } from '../../network';
import { Path } from '../../options';
import { newRecord } from '../../records';
import { bearingAmbiguity, hasSkyWaves, path, scale } from '../../settings';
import { Row } from '../stroke-pair';
import { Measurement, measurementAt } from './measurements';

/** Four times or four bearings. A lane that is left over has no weight. */
@unmanaged
class Block {
  x: floats;
  y: floats;
  z: floats;
  /** One over the squared tolerance. */
  weight: floats;
  /** From `baseRange`. */
  range: floats;
  alongX: floats;
  alongY: floats;
  alongZ: floats;
  leftX: floats;
  leftY: floats;
  leftZ: floats;

  get next(): Block {
    return changetype<Block>(changetype<usize>(this) + offsetof<Block>());
  }
}

/** Of the latest position. */
@unmanaged
class Score {
  cost: f64;
  /** The sum of the times' misfits, each up to 1. */
  wrongTimes: f64;
  outTimes: f64;
  outBearings: f64;
  skyWaves: f64;
}

/** Ranges are taken from a new base once that of a triple is this far from it, as it is after a wild time. Scaled. */
const REBASE_M: f64 = 5e6;

export const score = newRecord<Score>();
const blocks = changetype<Block>(heap.alloc((<usize>MAX_REPORTS_PER_STROKE / 2) * offsetof<Block>()));
let times = 0;
let timeBlocks = 0;
export let blockCount = 0;
let centre = changetype<Station>(0);
let baseRange: f64 = 0;

/** The measurements' places in the blocks: the bearings start a new one. */
export function placeOf(measurement: i32): i32 {
  return measurement < times ? measurement : measurement - times + 4 * timeBlocks;
}

function blockAt(index: i32): Block {
  return changetype<Block>(changetype<usize>(blocks) + <usize>index * offsetof<Block>());
}

/** The address of a place's lane in the first field of its block. */
function addressOf(place: i32): usize {
  return changetype<usize>(blockAt(place >> 2)) + 4 * <usize>(place & 3);
}

/** Takes the listed measurements, of which so many are times. */
export function fillBlocks(timeCount: i32, count: i32): void {
  times = timeCount;
  timeBlocks = (times + 3) >> 2;
  blockCount = timeBlocks + ((count - times + 3) >> 2);
  centre = measurementAt(0).station;
  baseRange = NaN;
  if (times > 0) blockAt(timeBlocks - 1).weight = all(0);
  blockAt(blockCount - 1).weight = all(0);
  for (let i = 0; i < times; i++) placeSensor(addressOf(i), measurementAt(i));
  for (let i = times; i < count; i++) {
    const at = addressOf(placeOf(i));
    const row = measurementAt(i).row;
    placeSensor(at, measurementAt(i));
    store<f32>(at + offsetof<Block>('alongX'), <f32>load<f64>(row + offsetof<Row>('alongX')));
    store<f32>(at + offsetof<Block>('alongY'), <f32>load<f64>(row + offsetof<Row>('alongY')));
    store<f32>(at + offsetof<Block>('alongZ'), <f32>load<f64>(row + offsetof<Row>('alongZ')));
    store<f32>(at + offsetof<Block>('leftX'), <f32>load<f64>(row + offsetof<Row>('leftX')));
    store<f32>(at + offsetof<Block>('leftY'), <f32>load<f64>(row + offsetof<Row>('leftY')));
    store<f32>(at + offsetof<Block>('leftZ'), <f32>load<f64>(row + offsetof<Row>('leftZ')));
  }
}

/** @inline */
function placeSensor(at: usize, measurement: Measurement): void {
  store<f32>(at + offsetof<Block>('x'), <f32>(measurement.station.x - centre.x));
  store<f32>(at + offsetof<Block>('y'), <f32>(measurement.station.y - centre.y));
  store<f32>(at + offsetof<Block>('z'), <f32>(measurement.station.z - centre.z));
  store<f32>(at + offsetof<Block>('weight'), <f32>measurement.weight);
}

function rebase(range: f64): void {
  baseRange = range;
  for (let i = 0; i < times; i++)
    store<f32>(addressOf(i) + offsetof<Block>('range'), <f32>(measurementAt(i).range - range));
}

/**
 * Sets `score` for a position, unless its times alone cost `mostCost`. Its impact time is `impact` after `range`, which
 * is NaN if no time fixes it. `isOut` gets a byte for each block: the lanes, as bits, that lie outside their tolerance.
 */
export function scorePosition(
  ecefX: f64,
  ecefY: f64,
  ecefZ: f64,
  range: f64,
  impact: f64,
  mostCost: f64,
  isOut: usize,
): bool {
  if (!(Math.abs(range - baseRange) < REBASE_M * scale) && !isNaN(range)) rebase(range);
  const x = all(ecefX - centre.x);
  const y = all(ecefY - centre.y);
  const z = all(ecefZ - centre.z);
  const start = all(range - baseRange + impact);
  const bend = all(path == Path.LineOfSight ? 0 : 1 / (tolerance.EARTH_RADIUS_M * tolerance.EARTH_RADIUS_M));
  const one = all(1);
  const lastTimes = timeBlocks;
  let wrong = all(0);
  let sizes = all(0);
  let out = 0;
  let skyWaves = 0;
  let block = blocks;
  let i = 0;
  if (lastTimes > 0)
    do {
      const chord2 = square(x - block.x) + square(y - block.y) + square(z - block.z);
      const u = chord2 * bend;
      const distance = sqrt(chord2) * (one + u * (all(1.0 / 24) + u * all(3.0 / 640)));
      const residual = block.range - start - distance;
      const misfit = misfitOf(block, residual);
      const outLanes = bitsOf(~below(misfit, one));
      set<u8>(isOut, i, <u8>outLanes);
      out += popcnt(outLanes);
      skyWaves += popcnt(outLanes & bitsOf(fitsFirstHop(residual, distance)));
      wrong = wrong + min(misfit, one);
      sizes = sizes + roughLog(max(misfit, one));
      block = block.next;
    } while (++i < lastTimes);
  score.wrongTimes = sumOfLanes(wrong);
  score.outTimes = out;
  score.skyWaves = hasSkyWaves ? skyWaves : 0;
  score.cost =
    tolerance.OUTSIDE_COST * score.wrongTimes + sumOfLanes(sizes) - tolerance.SKY_WAVE_DISCOUNT * score.skyWaves;
  if (!(score.cost < mostCost)) return false;

  let cost = all(0);
  const last = blockCount;
  for (out = 0; i < last; i++, block = block.next) {
    const dx = x - block.x;
    const dy = y - block.y;
    const dz = z - block.z;
    const along = dx * block.alongX + dy * block.alongY + dz * block.alongZ;
    const tangent = (dx * block.leftX + dy * block.leftY + dz * block.leftZ) / along;
    const misfit = misfitOf(block, bearingAmbiguity ? tangent : tangent | ~positive(along));
    const outLanes = bitsOf(~below(misfit, one));
    set<u8>(isOut, i, <u8>outLanes);
    out += popcnt(outLanes);
    cost = cost + (all(tolerance.OUTSIDE_COST) * min(misfit, one) + roughLog(max(misfit, one)));
  }
  score.outBearings = out;
  score.cost += sumOfLanes(cost);
  return score.cost < mostCost;
}

/** NaN counts as the largest misfit. */
function misfitOf(block: Block, residual: floats): floats {
  return min(all(tolerance.LARGEST_MISFIT), block.weight * residual * residual) & positive(block.weight);
}

/** That of tolerances.ts. @inline */
function fitsFirstHop(late: floats, distance: floats): floats {
  const distance2 = distance * distance;
  const span2 = distance2 * (all(1) - distance2 * all(tolerance.HOP_BEND));
  const path2 = square(distance + late);
  return (
    positive(late) &
    above(path2, hop2(span2, tolerance.LOWEST_MIRROR_M)) &
    below(path2, hop2(span2, tolerance.HIGHEST_MIRROR_M))
  );
}

function hop2(span2: floats, mirror: f64): floats {
  return all(4 * mirror * mirror) + all(1 + mirror / tolerance.EARTH_RADIUS_M) * span2;
}
