// Reads Parquet a row group at a time, and holds only one page of each column unpacked.
import type { Compressors, KeyValue, ParquetParsers, RowGroup, SchemaElement, SchemaTree } from 'hyparquet';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { parquetMetadataAsync, parquetSchema } from 'hyparquet/src/metadata.js';
import { SfericError } from '../../model/errors.js';
import { instantOfUnixNs, normaliseTime, type Instant } from '../../model/time.js';
import { UNUSABLE, type Cell } from '../cells/cell.js';
import { entriesOf, isLenient, type Cells, type Columns, type Field, type Schema } from '../read/fields.js';
import type { RandomAccess } from '../read/input.js';
import { shown } from '../read/problems.js';
import { namedTable, SAMPLE_ROWS, type Head, type TableRow } from '../read/table.js';
import { decodeText } from '../text/encoding.js';

import { PageMemory, pagesOf, type Page } from './pages.js';
import { bareElement, spellStored } from './stored-values.js';
import { decimalText, scaleOf, timestampDigits } from './types.js';

/** Consecutive rows that lie within one page of each column. */
export interface Slice {
  /** Counted from 0 in the file. */
  readonly firstRow: number;
  readonly count: number;
  /** For each column that was asked for, its page, and the row in it where the slice starts. */
  readonly pages: readonly { readonly page: Page; readonly from: number }[];
  cellsAt(row: number): Cells;
}

export interface ParquetFile extends Head {
  readonly rowCount: number;
  /** The types of the table's columns. */
  readonly elements: readonly SchemaElement[];
  /** Unless they are to be kept, each is valid only until the next. */
  slices(columns: Columns, keep?: boolean): AsyncGenerator<Slice, void>;
  /** The rows of each slice. A row's number stands in for its line. */
  rows(columns: Columns): AsyncGenerator<Iterable<TableRow>, void>;
  /** Every column, nested ones too, and what the file says about itself. */
  readonly allColumns: readonly SchemaTree[];
  readonly notes: readonly KeyValue[];
  /** The values of one of `allColumns`, some at a time, as `spellStored` gives them. */
  storedValues(column: SchemaTree): AsyncGenerator<unknown[], void>;
}

/** MAX_ROWS in assembly/text/columns.ts. */
const SLICE_ROWS = 2048;

/** The library would make dates, which keep milliseconds only. */
const PARSERS: ParquetParsers = {
  ...DEFAULT_PARSERS,
  timestampFromMilliseconds: (count) => count * 1_000_000n,
  timestampFromMicroseconds: (count) => count * 1000n,
  timestampFromNanoseconds: (count) => count,
  dateFromDays: (days) => new Date(days * 86_400_000).toISOString().slice(0, 10),
};

const loadCompressors = async (): Promise<Compressors> => (await import('./compressors.js')).COMPRESSORS;

function instantOf(unixNs: bigint): Instant {
  const instant = instantOfUnixNs(unixNs);
  return instant.ns < 0 ? normaliseTime(instant.epochS, instant.ns) : instant;
}

/** The library would round decimals to doubles, so they are read as their plain integers. */
const withPlainDecimals = (element: SchemaElement): SchemaElement =>
  scaleOf(element) === undefined ? element : { ...element, converted_type: undefined, logical_type: undefined };

function cellReader(element: SchemaElement): (value: unknown) => Cell {
  const [scale, timestamp] = [scaleOf(element), timestampDigits(element)];
  return (value) => {
    if (value === null || value === undefined) return undefined;
    if (scale !== undefined && value !== UNUSABLE) return decimalText(value as bigint, scale);
    if (typeof value === 'number') return value;
    if (typeof value === 'string') return value.trim();
    if (typeof value === 'bigint') return timestamp ? instantOf(value) : String(value);
    return value instanceof Uint8Array ? decodeText(value).trim() : JSON.stringify(value);
  };
}

/** The library's errors speak of its own workings; the system's, such as a failing disk's, pass as they are. */
async function explained<Value>(file: string | undefined, read: Promise<Value>): Promise<Value> {
  try {
    return await read;
  } catch (error) {
    if (error instanceof SfericError || (error instanceof Error && 'syscall' in error)) throw error;
    const detail = shown(error instanceof Error ? error.message : String(error));
    throw new SfericError(`the Parquet file is cut short or damaged (${detail}); copy or write it again`, { file });
  }
}

