import { hasPosition, STATUS_NAMES } from '../../model/strokes.js';
import { COMMA, LF, utf8 } from '../bytes.js';
import { csvCell } from '../cells/ids.js';
import { printCsvId } from './ids.js';
import type { Printer } from './printer.js';
import { DECIMALS, rejectedText, type StrokePrinter } from './stroke-columns.js';

export const STATUS_CELLS = STATUS_NAMES.map((name) => utf8(`,${name},`));

function printCell(out: Printer, column: Float64Array, k: number, decimals: number): void {
  out.byte(COMMA);
  out.fixed(column, k, decimals);
}

export const printCsvStroke: StrokePrinter = (out, strokes, k, sensors) => {
  const status = strokes.status[k];
  printCsvId(out, strokes.reports.ids, k);
  out.copy(STATUS_CELLS[status]);
  out.time(strokes.reports.epochS[k], strokes.timeNs, k);
  printCell(out, strokes.lat, k, DECIMALS.position);
  printCell(out, strokes.lon, k, DECIMALS.position);
  out.byte(COMMA);
  out.integer(strokes.sensors[k]);
  out.byte(COMMA);
  if (hasPosition(status)) out.integer(strokes.dof[k]);
  printCell(out, strokes.chi2, k, DECIMALS.chi2);
  printCell(out, strokes.reducedChi2, k, DECIMALS.chi2);
  printCell(out, strokes.semiMajorM, k, DECIMALS.axis);
  printCell(out, strokes.semiMinorM, k, DECIMALS.axis);
  printCell(out, strokes.ellipseDeg, k, DECIMALS.ellipse);
  out.byte(COMMA);
  const rejected = rejectedText(strokes, k, sensors);
  if (rejected) out.text(csvCell(rejected));
  printCell(out, strokes.altLat, k, DECIMALS.position);
  printCell(out, strokes.altLon, k, DECIMALS.position);
  out.byte(LF);
};
