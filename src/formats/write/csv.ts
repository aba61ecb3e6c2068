// The general path for strokes as CSV or TSV, which prints any stroke. fast-csv.ts prints the usual ones.
import { STATUS_NAMES } from '../../model/strokes.js';
import { LF, utf8 } from '../bytes.js';
import { csvCell } from '../cells/ids.js';
import { printCsvId } from './ids.js';
import { rejectedText, type OutputColumn, type StrokePrinter } from './output-columns.js';

export const STATUS_CELLS = STATUS_NAMES.map((name) => utf8(name));

export function csvHeader(columns: readonly OutputColumn[], delimiter = ','): string {
  return `${columns.map(({ header }) => header).join(delimiter)}\n`;
}

export function csvPrinter(columns: readonly OutputColumn[], delimiter = ','): StrokePrinter {
  const between = delimiter.charCodeAt(0);
  return (out, strokes, k, sensors) => {
    for (let i = 0; i < columns.length; i++) {
      const column = columns[i];
      switch (column.cell) {
        case 'number':
          out.fixed(column.values, k, column.decimals);
          break;
        case 'id':
          printCsvId(out, strokes.reports.ids, k);
          break;
        case 'status':
          out.copy(STATUS_CELLS[strokes.status[k]]);
          break;
        case 'time':
          out.time(strokes.reports.epochS[k], strokes.timeNs, k);
          break;
        case 'rejected': {
          const rejected = rejectedText(strokes, k, sensors);
          if (rejected) out.text(csvCell(rejected));
        }
      }
      out.byte(i + 1 < columns.length ? between : LF);
    }
  };
}
