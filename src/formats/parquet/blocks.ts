// Turns a Parquet file of events into blocks. The usual columns take the fast path in assembly/text/values.ts, and
// each row that it leaves goes to the general reader.
import type { SchemaElement } from 'hyparquet';
import { textAt } from '../../model/text-column.js';
import { textOf } from '../cells/cell.js';
import { csvCell } from '../cells/ids.js';
import { entriesOf, type Field } from '../read/fields.js';
import { attempt, RowProblem } from '../read/problems.js';
import type { Table } from '../read/table.js';
import type { RowOptions } from '../read/text-blocks.js';
import { RowBlock } from '../rows/row-block.js';
import type { RowPlan } from '../rows/row-plan.js';
import { Rows } from '../rows/rows.js';
import { isTimePart, Scanner, type ValueColumn } from '../text/scanner.js';
import { NO_VALUE, readerOf, type PlainValues } from './pages.js';
import type { ParquetFile, Slice } from './read.js';
import { isUnsigned, scaleOf, timestampDigits } from './types.js';

const VALUE_TYPES = ['BYTE_ARRAY', 'DOUBLE', 'FLOAT', 'INT32', 'INT64', 'UINT32', 'UINT64', 'INT96'];

/** The longest value that is not a text. */
const MAX_VALUE_BYTES = 12;

type ValueType = Pick<ValueColumn, 'field' | 'type' | 'divisor'>;

/** Undefined for a column that only the general reader knows, such as times in doubles. */
function valueTypeOf(field: Field, element: SchemaElement, { spelling }: Table): ValueType | undefined {
  const type = VALUE_TYPES.indexOf(`${isUnsigned(element) ? 'U' : ''}${element.type}`);
  const [scale, timestamp] = [scaleOf(element), timestampDigits(element)];
  const isFloat = element.type === 'DOUBLE' || element.type === 'FLOAT';
  const isInteger = element.type === 'INT32' || element.type === 'INT64';
  let digits = scale ?? 0;
  let isKnown: boolean;
  if (field === 'stroke' || field === 'sensor') isKnown = !isFloat && !timestamp && digits === 0;
  else if (field === 'time' || field === 'timeNs') {
    isKnown = !isFloat && digits <= (field === 'time' ? 9 : 0);
    digits = timestamp ?? (field === 'time' ? digits : 9);
  } else isKnown = !timestamp && digits <= (spelling.decimalMark === ',' ? 0 : 14);
  if (type < 0 || isTimePart(field) || !isKnown || (scale !== undefined && !(isInteger && scale >= 0)))
    return undefined;
  return { field, type, divisor: Number(`1e${digits}`) };
}

/** The values of some rows, with only the bytes that those need. */
function valueColumn(valueType: ValueType, plain: PlainValues, from: number, count: number): ValueColumn {
  const places = plain.places.subarray(from, from + count);
  let [first, last] = [plain.bytes.length, NO_VALUE];
  for (let i = 0; i < count; i++) {
    const place = places[i];
    if (place > last) last = place;
    if (place < first && place !== NO_VALUE) first = place;
  }
  const isText = VALUE_TYPES[valueType.type] === 'BYTE_ARRAY' && last !== NO_VALUE;
  const end = last + (isText ? 4 + readerOf(plain.bytes).view.getUint32(last, true) : MAX_VALUE_BYTES);
  return { ...valueType, places, first, bytes: plain.bytes.subarray(first, end) };
}

/** Returns a function that hands a slice to the fast path, and gives the scanner that holds it, if it could. */
function sliceLoader({ elements }: ParquetFile, table: Table, plan: RowPlan): (slice: Slice) => Scanner | undefined {
  const types = entriesOf(table.columns).map(([field, index]) => valueTypeOf(field, elements[index], table));
  const scanner = types.every(Boolean) ? Scanner.create(table, plan) : undefined;
  return ({ pages, count }) => {
    if (!scanner || !pages.every(({ page }) => page.plain)) return undefined;
    const columns = pages.map(({ page, from }, j) => valueColumn(types[j]!, page.plain!, from, count));
    scanner.loadValues(columns, count);
    return scanner;
  };
}

/** About as many as a block of text holds. */
const BLOCK_ROWS = 16_384;

/** A block whose `slices` give the text of a bad row. Its first line is row `firstRow` of the file. */
function skippingBlock(rows: Rows, slices: readonly Slice[], firstRow: number, table: Table): RowBlock {
  return new RowBlock(rows, (line) => {
    const slice = slices.find((own) => firstRow + line < own.firstRow + own.count)!;
    const cells = { ...slice.cellsAt(firstRow + line - slice.firstRow), ...table.constants };
    return Object.values(cells).map(textOf).map(csvCell).join();
  });
}

/** Blocks that end between strokes, wherever the row groups end. */
export async function* parquetBlocks(
  parquet: ParquetFile,
  table: Table,
  plan: RowPlan,
  { skipBadRows = false, generalOnly = false }: RowOptions,
): AsyncGenerator<RowBlock, void> {
  const load = generalOnly ? undefined : sliceLoader(parquet, table, plan);
  const rows = new Rows();
  let slices: Slice[] = [];
  const startBlock = (firstRow: number): RowBlock => {
    rows.clear();
    return skipBadRows ? skippingBlock(rows, slices, firstRow, table) : new RowBlock(rows);
  };
  const continuesStroke = (stroke?: string): boolean =>
    rows.runCount > 0 && textAt(rows.ids, rows.runCount - 1) === stroke;
  let block = startBlock(0);
  for await (const slice of parquet.slices(table.columns, skipBadRows)) {
    if (skipBadRows) slices.push(slice);
    const scanner = load?.(slice);
    for (let i = 0; i < slice.count && !block.failure; i++) {
      const limit = Math.min(slice.count, i + BLOCK_ROWS - block.lineCount);
      const added = scanner?.scanValues(i, limit, block.lineCount, rows) ?? 0;
      block.lineCount += added;
      i += added;
      if (i === slice.count) break;
      const row = attempt(plan.read, slice.cellsAt(i));
      if (row instanceof RowProblem) block.refuse(block.lineCount, row);
      else {
        if (block.lineCount >= BLOCK_ROWS && !continuesStroke(row.stroke)) {
          yield block;
          slices = [slice];
          block = startBlock(slice.firstRow + i);
        }
        block.add(row);
      }
      block.lineCount++;
    }
    if (block.failure) break;
  }
  yield block;
}
