// Reads Parquet a row group at a time.
import { flatten, parquetMetadataAsync, parquetRead, parquetSchema } from 'hyparquet';
import type { ColumnData, DecodedArray, FileMetaData, ParquetParsers, SchemaElement } from 'hyparquet';
import { SfericError } from '../../model/errors.js';
import { instantOfUnixNs, normaliseTime, type Instant } from '../../model/time.js';
import { textOf, UNUSABLE, type Cell } from '../cells/cell.js';
import { csvCell } from '../cells/ids.js';
import { entriesOf, isLenient, type Cells, type Columns, type Field, type Schema } from '../read/columns.js';
import type { RandomAccess } from '../read/input.js';
import type { ReportLayout } from '../read/layout.js';
import { attempt, RowProblem, shown } from '../read/problems.js';
import { reportRowReader } from '../rows/report-row.js';
import { RowBlock } from '../rows/row-block.js';
import { Rows } from '../rows/rows.js';
import { namedTable, SAMPLE_ROWS, type Head, type TableRow } from '../read/table.js';
import { decodeText } from '../text/encoding.js';
import { loadCompressors } from './compressors.js';

export interface ParquetFile extends Head {
  /** The rows of each row group. A row's number stands in for its line. */
  rows(columns: Columns): AsyncGenerator<Iterable<TableRow>, void>;
}

/** The library would make dates, which keep milliseconds only. */
const PARSERS: Partial<ParquetParsers> = {
  timestampFromMilliseconds: (count) => count * 1_000_000n,
  timestampFromMicroseconds: (count) => count * 1000n,
  timestampFromNanoseconds: (count) => count,
  dateFromDays: (days) => new Date(days * 86_400_000).toISOString().slice(0, 10),
};

function instantOf(unixNs: bigint): Instant {
  const instant = instantOfUnixNs(unixNs);
  return instant.ns < 0 ? normaliseTime(instant.epochS, instant.ns) : instant;
}

const isTimestamp = ({ type, converted_type, logical_type }: SchemaElement): boolean =>
  type === 'INT96' || logical_type?.type === 'TIMESTAMP' || (converted_type?.startsWith('TIMESTAMP') ?? false);

const isFragile = ({ type, logical_type: logical }: SchemaElement): boolean =>
  type === 'INT96' ||
  ((logical?.type === 'TIMESTAMP' || logical?.type === 'TIME') && logical.unit === 'NANOS' && logical.isAdjustedToUTC);

/** The power of ten that a column's integers are to be divided by: a decimal's scale, or a time of day's unit. */
function scaleOf({ converted_type, logical_type, scale = 0 }: SchemaElement): number | undefined {
  if (logical_type?.type === 'TIME') return { MILLIS: 3, MICROS: 6, NANOS: 9 }[logical_type.unit];
  if (logical_type?.type === 'DECIMAL') return logical_type.scale;
  return converted_type === 'DECIMAL' ? scale : undefined;
}

/** The library would round decimals to doubles, so they are read as their plain integers. */
function withPlainDecimals(metadata: FileMetaData): FileMetaData {
  const plain = (element: SchemaElement): SchemaElement =>
    scaleOf(element) === undefined ? element : { ...element, converted_type: undefined, logical_type: undefined };
  return { ...metadata, schema: metadata.schema.map(plain) };
}

function decimalText(value: Uint8Array | bigint | number, scale: number): string {
  const integer =
    value instanceof Uint8Array
      ? BigInt.asIntN(
          8 * value.length,
          value.reduce((sum, byte) => (sum << 8n) + BigInt(byte), 0n),
        )
      : BigInt(value);
  const digits = String(integer < 0 ? -integer : integer).padStart(scale + 1, '0');
  return `${integer < 0 ? '-' : ''}${scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}`;
}

function cellReader(element: SchemaElement): (value: unknown) => Cell {
  const [scale, timestamp] = [scaleOf(element), isTimestamp(element)];
  return (value) => {
    if (value === null || value === undefined) return undefined;
    if (scale !== undefined && value !== UNUSABLE) return decimalText(value as bigint, scale);
    if (typeof value === 'number') return value;
    if (typeof value === 'string') return value.trim();
    if (typeof value === 'bigint') return timestamp ? instantOf(value) : String(value);
    return value instanceof Uint8Array ? decodeText(value).trim() : JSON.stringify(value);
  };
}

