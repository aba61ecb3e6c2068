// Writes a catalogue's rows again, whole, with some columns of numbers added.
import { Printer } from '../../formats/write/printer.js';
import { textLayoutOf, type StrokeFormat, type TextFormat } from '../../formats/write/text-formats.js';
import type { Catalogue } from '../read/catalogue.js';
import type { CatalogueTable, ExtendedRows } from './table.js';

type Bytes = AsyncGenerator<Uint8Array<ArrayBuffer>, void>;

async function* writeText(table: CatalogueTable, parts: AsyncIterable<ExtendedRows>, format: TextFormat): Bytes {
  const { print, header = '', separator = '', footer = '' } = textLayoutOf(format, table);
  const out = new Printer();
  const printAll = (count: number): void => {
    for (let k = 0; k < count; k++) {
      out.reserve();
      print(out, k);
    }
  };
  // The header goes out with the first rows, so that a run which fails at once has written nothing.
  let hasBegun = false;
  for await (const rows of parts) {
    if (rows.strokes.count === 0) continue;
    out.text(hasBegun ? separator : header);
    hasBegun = true;
    table.load(rows);
    printAll(rows.strokes.count);
    yield out.take();
  }
  out.text(hasBegun ? footer : header + footer);
  yield out.take();
}

async function* writeParquet(table: CatalogueTable, parts: AsyncIterable<ExtendedRows>, catalogue: Catalogue): Bytes {
  const { openParquetFile } = await import('./parquet.js');
  let file;
  for await (const rows of parts) {
    file ??= await openParquetFile(table, catalogue, [rows.strokes]);
    table.load(rows);
    yield file.write(rows.strokes.count);
  }
  yield (file ?? (await openParquetFile(table, catalogue, []))).finish();
}

/** The bytes of a file, piece by piece. Each piece is valid until the next is asked for. */
export function writeRows(
  table: CatalogueTable,
  parts: AsyncIterable<ExtendedRows>,
  format: StrokeFormat,
  catalogue: Catalogue,
): Bytes {
  return format === 'parquet' ? writeParquet(table, parts, catalogue) : writeText(table, parts, format);
}
