// NDJSON and GeoJSON. Both have the CSV's columns as keys, and null for an empty cell.
import { hasPosition, STATUS_NAMES } from '../../model/strokes.js';
import { COMMA, LF, QUOTE, utf8 } from '../bytes.js';
import { printJsonId } from './ids.js';
import type { Printer } from './printer.js';
import { DECIMALS, rejectedText, STROKE_COLUMNS, type StrokePrinter } from './stroke-columns.js';

const KEY = Object.fromEntries(STROKE_COLUMNS.map((name, i) => [name, utf8(`${i === 0 ? '{' : ','}"${name}":`)]));
const STATUS_VALUES = STATUS_NAMES.map((name) => utf8(`"${name}"`));
const NULL = utf8('null');
const [CLOSE] = utf8('}');

function printNumber(out: Printer, key: Uint8Array, column: Float64Array, k: number, decimals: number): void {
  out.copy(key);
  if (Number.isFinite(column[k])) out.fixed(column, k, decimals);
  else out.copy(NULL);
}

function printTime(out: Printer, epochS: number, timeNs: Float64Array, k: number): void {
  out.copy(KEY.time);
  if (Number.isNaN(timeNs[k])) return out.copy(NULL);
  out.byte(QUOTE);
  out.time(epochS, timeNs, k);
  out.byte(QUOTE);
}

const printObject: StrokePrinter = (out, strokes, k, sensors) => {
  const status = strokes.status[k];
  out.copy(KEY.stroke);
  printJsonId(out, strokes.reports.ids, k);
  out.copy(KEY.status);
  out.copy(STATUS_VALUES[status]);
  printTime(out, strokes.reports.epochS[k], strokes.timeNs, k);
  printNumber(out, KEY.lat, strokes.lat, k, DECIMALS.position);
  printNumber(out, KEY.lon, strokes.lon, k, DECIMALS.position);
  out.copy(KEY.sensors);
  out.integer(strokes.sensors[k]);
  out.copy(KEY.dof);
  if (hasPosition(status)) out.integer(strokes.dof[k]);
  else out.copy(NULL);
  printNumber(out, KEY.chi2, strokes.chi2, k, DECIMALS.chi2);
  printNumber(out, KEY.reduced_chi2, strokes.reducedChi2, k, DECIMALS.chi2);
  printNumber(out, KEY.semi_major_m, strokes.semiMajorM, k, DECIMALS.axis);
  printNumber(out, KEY.semi_minor_m, strokes.semiMinorM, k, DECIMALS.axis);
  printNumber(out, KEY.ellipse_deg, strokes.ellipseDeg, k, DECIMALS.ellipse);
  out.copy(KEY.rejected);
  const rejected = rejectedText(strokes, k, sensors);
  out.copy(rejected ? utf8(JSON.stringify(rejected)) : NULL);
  printNumber(out, KEY.alt_lat, strokes.altLat, k, DECIMALS.position);
  printNumber(out, KEY.alt_lon, strokes.altLon, k, DECIMALS.position);
  out.byte(CLOSE);
};

export const printNdjsonStroke: StrokePrinter = (out, strokes, k, sensors) => {
  printObject(out, strokes, k, sensors);
  out.byte(LF);
};

const NO_POINT = utf8('\n{"type":"Feature","geometry":null,"properties":');
const POINT_START = utf8('\n{"type":"Feature","geometry":{"type":"Point","coordinates":[');
const POINT_END = utf8(']},"properties":');

export const printGeoJsonStroke: StrokePrinter = (out, strokes, k, sensors) => {
  if (k > 0) out.byte(COMMA);
  if (hasPosition(strokes.status[k])) {
    out.copy(POINT_START);
    out.fixed(strokes.lon, k, DECIMALS.position);
    out.byte(COMMA);
    out.fixed(strokes.lat, k, DECIMALS.position);
    out.copy(POINT_END);
  } else out.copy(NO_POINT);
  printObject(out, strokes, k, sensors);
  out.byte(CLOSE);
};
