// Catalogues as delimited text under a header.
import { CR, LF, utf8 } from '../../formats/bytes.js';
import { unescapeCell } from '../../formats/cells/ids.js';
import type { ReadOptions } from '../../formats/options.js';
import type { Table } from '../../formats/read/table.js';
import { cellSplitter, csvRowReader } from '../../formats/text/csv.js';
import type { TextRow } from '../../formats/text/lines.js';
import type { CatalogueColumns } from '../batch.js';
import type { Dialect } from './dialect.js';
import { fieldsOf, readCells, standardRow } from './fields.js';
import { spanReader, Spans } from './scan.js';

const [MINUS] = utf8('-');
const byteSet = (pattern: RegExp): Uint8Array =>
  Uint8Array.from({ length: 256 }, (_, byte) => +pattern.test(String.fromCharCode(byte)));

/** Bytes that need no quotes, and those among them that cannot start a formula, a comment or padding. */
const PLAIN = byteSet(/[\w .:/#+-]/);
const PLAIN_START = byteSet(/[\w.]/);
const DECIMAL = byteSet(/[\d.]/);

export function csvDialect(table: Table, out: CatalogueColumns, options: ReadOptions): Dialect {
  const fields = fieldsOf(table, options);
  const { columns, convert } = standardRow(fields);
  const { names } = table;
  const [delimiter] = utf8(table.delimiter);
  const spans = new Spans(names.length);
  const readSpans = spanReader(fields, out);
  const [checkRow, split] = [csvRowReader(table), cellSplitter(table.delimiter)];
  const last = names.length - 1;
  const isStandard = columns.length === names.length && columns.every(({ name }, i) => name === names[i]);

  function scan(bytes: Uint8Array, at: number, k: number): number {
    const { from, to } = spans;
    spans.rowFrom = at;
    for (let i = 0; ; i++) {
      from[i] = at;
      if (PLAIN_START[bytes[at]] === 1) while (PLAIN[bytes[++at]] === 1);
      else if (bytes[at] === MINUS) while (DECIMAL[bytes[++at]] === 1);
      to[i] = at;
      if (i === last) break;
      if (bytes[at++] !== delimiter) return -1;
    }
    spans.rowTo = at;
    if (bytes[at] === CR) at++;
    return bytes[at] === LF && readSpans!(bytes, spans, k) ? at + 1 : -1;
  }

  return {
    layout: { columns, syntax: isStandard && table.delimiter === ',' ? 'csv' : undefined },
    spans,
    scan: readSpans ? scan : () => -1,
    readRow(bytes, at, atEnd) {
      const row = checkRow(bytes, at, atEnd);
      if (!row?.value) return row as TextRow<never> | undefined;
      return { ...row, value: split(bytes, at, atEnd)!.value!.map(unescapeCell) };
    },
    fill: (cells, k) => readCells(fields, cells, out, k),
    convert,
  };
}
