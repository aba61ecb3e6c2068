// The Universal ASCII Lightning Format, version 0: 25 fields, parted by tabs. What Sferic does not estimate is 0.
import { hasPosition, Rejected } from '../../model/strokes.js';
import { normaliseTime, type Instant } from '../../model/time.js';
import { LF, utf8 } from '../bytes.js';
import type { Printer } from './printer.js';
import { DECIMALS, type PrintedStrokes, type StrokePrinter } from './stroke-columns.js';

const [TAB] = utf8('\t');
const KM_DECIMALS = 3;

function printIntegers(out: Printer, values: readonly number[]): void {
  for (const value of values) {
    out.byte(TAB);
    out.integer(value);
  }
}

/** Every field needs a number. */
function printReal(out: Printer, value: number, decimals: number): void {
  out.byte(TAB);
  out.fixed(Float64Array.of(Number.isFinite(value) ? value : 0), 0, decimals);
}

/** The impact time; failing that the first arrival; failing that the start of 1970. */
function timeOf({ timeNs, reports }: PrintedStrokes, k: number): Instant {
  if (!Number.isNaN(timeNs[k])) return normaliseTime(reports.epochS[k], timeNs[k]);
  const arrivals = reports.timeNs.subarray(reports.start[k], reports.start[k + 1]).filter((ns) => !Number.isNaN(ns));
  return arrivals.length > 0 ? normaliseTime(reports.epochS[k], Math.min(...arrivals)) : { epochS: 0, ns: 0 };
}

/** The batch does not say which method was used, but the degrees of freedom show if there was more than times. */
function usesBearings({ reports, rejected, timeNs, dof }: PrintedStrokes, k: number): boolean {
  if (Number.isNaN(timeNs[k])) return true;
  let times = 0;
  for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
    if (!Number.isNaN(reports.timeNs[i]) && !(rejected[i] & Rejected.time)) times++;
  }
  return dof[k] + 3 > times;
}

/** The format has no way to write a stroke without a position. */
export const printUalfStroke: StrokePrinter = (out, strokes, k) => {
  if (!hasPosition(strokes.status[k])) return;
  const { epochS, ns } = timeOf(strokes, k);
  const date = new Date(1000 * epochS);
  const [version, peakCurrent, multiplicity, cloud, signal] = [0, 0, 0, 0, 0];
  const [riseTime, peakToZeroTime, rateOfRise] = [0, 0, 0];
  out.integer(version);
  printIntegers(out, [Math.max(0, date.getUTCFullYear()), date.getUTCMonth() + 1, date.getUTCDate()]);
  printIntegers(out, [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds(), ns]);
  printReal(out, strokes.lat[k], DECIMALS.position);
  printReal(out, strokes.lon[k], DECIMALS.position);
  printIntegers(out, [peakCurrent, multiplicity, strokes.sensors[k], strokes.dof[k]]);
  printReal(out, strokes.ellipseDeg[k], DECIMALS.ellipse);
  printReal(out, strokes.semiMajorM[k] / 1000, KM_DECIMALS);
  printReal(out, strokes.semiMinorM[k] / 1000, KM_DECIMALS);
  printReal(out, strokes.reducedChi2[k], DECIMALS.chi2);
  printIntegers(out, [riseTime, peakToZeroTime, rateOfRise]);
  printIntegers(out, [cloud, +usesBearings(strokes, k), signal, +!Number.isNaN(strokes.timeNs[k])]);
  out.byte(LF);
};
