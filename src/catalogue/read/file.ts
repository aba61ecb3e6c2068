// Reads one file of a catalogue, in any format, in the order of its rows.
import { ByteQueue, LF } from '../../formats/bytes.js';
import type { Cell } from '../../formats/cells/cell.js';
import { HEAD_BYTES } from '../../formats/limits.js';
import { warn, type ReadOptions } from '../../formats/options.js';
import type { Columns } from '../../formats/read/columns.js';
import { closingOnError, openInput, Source, type Input, type RandomAccess } from '../../formats/read/input.js';
import { atPlace } from '../../formats/read/problems.js';
import { settleTable, sniffSource, type Head, type Table } from '../../formats/read/table.js';
import { CODE_PAGE_WARNING, decodeText } from '../../formats/text/encoding.js';
import { isJsonLines } from '../../formats/text/json-lines.js';
import { SfericError } from '../../model/errors.js';
import { allocateBatch, concatBatches, sliceBatch } from '../batch.js';
import type { CatalogueBatch, CatalogueColumns, ColumnKind, RowLayout, RowSource } from '../batch.js';
import { csvDialect } from './csv.js';
import type { TextRows } from './dialect.js';
import { CATALOGUE, fieldsOf, readCells, standardRow } from './fields.js';
import { sniffUalf, ualfDialect } from './ualf.js';

export interface FileOptions extends ReadOptions {
  /** Keep each stroke's whole row, to write it again. */
  readonly keepRows?: boolean;
}

/** Consecutive rows of a file. `orderS` is not filled in yet. */
export interface Block {
  readonly strokes: CatalogueBatch;
  readonly lines: Float64Array;
  readonly layout: RowLayout;
}

const BLOCK_ROWS = 4096;
const NO_TEXT = { bytes: new Uint8Array(0), from: new Int32Array(0), to: new Int32Array(BLOCK_ROWS) };

/** The columns that rows are read into, before they are copied out as a block. */
class Scratch {
  readonly strokes = allocateBatch(BLOCK_ROWS);
  readonly lines = new Float64Array(BLOCK_ROWS);

  constructor() {
    this.strokes.row.forEach((_, k, row) => (row[k] = k));
  }

  take(count: number, layout: RowLayout, sourceOf?: (strokes: CatalogueColumns) => RowSource): Block {
    const sources: RowSource[] = [];
    const strokes = concatBatches([sliceBatch(this.strokes, 0, count)], sources);
    const source = sourceOf?.(strokes);
    for (let k = 0; source && k < count; k++) sources.push(source);
    return { strokes, lines: this.lines.slice(0, count), layout };
  }
}

async function* textBlocks(rows: TextRows, scratch: Scratch, options: FileOptions): AsyncGenerator<Block, void> {
  const { layout, spans, scan, readRow, fill, convert } = rows.dialect;
  const { file } = options;
  const queue = new ByteQueue();
  const [starts, from, to] = [0, 0, 0].map(() => new Int32Array(BLOCK_ROWS));
  let [line, hasWarned] = [rows.line, false];

  /** Reads a block's rows from the start of the bytes. */
  function parse(bytes: Uint8Array, atEnd: boolean): { count: number; used: number } {
    const wholeLines = bytes.lastIndexOf(LF) + 1;
    let [count, at] = [0, 0];
    while (count < BLOCK_ROWS && at < bytes.length) {
      starts[count] = at;
      scratch.lines[count] = line;
      const end = at < wholeLines ? scan(bytes, at, count) : -1;
      if (end >= 0) {
        from[count] = spans.rowFrom;
        to[count++] = spans.rowTo;
        at = end;
        line++;
        continue;
      }
      const row = readRow(bytes, at, atEnd);
      if (!row) break;
      const { value, problem, inCodePage = false } = row;
      if (problem) throw new SfericError(problem.message, { file, line });
      if (inCodePage && !hasWarned) warn(options, CODE_PAGE_WARNING);
      hasWarned ||= inCodePage;
      if (value) {
        const k = count++;
        atPlace({ file, line }, () => fill(value, k));
        to[k] = 0;
      }
      at = row.end;
      line += row.lines;
    }
    return { count, used: at };
  }

  /** The rows that `parse` has just read. Their cells are found again when they are asked for. */
  function sourceOf(bytes: Uint8Array, count: number, strokes: CatalogueColumns): RowSource {
    const [ownStarts, ownFrom, ownTo] = [starts, from, to].map((column) => column.slice(0, count));
    let text: string | undefined;
    function cells(i: number): Cell[] {
      if (ownTo[i] === 0) return convert(readRow(bytes, ownStarts[i], true)!.value!, strokes, i);
      // The fast path takes only ASCII, and with one character for each byte its offsets hold in the text.
      text ??= new TextDecoder('latin1').decode(bytes);
      scan(bytes, ownStarts[i], 0);
      const found: Cell[] = [];
      for (let c = 0; c < spans.from.length; c++) found.push(text.slice(spans.from[c], spans.to[c]).trim());
      return convert(found, strokes, i);
    }
    return { layout, bytes, from: ownFrom, to: ownTo, cells };
  }

  function* takeBlocks(atEnd: boolean): Generator<Block, void> {
    while (queue.length > (atEnd ? 0 : HEAD_BYTES / 2)) {
      const { count, used } = parse(queue.bytes, atEnd);
      if (used === 0) return;
      const bytes = queue.take(used);
      if (count > 0)
        yield scratch.take(count, layout, options.keepRows ? (own) => sourceOf(bytes, count, own) : undefined);
    }
  }

  for await (const chunk of rows.chunks) {
    queue.push(chunk);
    yield* takeBlocks(false);
  }
  yield* takeBlocks(true);
  // A file with no rows still has columns.
  yield scratch.take(0, layout);
}

