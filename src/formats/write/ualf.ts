// The Universal ASCII Lightning Format, version 0, which has 25 fields. What Sferic does not estimate is 0.
import { Rejected, Status, type StrokeBatch } from '../../model/strokes.js';
import { normaliseTime, type Instant } from '../../model/time.js';
import { utf8 } from '../bytes.js';
import { columnNamed, type OutputColumn, type StrokePrinter } from './output-columns.js';
import type { Printer } from './printer.js';

/** The format's limit. A longer semi-axis is written as this. */
export const UALF_MAX_AXIS_M = 50_000;
const KM_DECIMALS = 3;

const FIELD = new Float64Array(1);

/** The impact time; failing that the first arrival; failing that the start of 1970. */
function timeOf({ timeNs, reports }: StrokeBatch, k: number): Instant {
  if (!Number.isNaN(timeNs[k])) return normaliseTime(reports.epochS[k], timeNs[k]);
  const arrivals = reports.timeNs.subarray(reports.start[k], reports.start[k + 1]).filter((ns) => !Number.isNaN(ns));
  return arrivals.length > 0 ? normaliseTime(reports.epochS[k], Math.min(...arrivals)) : { epochS: 0, ns: 0 };
}

/** The batch does not say which method was used, but the degrees of freedom show if there was more than times. */
function usesBearings({ reports, rejected, timeNs, dof }: StrokeBatch, k: number): boolean {
  if (Number.isNaN(timeNs[k])) return true;
  let times = 0;
  for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
    if (!Number.isNaN(reports.timeNs[i]) && !(rejected[i] & Rejected.time)) times++;
  }
  return dof[k] + 3 > times;
}

/** Strokes without a position are left out, and so are columns that the format has no field for. */
export function ualfPrinter(columns: readonly OutputColumn[], separator: string, lineEnd: string): StrokePrinter {
  const [[between], end] = [utf8(separator), utf8(lineEnd)];

  function printIntegers(out: Printer, values: readonly number[]): void {
    for (const value of values) {
      out.byte(between);
      out.integer(value);
    }
  }

  /** The format has no empty field, so a missing value is 0. */
  function printField(out: Printer, value: number, decimals: number): void {
    FIELD[0] = Number.isFinite(value) ? value : 0;
    out.byte(between);
    out.fixed(FIELD, 0, decimals);
  }

  function printColumn(out: Printer, { values, decimals }: OutputColumn, k: number): void {
    printField(out, values[k], decimals);
  }

  const [lat, lon, sensors, dof, ellipseDeg, reducedChi2] = (
    ['lat', 'lon', 'sensors', 'dof', 'ellipseDeg', 'reducedChi2'] as const
  ).map((name) => columnNamed(columns, name));
  const version = 0;
  const [riseTime, peakToZeroTime, rateOfRise] = [0, 0, 0];
  return (out, strokes, k) => {
    if (strokes.status[k] !== Status.ok) return;
    const { epochS, ns } = timeOf(strokes, k);
    const date = new Date(1000 * epochS);
    out.integer(version);
    printIntegers(out, [Math.max(0, date.getUTCFullYear()), date.getUTCMonth() + 1, date.getUTCDate()]);
    printIntegers(out, [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds(), ns]);
    printColumn(out, lat, k);
    printColumn(out, lon, k);
    const peakCurrentKa = strokes.peakCurrentKa?.[k] ?? NaN;
    printField(out, peakCurrentKa, 0);
    printField(out, strokes.multiplicity?.[k] ?? 0, 0);
    printColumn(out, sensors, k);
    printColumn(out, dof, k);
    printColumn(out, ellipseDeg, k);
    printField(out, Math.min(strokes.semiMajorM[k], UALF_MAX_AXIS_M) / 1000, KM_DECIMALS);
    printField(out, Math.min(strokes.semiMinorM[k], UALF_MAX_AXIS_M) / 1000, KM_DECIMALS);
    printColumn(out, reducedChi2, k);
    printIntegers(out, [riseTime, peakToZeroTime, rateOfRise]);
    printIntegers(out, [+(strokes.cloud?.[k] === 1), +usesBearings(strokes, k), +!Number.isNaN(peakCurrentKa)]);
    printIntegers(out, [+!Number.isNaN(strokes.timeNs[k])]);
    out.copy(end);
  };
}
