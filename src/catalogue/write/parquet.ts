// Finds the types with which a catalogue's columns are written as Parquet.
import type { KeyValue } from 'hyparquet';
import { storedColumnWriter } from '../../formats/parquet/stored-columns.js';
import { storedTypeOf } from '../../formats/parquet/stored-values.js';
import {
  createParquetTable,
  PARQUET_TYPES,
  type ParquetColumn,
  type ParquetTable,
} from '../../formats/parquet/table.js';
import { NumberText, type JsonValue } from '../../formats/text/json-value.js';
import type { OutputColumn } from '../../formats/write/output-columns.js';
import type { Catalogue } from '../read/catalogue.js';
import type { CatalogueBatch } from '../batch.js';
import { declaredKind } from '../row-layout.js';
import type { CatalogueTable } from './table.js';

type ValueKind = keyof typeof PARQUET_TYPES | 'boolean';

const BOOLEAN = storedTypeOf({ element: { name: '', type: 'BOOLEAN' }, children: [], count: 1, path: [] });

/** Lists and objects are kept as their JSON, and so are whole numbers that no number type would hold exactly. */
function kindOf(value: JsonValue): ValueKind {
  if (!(value instanceof NumberText)) return typeof value === 'boolean' ? 'boolean' : 'text';
  if (!/^-?\d+$/.test(value.text)) return 'number';
  return value.text.length < 19 || BigInt.asIntN(64, BigInt(value.text)) === BigInt(value.text) ? 'integer' : 'text';
}

/** For each column, the narrowest kind that holds all its values. */
async function kindsOf(
  table: CatalogueTable,
  columns: readonly OutputColumn[],
  batches: AsyncIterable<CatalogueBatch> | CatalogueBatch[],
): Promise<Map<OutputColumn, ValueKind>> {
  const found = columns.map(() => new Set<ValueKind>());
  for await (const strokes of batches) {
    table.load({ strokes, added: [] });
    for (const [i, column] of columns.entries()) {
      for (let k = 0, value; k < strokes.count; k++)
        if ((value = column.valueAt(k)) !== null) found[i].add(kindOf(value));
    }
  }
  return new Map(
    columns.map((column, i) => {
      const [kinds, declared] = [found[i], declaredKind(column.header)];
      if (kinds.has('number') || declared === 'number') kinds.delete('integer');
      const [kind = declared === 'number' || declared === 'integer' ? declared : 'text'] = kinds;
      return [column, kinds.size > 1 ? 'text' : kind];
    }),
  );
}

/** These list all of a file's columns, and would contradict the new ones. */
const SCHEMA_NOTES =
  /^(?:ARROW:schema|org\.apache\.spark\.sql\.parquet\.row\.metadata|(?:parquet\.)?avro\.schema|iceberg\.schema)$/;

/** What the input files say about themselves. GeoParquet's bounding box is that of one file. */
function notesOf({ layouts }: Catalogue): KeyValue[] {
  const all = layouts
    .flatMap((layout) => layout?.decoder.stored?.notes ?? [])
    .filter(({ key }) => !SCHEMA_NOTES.test(key));
  const notes = [...new Map(all.toReversed().map((note) => [note.key, note])).values()].reverse();
  const withoutBox = (json = ''): string =>
    json.replace(/,\s*"bbox"\s*:\s*\[[^[\]]*\]|"bbox"\s*:\s*\[[^[\]]*\]\s*,/g, '');
  return notes.map((note) =>
    note.key === 'geo' && layouts.length > 1 ? { ...note, value: withoutBox(note.value) } : note,
  );
}

/** The types of JSON's columns take a reading of the whole catalogue. Those of a stream go by its `first` rows. */
export async function openParquetFile(
  table: CatalogueTable,
  catalogue: Catalogue,
  first: CatalogueBatch[],
): Promise<ParquetTable> {
  const { kept } = table;
  const open = table.columns.filter(({ cell }, i) => cell === 'value' && kept[i].kind === 'typed' && !kept[i].stored);
  const kinds = await kindsOf(table, open, open.length > 0 ? (catalogue.read?.() ?? first) : []);
  const columns = table.columns.map((source, i): ParquetColumn => {
    if (source.cell === 'time') return { source, type: PARQUET_TYPES.time };
    if (source.cell === 'number') return { source, type: PARQUET_TYPES[source.decimals > 0 ? 'number' : 'integer'] };
    const [name, { stored }] = [source.header, kept[i]];
    if (stored) return storedColumnWriter(name, stored, (k) => table.storedAt(i, k));
    const kind = kinds.get(source) ?? kept[i].kind;
    if (kind === 'boolean') return storedColumnWriter(name, BOOLEAN, source.valueAt);
    return { source, type: PARQUET_TYPES[kind === 'number' || kind === 'integer' ? kind : 'text'] };
  });
  return createParquetTable(columns, notesOf(catalogue));
}
