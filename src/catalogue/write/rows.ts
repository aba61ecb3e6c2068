// Writes a catalogue's rows again, whole, with some columns of numbers added.
import { Printer } from '../../formats/write/printer.js';
import { TextFile, type StrokeFormat, type TextFormat } from '../../formats/write/text-formats.js';
import type { Catalogue } from '../read/catalogue.js';
import type { CatalogueTable, ExtendedRows } from './table.js';

type Bytes = AsyncGenerator<Uint8Array<ArrayBuffer>, void>;

async function* writeText(table: CatalogueTable, parts: AsyncIterable<ExtendedRows>, format: TextFormat): Bytes {
  const [file, out] = [new TextFile(format, table), new Printer()];
  for await (const rows of parts) {
    table.load(rows);
    file.print(out, 0, rows.strokes.count);
    yield* file.frame(out.take());
  }
  yield file.finish();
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
