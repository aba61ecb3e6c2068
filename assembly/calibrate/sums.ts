// The sums of a calibration pass, as in src/engine/reference/accumulate.ts, for the chunk in the columns.
// The two lanes are a report's time and its bearing, or two adjacent columns of a matrix.
import { get, reportCount, set } from '../access';
import { both, firsts, pair, second, seconds, square } from '../lanes';
import * as plan from './plan';
import {
  ALL_RECORD_BYTES,
  BEFORE,
  SEGMENT,
  BY_STRETCH,
  COLUMN,
  dot,
  END,
  HARMONICS,
  IN_FIT,
  loadStroke,
  RECORD_BYTES,
  RESIDUAL,
  ROW,
  U_EAST,
  U_IMPACT,
  U_NORTH,
  WEIGHT,
  WIDTH,
} from './rows';

/**
 * A large network's tiles do not fit into the cache, and consecutive strokes share few of them. So strokes wait until
 * there are this many records for each segment, and their pairs are then added a segment at a time.
 */
const WAITING_PER_SEGMENT = 32;
/** The size of their records. The host clears it for new sums. */
export let waitingBytes: i32 = 0;

/** @inline */
function addTo(address: usize, x: v128): void {
  store<v128>(address, load<v128>(address) + x);
}

export function accumulateChunk(count: i32): void {
  const corner = plan.normal + plan.normalBytes - 16;
  for (let k = 0; k < count; k++) {
    const weight = get<f64>(plan.weight, k);
    if (weight == 0) continue;
    const matrixWeight = get<f64>(plan.matrixWeight, k);
    const bytes = reportCount(k) * RECORD_BYTES;
    if (waitingBytes + bytes > min(plan.segments * WAITING_PER_SEGMENT * RECORD_BYTES, ALL_RECORD_BYTES))
      addWaitingPairs();
    const start = plan.records + <usize>waitingBytes;
    const end = start + <usize>bytes;
    loadStroke(k, start, end, both(1), matrixWeight > 0);
    for (let record = start; record < end; record += RECORD_BYTES) {
      addTo(plan.squares + (load<u32>(record, SEGMENT) << 4), both(weight) * square(load<v128>(record, RESIDUAL)));
    }
    if (matrixWeight > 0) addCoupling(start, end, both(matrixWeight));
    if (plan.kindFactor) loadStroke(k, start, end, get<v128>(plan.kindFactor, k), true);
    addTo(corner, pair((matrixWeight * dot(start, end, BY_STRETCH, BY_STRETCH)) / 2, 0));
    addTo(
      corner + plan.normalBytes,
      both(weight) * pair(dot(start, end, BY_STRETCH, RESIDUAL), dot(start, end, RESIDUAL, RESIDUAL) / 2),
    );
    addBorder(plan.normal + plan.normalBytes, start, end, RESIDUAL, weight);
    if (matrixWeight == 0) continue;
    addBorder(plan.normal, start, end, BY_STRETCH, matrixWeight);
    for (let record = start; record < end; record += RECORD_BYTES) {
      const segment = load<u32>(record, SEGMENT);
      store<usize>(record, get<usize>(plan.lastWaiting, segment), BEFORE);
      store<usize>(record, end, END);
      store<f64>(record, matrixWeight, WEIGHT);
      set<usize>(plan.lastWaiting, segment, record);
    }
    waitingBytes += bytes;
  }
}

/** The host calls this too, before it reads the sums. */
export function addWaitingPairs(): void {
  for (let segment = 0; segment < plan.segments; segment++) {
    for (let record = get<usize>(plan.lastWaiting, segment); record; record = load<usize>(record, BEFORE)) {
      addPairs(record, load<usize>(record, END), load<f64>(record, WEIGHT));
    }
    set<usize>(plan.lastWaiting, segment, 0);
  }
  waitingBytes = 0;
}

/** Adds the products of the reports' rows with one of the records' values to a row of the normal matrix. */
function addBorder(row: usize, start: usize, end: usize, value: usize, weight: f64): void {
  for (let record = start; record < end; record += RECORD_BYTES) {
    const at = row + load<u32>(record, COLUMN);
    const harmonics = load<u32>(record, HARMONICS);
    let factor = both(weight) * load<v128>(record + value);
    for (let c: u32 = 0, width = load<u32>(record, WIDTH); c < width; c += 16) {
      // Both columns of a harmonic belong to the bearing.
      if (c == harmonics) factor = both(second(factor));
      addTo(at + c, load<v128>(record + c, ROW) * factor);
    }
  }
}

