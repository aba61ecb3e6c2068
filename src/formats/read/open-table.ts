// The one way into a table, whatever its kind and its format.
import { SfericError } from '../../model/errors.js';
import { BLOCK_BYTES, HEAD_BYTES } from '../limits.js';
import { warnOnce, type ReadOptions } from '../options.js';
import type { ParquetFile } from '../parquet/read.js';
import type { RowBlock } from '../rows/row-block.js';
import type { RowPlan } from '../rows/row-plan.js';
import { cutBlocks, cutterOf } from '../text/cut.js';
import { CODE_PAGE, decodeText } from '../text/encoding.js';
import { rowsIn } from '../text/lines.js';
import type { Schema } from './fields.js';
import { closingOnError, openInput, Peekable, type Input, type RandomAccess } from './input.js';
import { rowReaderOf, sniffSource, type Head, type Table, type TableRow } from './table.js';
import { createTextBlockReader, type RowOptions } from './text-blocks.js';

/** Its rows can be read once, in one of the two ways, after `settleTable` has said what the columns mean. */
export interface OpenTable extends Head {
  /** As cells: the plain way, where speed is not the point. A row that cannot be split is an error. */
  rows(table: Table): AsyncIterable<Iterable<TableRow>>;
  /** As columns, by the fast path where it can. Each block is valid until the next. */
  blocks(table: Table, plan: RowPlan, options: RowOptions & { readonly blockBytes?: number }): AsyncIterable<RowBlock>;
  /** For a table whose rows will not be read. */
  close(): Promise<void>;
  readonly source?: Peekable;
  readonly parquet?: ParquetFile;
}

/** A text with nothing in it, or JSON with an empty list. */
export class EmptyFileError extends SfericError {}

/** Rows as objects take much more memory than their text, and with small blocks they are short-lived and cheap to collect. */
const CELL_BLOCK_BYTES = BLOCK_BYTES / 16;

async function openText(source: Peekable, schema: Schema, options: ReadOptions): Promise<OpenTable> {
  const head = await source.peek(HEAD_BYTES);
  if (head.length < HEAD_BYTES && decodeText(head).trim() === '') {
    throw new EmptyFileError(`the file is empty; it needs a header such as ${schema.example}, and rows`, options);
  }
  return {
    ...(await sniffSource(source, schema, options)),
    source,
    close: () => source.close(),
    async *rows(table) {
      const readRow = await rowReaderOf(table, schema, { onWindows: warnOnce(options, CODE_PAGE) });
      let line = table.dataLine;
      for await (const block of cutBlocks(source.chunks(table.dataOffset), cutterOf(readRow), CELL_BLOCK_BYTES)) {
        const rows: TableRow[] = [];
        for (const { row } of rowsIn(block, readRow)) {
          if (row.problem) throw new SfericError(row.problem.message, { file: table.file, line });
          if (row.value) rows.push({ cells: row.value, line });
          line += row.lines;
        }
        yield rows;
      }
    },
    async *blocks(table, plan, rowOptions) {
      const reader = await createTextBlockReader(table, plan, rowOptions);
      for await (const bytes of cutBlocks(source.chunks(table.dataOffset), reader, rowOptions.blockBytes)) {
        yield reader.read(bytes);
      }
    },
  };
}

async function openParquetTable(bytes: RandomAccess, schema: Schema, { file }: ReadOptions): Promise<OpenTable> {
  const parquet = await (await import('../parquet/read.js')).openParquet(bytes, schema, file);
  return {
    table: parquet.table,
    sample: parquet.sample,
    parquet,
    close: () => Promise.resolve(),
    rows: ({ columns }) => parquet.rows(columns),
    async *blocks(table, plan, rowOptions) {
      yield* (await import('../parquet/blocks.js')).parquetBlocks(parquet, table, plan, rowOptions);
    },
  };
}

/** Opens CSV, TSV, aligned text, JSON in any layout or Parquet, gzipped or not. The format is found from the content. */
export async function openTable(input: Input, schema: Schema, options: ReadOptions): Promise<OpenTable> {
  const opened = await openInput(input, options, schema.keyName);
  if (!(opened instanceof Peekable)) return openParquetTable(opened, schema, options);
  return closingOnError(opened, () => openText(opened, schema, options));
}
