// NDJSON, JSON and GeoJSON. All have the CSV's columns as keys, and null for an empty cell.
import { hasPosition, STATUS_NAMES } from '../../model/strokes.js';
import { COMMA, LF, QUOTE, utf8 } from '../bytes.js';
import { printJsonId } from './ids.js';
import { columnNamed, rejectedText, type OutputColumn, type StrokePrinter } from './output-columns.js';
import type { Printer } from './printer.js';

const STATUS_VALUES = STATUS_NAMES.map((name) => utf8(`"${name}"`));
const NULL = utf8('null');
const [CLOSE] = utf8('}');

function printTime(out: Printer, epochS: number, timeNs: Float64Array, k: number): void {
  if (Number.isNaN(timeNs[k])) return out.copy(NULL);
  out.byte(QUOTE);
  out.time(epochS, timeNs, k);
  out.byte(QUOTE);
}

function objectPrinter(columns: readonly OutputColumn[]): StrokePrinter {
  const keys = columns.map(({ header }, i) => utf8(`${i === 0 ? '{' : ','}"${header}":`));
  return (out, strokes, k, sensors) => {
    for (let i = 0; i < columns.length; i++) {
      const column = columns[i];
      out.copy(keys[i]);
      switch (column.cell) {
        case 'number':
          if (Number.isFinite(column.values[k])) out.fixed(column.values, k, column.decimals);
          else out.copy(NULL);
          break;
        case 'id':
          printJsonId(out, strokes.reports.ids, k);
          break;
        case 'status':
          out.copy(STATUS_VALUES[strokes.status[k]]);
          break;
        case 'time':
          printTime(out, strokes.reports.epochS[k], strokes.timeNs, k);
          break;
        case 'rejected': {
          const rejected = rejectedText(strokes, k, sensors);
          if (rejected) out.text(JSON.stringify(rejected));
          else out.copy(NULL);
        }
      }
    }
    out.byte(CLOSE);
  };
}

export function ndjsonPrinter(columns: readonly OutputColumn[]): StrokePrinter {
  const printObject = objectPrinter(columns);
  return (out, strokes, k, sensors) => {
    printObject(out, strokes, k, sensors);
    out.byte(LF);
  };
}

/** The entries of an array, one on each line. */
export function jsonPrinter(columns: readonly OutputColumn[]): StrokePrinter {
  const printObject = objectPrinter(columns);
  return (out, strokes, k, sensors) => {
    if (k > 0) out.byte(COMMA);
    out.byte(LF);
    printObject(out, strokes, k, sensors);
  };
}

const NO_POINT = utf8('\n{"type":"Feature","geometry":null,"properties":');
const POINT_START = utf8('\n{"type":"Feature","geometry":{"type":"Point","coordinates":[');
const POINT_END = utf8(']},"properties":');

export function geoJsonPrinter(columns: readonly OutputColumn[]): StrokePrinter {
  const printObject = objectPrinter(columns);
  const [lat, lon] = [columnNamed(columns, 'lat'), columnNamed(columns, 'lon')];
  return (out, strokes, k, sensors) => {
    if (k > 0) out.byte(COMMA);
    if (hasPosition(strokes.status[k])) {
      out.copy(POINT_START);
      out.fixed(lon.values, k, lon.decimals);
      out.byte(COMMA);
      out.fixed(lat.values, k, lat.decimals);
      out.copy(POINT_END);
    } else out.copy(NO_POINT);
    printObject(out, strokes, k, sensors);
    out.byte(CLOSE);
  };
}