/** R's entries off the diagonal, for one measurement of a report with both of another. @inline */
function entriesOfR(measurement: usize, other: usize): v128 {
  return -(
    v128.load_splat<f64>(measurement, U_IMPACT) * load<v128>(other, U_IMPACT) +
    v128.load_splat<f64>(measurement, U_EAST) * load<v128>(other, U_EAST) +
    v128.load_splat<f64>(measurement, U_NORTH) * load<v128>(other, U_NORTH)
  );
}

/** Adds the squares of R's entries for each report with itself and each later report. */
function addCoupling(start: usize, end: usize, strokeWeight: v128): void {
  const rowBytes = plan.couplingBytes;
  for (let record = start; record < end; record += RECORD_BYTES) {
    const rows = plan.coupling + <usize>(2 * load<u32>(record, SEGMENT)) * rowBytes;
    let ofItself = load<v128>(record, IN_FIT);
    let weight = strokeWeight * both(0.5);
    for (let other = record; other < end; other += RECORD_BYTES) {
      const at = rows + (load<u32>(other, SEGMENT) << 4);
      addTo(at, weight * square(entriesOfR(record, other) + firsts(ofItself, both(0))));
      addTo(at + rowBytes, weight * square(entriesOfR(record + 8, other) + seconds(both(0), ofItself)));
      ofItself = both(0);
      weight = strokeWeight;
    }
  }
}

/** A segment of four harmonics, in bytes. The loop over these is unrolled, since it would cost as much as its body. */
const USUAL_WIDTH: u32 = 80;

/** @inline */
function addUsual(at: usize, factor: v128, first: v128, second: v128, third: v128, fourth: v128): void {
  store<v128>(at, load<v128>(at, 16) + factor * first, 16);
  store<v128>(at, load<v128>(at, 32) + factor * second, 32);
  store<v128>(at, load<v128>(at, 48) + factor * third, 48);
  store<v128>(at, load<v128>(at, 64) + factor * fourth, 64);
}

/** Adds the products of a report's rows with its own and with those of every later report of its stroke. */
function addPairs(earlier: usize, end: usize, strokeWeight: f64): void {
  let ofItself = load<v128>(earlier, IN_FIT);
  let weight = both(strokeWeight / 2);
  for (let later = earlier; later < end; later += RECORD_BYTES) {
    // The higher segment has the tile's rows.
    const record = select(earlier, later, load<u32>(earlier, SEGMENT) > load<u32>(later, SEGMENT));
    const other = earlier + later - record;
    const segment = load<u32>(record, SEGMENT);
    let at = plan.normal + (get<u32>(plan.tileAt, ((segment * (segment + 1)) >> 1) + load<u32>(other, SEGMENT)) << 3);
    const ofBearing = weight * (entriesOfR(record + 8, other) + seconds(both(0), ofItself));
    let ofUpper = weight * (entriesOfR(record, other) + firsts(ofItself, both(0)));
    ofItself = both(0);
    weight = both(strokeWeight);

    const width = load<u32>(other, WIDTH);
    const harmonics = load<u32>(other, HARMONICS);
    const rest: u32 = harmonics == 16 && width >= USUAL_WIDTH ? USUAL_WIDTH : harmonics;
    const harmonicRows = record + load<u32>(record, HARMONICS);
    const constants = load<v128>(other, ROW);
    const h1 = load<v128>(other, ROW + 16);
    const h2 = load<v128>(other, ROW + 32);
    const h3 = load<v128>(other, ROW + 48);
    const h4 = load<v128>(other, ROW + 64);
    // Two rows at a time: pairs for the time and the bearing, then each harmonic's sine and cosine.
    for (let row = record, last = record + load<u32>(record, WIDTH); row < last; row += 16, at += 2 * width) {
      if (row == harmonicRows) ofUpper = ofBearing;
      let upper = ofUpper * v128.load_splat<f64>(row, ROW);
      let lower = ofBearing * v128.load_splat<f64>(row, ROW + 8);
      addTo(at, upper * constants);
      addTo(at + width, lower * constants);
      for (let c: u32 = 16; c < harmonics; c += 16) {
        addTo(at + c, upper * load<v128>(other + c, ROW));
        addTo(at + width + c, lower * load<v128>(other + c, ROW));
      }
      upper = both(second(upper));
      lower = both(second(lower));
      if (rest == USUAL_WIDTH) {
        addUsual(at, upper, h1, h2, h3, h4);
        addUsual(at + width, lower, h1, h2, h3, h4);
      }
      for (let c = rest; c < width; c += 16) {
        const harmonic = load<v128>(other + c, ROW);
        addTo(at + c, upper * harmonic);
        addTo(at + width + c, lower * harmonic);
      }
    }
  }
}
