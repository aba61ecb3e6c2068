// The sums of a calibration pass, as in src/engine/reference/accumulate.ts, for the chunk in the columns.
// The two lanes are a report's time and its bearing, or two adjacent columns of a matrix.
import { firstReport, get, getOptional, reportCount } from '../access';
import { reports_knownLat } from '../columns';
import { both, first, pair, second } from '../lanes';
import * as plan from './plan';
import {
  BLOCK,
  BY_STRETCH,
  COLUMN,
  dot,
  IN_FIT,
  loadReport,
  project,
  RECORD_BYTES,
  RESIDUAL,
  ROW,
  U_EAST,
  U_IMPACT,
  U_NORTH,
  unitsOfMove,
  WIDTH,
} from './rows';

/** @inline */
function addTo(address: usize, x: v128): void {
  store<v128>(address, load<v128>(address) + x);
}

export function accumulateChunk(count: i32): void {
  const stretchRow = plan.normal + ((plan.normalBytes >> 3) - 2) * plan.normalBytes;
  for (let k = 0; k < count; k++) {
    const weight = get<f64>(plan.weight, k);
    if (weight == 0) continue;
    const moves = unitsOfMove(!isNaN(getOptional(reports_knownLat, k)));
    const end = plan.records + <usize>(reportCount(k) * RECORD_BYTES);
    for (let record = plan.records, i = firstReport(k); record < end; record += RECORD_BYTES, i++) {
      loadReport(record, i, moves);
    }
    project(end);
    const corner = pair(dot(end, BY_STRETCH, BY_STRETCH) / 2, dot(end, BY_STRETCH, RESIDUAL));
    addTo(stretchRow + plan.normalBytes - 16, both(weight) * corner);
    for (let record = plan.records; record < end; record += RECORD_BYTES) {
      addBorder(record, stretchRow, both(weight));
      addPairs(record, end, weight);
    }
  }
}

/** Adds the products of a report's rows with the stretch's column and with the residuals. @inline */
function addBorder(record: usize, stretchRow: usize, weight: v128): void {
  const at = stretchRow + load<u32>(record, COLUMN);
  let byStretch = weight * load<v128>(record, BY_STRETCH);
  let residual = weight * load<v128>(record, RESIDUAL);
  addTo(plan.squares + (load<u32>(record, BLOCK) << 4), residual * load<v128>(record, RESIDUAL));
  for (let c: u32 = 0, width = load<u32>(record, WIDTH); c < width; c += 16) {
    const row = load<v128>(record + c, ROW);
    addTo(at + c, row * byStretch);
    addTo(at + plan.normalBytes + c, row * residual);
    // Past the clock, every column is the bearing's.
    byStretch = both(second(byStretch));
    residual = both(second(residual));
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

/** A block of four harmonics, in bytes. The loop over these is unrolled, since it would cost as much as its body. */
const USUAL_WIDTH: u32 = 80;

/** @inline */
function addUsual(at: usize, factor: v128, first: v128, second: v128, third: v128, fourth: v128): void {
  store<v128>(at, load<v128>(at, 16) + factor * first, 16);
  store<v128>(at, load<v128>(at, 32) + factor * second, 32);
  store<v128>(at, load<v128>(at, 48) + factor * third, 48);
  store<v128>(at, load<v128>(at, 64) + factor * fourth, 64);
}

/** Adds the products of a report's rows with its own and with those of every later report. */
function addPairs(record: usize, end: usize, strokeWeight: f64): void {
  const rowBytes = plan.normalBytes;
  const rows = plan.normal + <usize>(load<u32>(record, COLUMN) >> 3) * rowBytes;
  const couplingRows = plan.coupling + <usize>(2 * load<u32>(record, BLOCK)) * plan.couplingBytes;
  const inFit = load<v128>(record, IN_FIT);
  const height: u32 = second(inFit) == 0 ? 16 : load<u32>(record, WIDTH);
  for (let other = record; other < end; other += RECORD_BYTES) {
    let ofTime = entriesOfR(record, other);
    let ofBearing = entriesOfR(record + 8, other);
    let weight = both(strokeWeight);
    if (other == record) {
      ofTime = ofTime + pair(first(inFit), 0);
      ofBearing = ofBearing + pair(0, second(inFit));
      weight = both(strokeWeight / 2);
    }
    const coupling = couplingRows + (load<u32>(other, BLOCK) << 4);
    addTo(coupling, weight * ofTime * ofTime);
    addTo(coupling + plan.couplingBytes, weight * ofBearing * ofBearing);

    const width = load<u32>(other, WIDTH);
    const rest: u32 = width >= USUAL_WIDTH ? USUAL_WIDTH : 16;
    const constants = load<v128>(other, ROW);
    const h1 = load<v128>(other, ROW + 16);
    const h2 = load<v128>(other, ROW + 32);
    const h3 = load<v128>(other, ROW + 48);
    const h4 = load<v128>(other, ROW + 64);
    ofBearing = weight * ofBearing;
    // Two rows at a time: the clock's and the rotation's, then each harmonic's sine and cosine.
    let ofUpper = weight * ofTime;
    for (let r: u32 = 0, at = rows + load<u32>(other, COLUMN); r < height; r += 16, at += 2 * rowBytes) {
      let upper = ofUpper * v128.load_splat<f64>(record + r, ROW);
      let lower = ofBearing * v128.load_splat<f64>(record + r, ROW + 8);
      addTo(at, upper * constants);
      addTo(at + rowBytes, lower * constants);
      upper = both(second(upper));
      lower = both(second(lower));
      if (rest == USUAL_WIDTH) {
        addUsual(at, upper, h1, h2, h3, h4);
        addUsual(at + rowBytes, lower, h1, h2, h3, h4);
      }
      for (let c = rest; c < width; c += 16) {
        const harmonic = load<v128>(other + c, ROW);
        addTo(at + c, upper * harmonic);
        addTo(at + rowBytes + c, lower * harmonic);
      }
      ofUpper = ofBearing;
    }
  }
}
