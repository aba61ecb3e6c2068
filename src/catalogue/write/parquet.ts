// A catalogue's rows as Parquet. Columns of unknown kind are text, which loses nothing.
import { isMissing, textOf, type Cell } from '../../formats/cells/cell.js';
import { createParquetTable, PARQUET_TYPES, type ParquetValue } from '../../formats/parquet/table.js';
import { shown } from '../../formats/read/problems.js';
import { SfericError } from '../../model/errors.js';
import { formatTime } from '../../model/time.js';
import type { CatalogueColumn } from '../batch.js';
import type { ExtendedRows, OutputTable } from './table.js';

function valueOf(cell: Cell, { name, kind }: CatalogueColumn): ParquetValue {
  if (kind === 'text' || kind === 'unknown') return textOf(cell) || null;
  if (isMissing(cell)) return null;
  if (typeof cell === 'object') {
    const ns = BigInt(cell.epochS) * 1_000_000_000n + BigInt(cell.ns);
    if (BigInt.asIntN(64, ns) === ns) return ns;
  } else if (kind === 'number' && !Number.isNaN(Number(cell))) return Number(cell);
  else if (kind === 'integer' && Number.isSafeInteger(Number(cell))) return BigInt(Number(cell));
  const text = typeof cell === 'object' ? formatTime(cell.epochS, cell.ns) : textOf(cell);
  const cause = `the column ${shown(name)} has the value ${shown(text)}, which Parquet cannot hold as a ${kind}`;
  throw new SfericError(`${cause}; correct it, or write another format`);
}

export async function* writeParquetRows(
  table: OutputTable,
  parts: AsyncIterable<ExtendedRows>,
): AsyncGenerator<Uint8Array<ArrayBuffer>, void> {
  const added = table.added.map(({ name, decimals }): CatalogueColumn => ({
    name,
    kind: decimals ? 'number' : 'integer',
  }));
  const columns = [...table.kept, ...added];
  const file = createParquetTable(
    columns.map(({ name, kind }) => ({ name, ...PARQUET_TYPES[kind === 'unknown' ? 'text' : kind] })),
  );
  for await (const rows of parts) {
    const cells = Array.from({ length: rows.strokes.count }, (_, k) => table.cells(rows.strokes, k));
    const keptCount = table.kept.length;
    yield file.write(cells.length, (i) => {
      const cellAt = (k: number): Cell => (i < keptCount ? cells[k][i] : rows.added[i - keptCount][k]);
      return (k) => valueOf(cellAt(k), columns[i]);
    });
  }
  yield file.finish();
}
