// Prints strokes as CSV rows until it meets one that is out of the ordinary, which src/formats/write/fast-csv.ts,
// its other half, hands to the general printer.
import { COMMA, LF } from './cells';
import { isPrintableTime, MAX_FIXED, printByte, printFixed, printInteger, printTime } from './print';

/** Strokes for one call. */
export const MAX_STROKES: i32 = 1024;
/** The most that a row takes besides its id. */
export const MAX_PRINTED_BYTES: i32 = 256;

/** The columns of doubles, in the order of `reals` in fast-csv.ts. */
const enum Real {
  EpochS,
  TimeNs,
  Lat,
  Lon,
  Chi2,
  SemiMajorM,
  SemiMinorM,
  EllipseDeg,
  AltLat,
  AltLon,
}

export const REALS = memory.data(8 * MAX_STROKES * (Real.AltLon + 1), 16);
export const STATUS = memory.data(MAX_STROKES);
export const SENSORS = memory.data(2 * MAX_STROKES, 16);
export const DOF = memory.data(2 * MAX_STROKES, 16);
export const ID_START = memory.data(4 * (MAX_STROKES + 1), 16);
export const REPORT_START = memory.data(4 * (MAX_STROKES + 1), 16);

// The host fills these once.
/** For each byte: bit 0 if it may stand in an id as it is, bit 1 if it may also start one. */
export const ID_BYTE_KINDS = memory.data(256);
/** For each status, in 32 bytes: its name between commas, and in the last byte the length of that. */
export const STATUS_CELLS = memory.data(32 * 8, 16);

const AMBIGUOUS: u32 = 1;
// As DECIMALS in stroke-columns.ts.
const POSITION_DECIMALS: u32 = 7;
const CHI2_DECIMALS: u32 = 4;
const ELLIPSE_DECIMALS: u32 = 2;
const ROUNDS_TO_180_DEG: f64 = 180 - 0.5 / 100;

/** Where the last call stopped printing. */
export let printedEnd: usize = 0;

function real(column: Real, k: u32): f64 {
  return load<f64>(REALS + 8 * (MAX_STROKES * column + k));
}

/** @inline */
function isOrdinary(k: u32, rejected: usize): bool {
  let odd = !isPrintableTime(real(Real.EpochS, k), real(Real.TimeNs, k));
  for (let column = Real.Lat; column <= Real.AltLon; column++)
    odd = bool(i32(odd) | i32(abs(real(column, k)) >= MAX_FIXED));
  const end = rejected + load<u32>(REPORT_START + 4 * k, 4);
  for (let at = rejected + load<u32>(REPORT_START + 4 * k); at < end; at += 16) {
    const flagged = i8x16.bitmask(i8x16.ne(v128.load(at), i8x16.splat(0)));
    if (flagged && at + ctz(flagged) < end) return false;
  }
  return !odd;
}

/** 0 if the id needs quotes or an escape. @inline */
function printId(at: usize, k: u32, ids: usize): usize {
  let from = ids + load<u32>(ID_START + 4 * k);
  const end = ids + load<u32>(ID_START + 4 * k, 4);
  let plain = load<u8>(ID_BYTE_KINDS + load<u8>(from)) >> 1;
  for (; from < end; from++) {
    plain &= load<u8>(ID_BYTE_KINDS + load<u8>(from));
    at = printByte(at, load<u8>(from));
  }
  return plain ? at : 0;
}

function printCell(at: usize, value: f64, decimals: u32): usize {
  return printFixed(printByte(at, COMMA), value, decimals);
}

/** @inline */
function printRest(at: usize, k: u32): usize {
  const status: u32 = load<u8>(STATUS + k);
  const dof: u32 = load<u16>(DOF + 2 * k);
  const cell = STATUS_CELLS + 32 * status;
  v128.store(at, v128.load(cell));
  v128.store(at, v128.load(cell, 16), 16);
  at = printTime(at + load<u8>(cell, 31), real(Real.EpochS, k), real(Real.TimeNs, k));
  at = printCell(at, real(Real.Lat, k), POSITION_DECIMALS);
  at = printCell(at, real(Real.Lon, k), POSITION_DECIMALS);
  at = printByte(printInteger(printByte(at, COMMA), load<u16>(SENSORS + 2 * k)), COMMA);
  if (status <= AMBIGUOUS) at = printInteger(at, dof);
  at = printCell(at, real(Real.Chi2, k), CHI2_DECIMALS);
  at = printCell(at, dof > 0 ? real(Real.Chi2, k) / <f64>(<i32>dof) : NaN, CHI2_DECIMALS);
  at = printCell(at, real(Real.SemiMajorM, k), ELLIPSE_DECIMALS);
  at = printCell(at, real(Real.SemiMinorM, k), ELLIPSE_DECIMALS);
  const ellipseDeg = real(Real.EllipseDeg, k);
  at = printByte(printCell(at, ellipseDeg >= ROUNDS_TO_180_DEG ? 0 : ellipseDeg, ELLIPSE_DECIMALS), COMMA);
  at = printCell(at, real(Real.AltLat, k), POSITION_DECIMALS);
  at = printCell(at, real(Real.AltLon, k), POSITION_DECIMALS);
  return printByte(at, LF);
}

/** Prints from stroke `k` on, and returns the first that it has not printed. The start columns index `ids` and `rejected`. */
export function printStrokes(at: usize, k: u32, count: u32, ids: usize, rejected: usize): u32 {
  for (; k < count && isOrdinary(k, rejected); k++) {
    const afterId = printId(at, k, ids);
    if (!afterId) break;
    at = printRest(afterId, k);
  }
  printedEnd = at;
  return k;
}
