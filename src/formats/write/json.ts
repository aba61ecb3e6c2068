// NDJSON, JSON and GeoJSON. All have the CSV's columns as keys, and null for an empty cell.
import { COMMA, LF, QUOTE, utf8 } from '../bytes.js';
import { jsonText } from '../text/json-value.js';
import { printJsonId } from './ids.js';
import type { OutputTable, RowPrinter } from './output-columns.js';

const NULL = utf8('null');
const [CLOSE] = utf8('}');

function objectPrinter({ columns, copyCells }: OutputTable): RowPrinter {
  const keys = columns.map(({ header }, i) => utf8(`${i === 0 ? '{' : ','}${JSON.stringify(header)}:`));
  return (out, k) => {
    for (let i = copyCells?.(out, k, 'json') ?? 0; i < columns.length; i++) {
      const column = columns[i];
      out.copy(keys[i]);
      if (column.cell === 'text' && column.isEmptyText(k)) out.copy(NULL);
      else if (column.cell === 'text') printJsonId(out, column.texts, column.textIndex(k));
      else if (column.cell === 'value') {
        const value = column.valueAt(k);
        if (value === null) out.copy(NULL);
        else out.text(jsonText(value));
      } else if (!Number.isFinite(column.values[k])) out.copy(NULL);
      else if (column.cell === 'number') out.fixed(column.values, k, column.decimals);
      else {
        out.byte(QUOTE);
        out.time(column.epochS[k], column.values, k, column.hasLeapSeconds);
        out.byte(QUOTE);
      }
    }
    out.byte(CLOSE);
  };
}

export function ndjsonPrinter(table: OutputTable): RowPrinter {
  const printObject = objectPrinter(table);
  return (out, k) => {
    printObject(out, k);
    out.byte(LF);
  };
}

/** The entries of an array, one on each line. */
export function jsonPrinter(table: OutputTable): RowPrinter {
  const printObject = objectPrinter(table);
  return (out, k) => {
    if (k > 0) out.byte(COMMA);
    out.byte(LF);
    printObject(out, k);
  };
}

const NO_POINT = utf8('\n{"type":"Feature","geometry":null,"properties":');
const POINT_START = utf8('\n{"type":"Feature","geometry":{"type":"Point","coordinates":[');
const POINT_END = utf8(']},"properties":');

export function geoJsonPrinter(table: OutputTable): RowPrinter {
  const printObject = objectPrinter(table);
  const { lat, lon } = table;
  return (out, k) => {
    if (k > 0) out.byte(COMMA);
    if (Number.isNaN(lat.values[k])) out.copy(NO_POINT);
    else {
      out.copy(POINT_START);
      out.fixed(lon.values, k, lon.decimals);
      out.byte(COMMA);
      out.fixed(lat.values, k, lat.decimals);
      out.copy(POINT_END);
    }
    printObject(out, k);
    out.byte(CLOSE);
  };
}