async function settle(head: Head, options: ReadOptions): Promise<Table> {
  const { table, warnings } = await settleTable(head, head.table.columns, CATALOGUE, options);
  // A file without times is refused, with the names of its columns.
  fieldsOf(table, options);
  for (const warning of warnings) warn(options, warning);
  return table;
}

/** Undefined for a file with nothing in it, which is how UALF and NDJSON spell a day without lightning. */
async function openText(source: Source, out: CatalogueColumns, options: ReadOptions): Promise<TextRows | undefined> {
  const head = await source.peek(HEAD_BYTES);
  if (head.length < HEAD_BYTES && decodeText(head).trim() === '') {
    warn(options, 'the file is empty, and is taken to hold no strokes');
    return undefined;
  }
  if (isJsonLines(head)) return (await import('./json.js')).openJson(source, out, options);
  const ualf = sniffUalf(head);
  if (ualf) {
    let offset = 0;
    for (let i = 0; i < ualf.line; i++) offset = head.indexOf(LF, offset) + 1;
    return { dialect: ualfDialect(ualf.isVersion2, out), chunks: source.chunks(offset), line: ualf.line + 1 };
  }
  const table = await settle(await sniffSource(source, CATALOGUE, options), options);
  return { dialect: csvDialect(table, out, options), chunks: source.chunks(table.dataOffset), line: table.dataLine };
}

async function* parquetBlocks(
  bytes: RandomAccess,
  scratch: Scratch,
  options: FileOptions,
): AsyncGenerator<Block, void> {
  const { file, keepRows } = options;
  const parquet = await (await import('../../formats/parquet/read.js')).openParquet(bytes, CATALOGUE, file);
  const fields = fieldsOf(await settle(parquet, options), options);
  const read = [...Object.values(fields.columns), ...fields.optional];
  // The reader names each cell by its key here, so with indices for keys a row comes as a list.
  const wanted = [...fields.names.keys()].filter((index) => keepRows || read.includes(index));
  const byIndex = Object.fromEntries(wanted.map((index) => [index, index])) as Columns;
  const sample = (keepRows ? await parquet.sample(byIndex) : []) as unknown as Cell[][];
  const kinds: ColumnKind[] = [];
  for (const index of wanted) {
    const type = typeof sample.find((cells) => cells[index] !== undefined)?.[index];
    if (type === 'object' || type === 'number') kinds[index] = type === 'object' ? 'time' : 'number';
  }
  const { columns, convert } = standardRow(fields, kinds);
  const layout = { columns };
  let rows: Cell[][] = [];
  const take = (): Block => {
    const own = rows;
    rows = [];
    const sourceOf = (strokes: CatalogueColumns): RowSource => ({
      layout,
      ...NO_TEXT,
      cells: (i) => convert(own[i], strokes, i),
    });
    return scratch.take(own.length, layout, keepRows ? sourceOf : undefined);
  };
  for await (const group of parquet.rows(byIndex)) {
    for (const { cells, line } of group) {
      const k = rows.push(cells as Cell[]) - 1;
      scratch.lines[k] = line;
      atPlace({ file, line }, () => readCells(fields, rows[k], scratch.strokes, k));
      if (rows.length === BLOCK_ROWS) yield take();
    }
  }
  yield take();
}

export async function* readBlocks(input: Input, options: FileOptions): AsyncGenerator<Block, void> {
  const scratch = new Scratch();
  const opened = await openInput(input, options);
  if (!(opened instanceof Source)) return yield* parquetBlocks(opened, scratch, options);
  const rows = await closingOnError(opened, () => openText(opened, scratch.strokes, options));
  if (rows) yield* textBlocks(rows, scratch, options);
  else await opened.close();
}