async function open(bytes: RandomAccess, schema: Schema, file?: string): Promise<ParquetFile> {
  const source = {
    byteLength: bytes.byteLength,
    slice: (from: number, to?: number) => bytes.slice(from, to ?? bytes.byteLength),
  };
  const metadata = await parquetMetadataAsync(source, { parsers: PARSERS, geoparquet: false });
  const root = parquetSchema(metadata);
  const flat = root.children.filter(({ children }) => children.length === 0);
  const elements = flat.map(({ element }) => element);
  const names = elements.map(({ name }) => name);

  async function* readPages(
    { columns, num_rows }: RowGroup,
    index: number,
    memory?: PageMemory,
    element = withPlainDecimals(elements[index]),
  ): AsyncGenerator<Page, void> {
    const { meta_data: stored, file_path: elsewhere } =
      columns.find(({ meta_data }) => meta_data?.path_in_schema[0] === names[index]) ?? {};
    if (!stored || elsewhere) throw new Error('a column is missing');
    const start = Number(stored.dictionary_page_offset || stored.data_page_offset);
    const end = Math.min(start + Number(stored.total_compressed_size), bytes.byteLength);
    if (!(start >= 0 && start < end)) throw new Error('a column lies outside the file');
    const decoder = {
      pathInSchema: [names[index]],
      type: element.type!,
      element,
      schemaPath: [root, { ...flat[index], element }],
      codec: stored.codec,
      parsers: PARSERS,
      compressors: ['UNCOMPRESSED', 'SNAPPY'].includes(stored.codec) ? undefined : await loadCompressors(),
      utf8: false,
    };
    yield* pagesOf(new Uint8Array(await bytes.slice(start, end)), Number(num_rows), decoder, memory);
  }

  /** A lenient column that cannot be decoded costs only its own values. */
  async function nextPage(pages: AsyncGenerator<Page, void>, key: Field): Promise<Page> {
    try {
      return (await explained(file, pages.next())).value!;
    } catch (error) {
      if (error instanceof SfericError && isLenient(key)) return { count: Infinity, valueAt: () => UNUSABLE };
      throw error;
    }
  }

  // The sample and the reading after it use the same memory, since a page can be tens of megabytes.
  const pageMemory: Partial<Record<Field, PageMemory>> = {};

  async function* slices(columns: Columns, keep = false): AsyncGenerator<Slice, void> {
    const fields = entriesOf(columns).map(([key, index]) => ({ key, index, read: cellReader(elements[index]) }));
    const memories = fields.map(({ key }) => (keep ? undefined : (pageMemory[key] ??= new PageMemory())));
    let firstRow = 0;
    for (const group of metadata.row_groups) {
      const streams = fields.map(({ index }, j) => readPages(group, index, memories[j]));
      let next: Slice['pages'][number][] = [];
      for (let left = Number(group.num_rows); left > 0;) {
        const pages = next;
        for (const [j, { key }] of fields.entries()) {
          if (pages[j] && pages[j].from < pages[j].page.count) continue;
          pages[j] = { page: await nextPage(streams[j], key), from: 0 };
        }
        const count = Math.min(left, SLICE_ROWS, ...pages.map(({ page, from }) => page.count - from));
        const cellsAt = (row: number): Cells => {
          const cells: Cells = {};
          for (let j = 0; j < fields.length; j++) {
            cells[fields[j].key] = fields[j].read(pages[j].page.valueAt(pages[j].from + row));
          }
          return cells;
        };
        yield { firstRow, count, pages, cellsAt };
        next = pages.map(({ page, from }) => ({ page, from: from + count }));
        firstRow += count;
        left -= count;
      }
    }
  }

  function* rowsOf(slice: Slice): Generator<TableRow, void> {
    for (let i = 0; i < slice.count; i++) yield { cells: slice.cellsAt(i), line: slice.firstRow + i + 1 };
  }

  async function* rows(columns: Columns): AsyncGenerator<Iterable<TableRow>, void> {
    for await (const slice of slices(columns)) yield rowsOf(slice);
  }

  async function nestedValues({ element: { name } }: SchemaTree, group: RowGroup): Promise<unknown[]> {
    const { parquetReadObjects } = await import('hyparquet');
    const bare = {
      ...metadata,
      schema: metadata.schema.map(bareElement),
      row_groups: [group],
      num_rows: group.num_rows,
    };
    const decoding = { parsers: PARSERS, compressors: await loadCompressors(), utf8: false, geoparquet: false };
    const found = await parquetReadObjects({ file: source, metadata: bare, columns: [name], ...decoding });
    return found.map((row) => row[name] as unknown);
  }

  async function* storedValues(column: SchemaTree): AsyncGenerator<unknown[], void> {
    const index = flat.indexOf(column);
    for (const group of metadata.row_groups.filter(({ num_rows }) => num_rows > 0)) {
      if (index < 0) {
        yield (await explained(file, nestedValues(column, group))).map((value) => spellStored(value, column));
        continue;
      }
      const pages = readPages(group, index, undefined, bareElement(column.element));
      for (let next; !(next = await explained(file, pages.next())).done;) {
        const page = next.value;
        for (let from = 0; from < page.count; from += SLICE_ROWS) {
          const length = Math.min(SLICE_ROWS, page.count - from);
          yield Array.from({ length }, (_, i) => spellStored(page.valueAt(from + i), column));
        }
      }
    }
  }

  // The head is looked at under several choices of columns, and a page is slow to decode.
  const sampled = new Map<number, Cell[]>();
  async function sampleColumn(key: Field, index: number): Promise<Cell[]> {
    const found: Cell[] = [];
    for await (const group of rows({ [key]: index })) {
      for (const { cells } of group) if (found.push(cells[key]) === SAMPLE_ROWS) return found;
    }
    return found;
  }

  async function sample(columns: Columns): Promise<Cells[]> {
    const found: Cells[] = [];
    for (const [key, index] of entriesOf(columns)) {
      if (!sampled.has(index)) sampled.set(index, await sampleColumn(key, index));
      sampled.get(index)!.forEach((cell, i) => ((found[i] ??= {})[key] = cell));
    }
    return found;
  }

  return {
    table: namedTable('parquet', names, schema, file),
    elements,
    rowCount: Number(metadata.num_rows),
    sample,
    slices,
    rows,
    allColumns: root.children,
    notes: metadata.key_value_metadata ?? [],
    storedValues,
  };
}

export function openParquet(bytes: RandomAccess, schema: Schema, file?: string): Promise<ParquetFile> {
  return explained(file, open(bytes, schema, file));
}
