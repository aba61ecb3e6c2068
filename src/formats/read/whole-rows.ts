// Keeps every row of a table whole, as text, so that it can be sorted and then written again with all its columns.
import type { KeyValue } from 'hyparquet';
import { textColumn, type TextColumn } from '../../model/text-column.js';
import { LF } from '../bytes.js';
import { unescapeCell } from '../cells/ids.js';
import { warnOnce, type ReadOptions } from '../options.js';
import type { ParquetFile } from '../parquet/read.js';
import type { StoredType } from '../parquet/stored-values.js';
import type { RowBlock } from '../rows/row-block.js';
import { cellSplitter } from '../text/csv.js';
import { asUtf8, CODE_PAGE, decodeText, isMisdecoded } from '../text/encoding.js';
import { cellText, type JsonValue } from '../text/json-value.js';
import type { OpenTable } from './open-table.js';

/** What the text of a file's rows holds. It does not keep the file open. */
export interface RowDecoder {
  /** JSON adds to these when it meets a new key. */
  readonly names: string[];
  /** In the order of the names. All cells of delimited text are strings. */
  valuesOf(row: Uint8Array): JsonValue[];
  /** For Parquet: the columns' types, a row's values as they are stored, and what the file says about itself. */
  readonly stored?: {
    readonly types: readonly StoredType[];
    valuesOf(row: Uint8Array): unknown[];
    readonly notes: readonly KeyValue[];
  };
}

/** Apart from `decoderOf`, so that the function does not hold on to the file. */
function storedDecoder(
  { storedTypeOf, meaningOfStored }: typeof import('../parquet/stored-values.js'),
  { allColumns, notes }: Pick<ParquetFile, 'allColumns' | 'notes'>,
): RowDecoder {
  const types = allColumns.map(storedTypeOf);
  const stored = { types, notes, valuesOf: (row: Uint8Array) => JSON.parse(decodeText(row)) as unknown[] };
  return {
    names: types.map(({ element }) => element.name),
    valuesOf: (row) => stored.valuesOf(row).map((spelt, i) => meaningOfStored(spelt, types[i])),
    stored,
  };
}

export async function decoderOf({ table, parquet }: OpenTable, options: ReadOptions): Promise<RowDecoder> {
  if (parquet) return storedDecoder(await import('../parquet/stored-values.js'), parquet);
  const names = [...table.names];
  const onWindows = table.mayBeWindows ? warnOnce(options, CODE_PAGE) : undefined;
  // Cells that are only carried along are first decoded here.
  const orAsWindows =
    (valuesOf: RowDecoder['valuesOf']): RowDecoder['valuesOf'] =>
    (row) => {
      const values = valuesOf(row);
      return values.some((value) => isMisdecoded(cellText(value))) ? valuesOf(asUtf8(row, onWindows)) : values;
    };
  if (table.format === 'csv') {
    const split = cellSplitter(table.delimiter);
    return { names, valuesOf: orAsWindows((row) => split(row, 0, true)!.value!.map(unescapeCell)) };
  }
  const { readJsonRow } = await import('../text/ndjson.js');
  const valuesOf = (row: Uint8Array): JsonValue[] => {
    const object = readJsonRow(row, 0, true)!.value!;
    return names.map((name) => (Object.hasOwn(object, name) ? object[name] : null));
  };
  return { names, valuesOf: orAsWindows(valuesOf) };
}

/** Shares the block's memory. A row's text runs on to the next row, and so may end in lines that were passed over. */
function linesOf({ text, rows: { count, line } }: RowBlock): TextColumn {
  const [bytes, start] = [text!, new Uint32Array(count + 1)];
  for (let k = 0, at = 0, passed = 0; k < count; k++) {
    for (; passed < line[k]; passed++) at = bytes.indexOf(LF, at) + 1;
    start[k] = at;
  }
  start[count] = bytes.length;
  return { bytes, start };
}

/** Returns a function that gives the text of each block's rows. It must be given every block, in order. */
export function rowKeeper({ parquet }: OpenTable): (block: RowBlock) => TextColumn | Promise<TextColumn> {
  if (!parquet) return linesOf;
  const columns = parquet.allColumns.map((column) => ({ parts: parquet.storedValues(column), held: [] as unknown[] }));
  return async ({ lineCount, rows: { count, line } }) => {
    const values: unknown[][] = [];
    for (const column of columns) {
      while (column.held.length < lineCount) column.held = column.held.concat((await column.parts.next()).value);
      values.push(column.held.splice(0, lineCount));
    }
    return textColumn(Array.from(line.subarray(0, count), (row) => JSON.stringify(values.map((own) => own[row]))));
  };
}
