// The general path for CSV and TSV, which prints any row. fast-csv.ts prints the usual located strokes.
import { COMMA, LF } from '../bytes.js';
import { csvCell } from '../cells/ids.js';
import { cellText, JSON_NUMBER } from '../text/json-value.js';
import { printCsvId } from './ids.js';
import type { OutputTable, RowPrinter } from './output-columns.js';

export function csvHeader({ columns }: OutputTable, delimiter = ','): string {
  return `${columns.map(({ header }) => csvCell(header)).join(delimiter)}\n`;
}

export function csvPrinter({ columns, copyCells }: OutputTable, delimiter = ','): RowPrinter {
  const between = delimiter.charCodeAt(0);
  const copy = between === COMMA ? copyCells : undefined;
  return (out, k) => {
    for (let i = copy?.(out, k, 'csv') ?? 0; i < columns.length; i++) {
      const column = columns[i];
      if (i > 0) out.byte(between);
      if (column.cell === 'number') out.fixed(column.values, k, column.decimals);
      else if (column.cell === 'time') out.time(column.epochS[k], column.values, k, column.hasLeapSeconds);
      else if (column.cell === 'text') printCsvId(out, column.texts, column.textIndex(k));
      else {
        const text = cellText(column.valueAt(k));
        out.text(JSON_NUMBER.test(text) ? text : csvCell(text));
      }
    }
    out.byte(LF);
  };
}