/** A row group may have a million rows, and a bigint in a plain array takes four times its size. */
function packed(values: DecodedArray): ArrayLike<unknown> {
  const fits = (value: unknown): boolean => typeof value === 'bigint' && BigInt.asIntN(64, value) === value;
  return Array.isArray(values) && values.every(fits) ? new BigInt64Array(values as bigint[]) : values;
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

/** A lenient column that cannot be decoded costs only its own values. */
async function orUnusable(column: Promise<ArrayLike<unknown>>, length: number): Promise<ArrayLike<unknown>> {
  try {
    return await column;
  } catch (error) {
    if (error instanceof SfericError) return new Float64Array(length).fill(UNUSABLE);
    throw error;
  }
}

async function open(bytes: RandomAccess, schema: Schema, file?: string): Promise<ParquetFile> {
  const source = {
    byteLength: bytes.byteLength,
    slice: (from: number, to?: number) => bytes.slice(from, to ?? bytes.byteLength),
  };
  const metadata = await parquetMetadataAsync(source, { parsers: PARSERS });
  const flat = parquetSchema(metadata).children.filter(({ children }) => children.length === 0);
  const elements = flat.map(({ element }) => element);
  const names = elements.map(({ name }) => name);
  const compressors = await loadCompressors();
  const options = { metadata: withPlainDecimals(metadata), parsers: PARSERS, compressors, utf8: false };
  let rowEnd = 0;
  const ranges = metadata.row_groups.map(({ num_rows }) => ({
    rowStart: rowEnd,
    rowEnd: (rowEnd += Number(num_rows)),
  }));

  async function readColumn(index: number, range: (typeof ranges)[number]): Promise<ArrayLike<unknown>> {
    const chunks: DecodedArray[] = [];
    const onChunk = ({ columnData }: ColumnData): void => void chunks.push(columnData);
    await parquetRead({ file: source, ...options, ...range, columns: [names[index]], onChunk });
    const values = flatten(chunks);
    if (values.length !== range.rowEnd - range.rowStart) throw new Error('a column has the wrong number of values');
    return packed(values);
  }

  async function* rows(columns: Columns): AsyncGenerator<Iterable<TableRow>, void> {
    const fields = entriesOf(columns).map(([key, index]) => ({ key, index, read: cellReader(elements[index]) }));
    for (const range of ranges) {
      const values: ArrayLike<unknown>[] = [];
      for (const { key, index } of fields) {
        const column = explained(file, readColumn(index, range));
        values.push(await (isLenient(key) ? orUnusable(column, range.rowEnd - range.rowStart) : column));
      }
      yield (function* () {
        for (let i = 0; i < range.rowEnd - range.rowStart; i++) {
          const cells: Cells = {};
          for (let j = 0; j < fields.length; j++) cells[fields[j].key] = fields[j].read(values[j][i]);
          yield { cells, line: range.rowStart + i + 1 };
        }
      })();
    }
  }

  // The head is looked at under several choices of columns, and a row group is slow to decode.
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
    table: { ...namedTable('parquet', names, schema, file), hasFragileTimes: elements.some(isFragile) },
    sample,
    rows,
  };
}

export function openParquet(bytes: RandomAccess, schema: Schema, file?: string): Promise<ParquetFile> {
  return explained(file, open(bytes, schema, file));
}

/** About as many as a block of text holds. */
const BLOCK_ROWS = 16_384;

/** Blocks that end between strokes, wherever the row groups end. */
export async function* parquetBlocks(
  parquet: ParquetFile,
  layout: ReportLayout,
  skipBadRows: boolean,
): AsyncGenerator<RowBlock, void> {
  const readReport = reportRowReader(layout);
  const rows = new Rows();
  let texts: string[] = [];
  const startBlock = (): RowBlock => {
    const own: string[] = (texts = []);
    rows.clear();
    return new RowBlock(rows, skipBadRows ? (line) => own[line] : undefined);
  };
  let block = startBlock();
  let stroke: string | undefined;
  for await (const group of parquet.rows(layout.columns)) {
    for (const { cells } of group) {
      const report = attempt(readReport, cells);
      if (!(report instanceof RowProblem)) {
        if (block.lineCount >= BLOCK_ROWS && (stroke === undefined || report.stroke !== stroke)) {
          yield block;
          block = startBlock();
        }
        stroke = report.stroke;
        block.add(report);
      }
      if (skipBadRows) texts.push(Object.values(cells).map(textOf).map(csvCell).join());
      if (report instanceof RowProblem) block.refuse(block.lineCount, report);
      block.lineCount++;
      if (block.failure) break;
    }
    if (block.failure) break;
  }
  yield block;
}
