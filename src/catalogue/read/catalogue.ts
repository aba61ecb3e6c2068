// Reads the files of a catalogue as one stream in time order.
import type { ReadOptions } from '../../formats/options.js';
import { named, type Input } from '../../formats/read/input.js';
import { SfericError } from '../../model/errors.js';
import { formatTime } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import { checkRange } from '../../util/check-range.js';
import { concatBatches, pickStrokes, sliceBatch, type CatalogueBatch, type CatalogueColumn } from '../batch.js';
import { NO_TIMES } from './fields.js';
import { DEFAULT_LATE_S, MAX_ROWS_BEFORE_A_TIME } from '../limits.js';
import { readBlocks, type Block, type FileOptions } from './file.js';

/** A file that is opened only when its turn comes, and as often as needed. */
export interface CatalogueFile {
  readonly name: string;
  open(): Input | Promise<Input>;
}

/** The content of one file, or several files in any order and of any formats. */
export type CatalogueInput = Input | CatalogueFile | readonly (Blob | CatalogueFile)[];

export interface CatalogueOptions extends ReadOptions {
  /** How far a stroke may stand behind a later one in its file, in seconds. 60 by default. */
  readonly lateS?: number;
}

export interface Catalogue {
  /** Those of all the files. */
  readonly columns: readonly CatalogueColumn[];
  /** In time order. A row without a time follows the row before it in its file. */
  readonly batches: AsyncGenerator<CatalogueBatch, void>;
}

/** The most strokes in a batch, so that after a long sort what follows does not hold as much again. */
const BATCH_STROKES = 16_384;

const isFile = (input: unknown): input is CatalogueFile =>
  typeof input === 'object' && input !== null && 'open' in input;

export function filesOf(input: CatalogueInput): readonly (Input | CatalogueFile)[] {
  const isList = Array.isArray(input) && !ArrayBuffer.isView(input[0]);
  return isList ? (input as readonly (Blob | CatalogueFile)[]) : [input as Input | CatalogueFile];
}

/** The blocks of a file in the order of its rows. */
export async function* blocksOf(file: Input | CatalogueFile, options: FileOptions): AsyncGenerator<Block, void> {
  if (isFile(file)) yield* readBlocks(await file.open(), { ...options, file: file.name });
  else yield* readBlocks(file, named(file, options));
}

/** One file, and how far it has been read. */
class Cursor {
  /** No stroke that is still to come lies before this. */
  floorS = -Infinity;
  columns: readonly CatalogueColumn[] = [];
  rows = 0;
  latestS = -Infinity;
  readonly name?: string;
  private latestLine = 0;
  private previousS = -Infinity;
  private blocks?: AsyncGenerator<Block, void>;

  constructor(
    readonly file: Input | CatalogueFile,
    private readonly options: FileOptions,
    private readonly lateS: number,
  ) {
    this.name = isFile(file) ? file.name : named(file, options).file;
  }

  /** Undefined at the end. */
  async next(): Promise<CatalogueBatch | undefined> {
    const { value } = await (this.blocks ??= blocksOf(this.file, this.options)).next();
    if (value) this.order(value);
    if (this.latestS === -Infinity && this.rows > (value ? MAX_ROWS_BEFORE_A_TIME : 0)) {
      const cause = `the time is empty in ${value ? 'its first' : 'all its'} ${this.rows} rows`;
      throw new SfericError(`${NO_TIMES}: ${cause}; locate the strokes with arrival times`, { file: this.name });
    }
    this.floorS = value ? this.latestS - this.lateS : Infinity;
    return value?.strokes;
  }

  /** Closes the file, to read it again from its start later. The floor becomes that of its first strokes. */
  async rewind(firstS: number): Promise<void> {
    await this.close();
    this.floorS = firstS - this.lateS;
    [this.blocks, this.rows, this.latestS, this.previousS] = [undefined, 0, -Infinity, -Infinity];
  }

  async close(): Promise<void> {
    await this.blocks?.return();
  }

  private order({ strokes, lines, layout }: Block): void {
    const { count, epochS, timeNs, orderS } = strokes;
    let { latestS, previousS, latestLine } = this;
    for (let k = 0; k < count; k++) {
      if (!Number.isNaN(timeNs[k])) previousS = epochS[k] + timeNs[k] / NS_PER_S;
      orderS[k] = previousS;
      if (previousS > latestS) {
        latestS = previousS;
        latestLine = lines[k];
      } else if (latestS - previousS > this.lateS) {
        const behindS = Number((latestS - previousS).toPrecision(4));
        const cause = `the stroke at ${formatTime(epochS[k], timeNs[k])} is ${behindS} s before that in line ${latestLine}`;
        const remedy = `strokes may be out of order by at most ${this.lateS} s; sort the file by time, or raise --late`;
        throw new SfericError(`${cause}, and ${remedy}`, { file: this.name, line: lines[k] });
      }
    }
    Object.assign(this, { latestS, previousS, latestLine, columns: layout.columns, rows: this.rows + count });
  }
}

/** Negative if stroke `i` of `a` comes before stroke `j` of `b`. */
const compare = (a: CatalogueBatch, i: number, b: CatalogueBatch, j: number): number =>
  a.orderS[i] - b.orderS[j] || (a.epochS[i] - b.epochS[j]) * NS_PER_S + a.timeNs[i] - b.timeNs[j] || 0;

/** Strokes that wait for any earlier ones still to come. Those that come in order, as most do, are never copied. */
class Waiting {
  private batches: CatalogueBatch[] = [];
  private isSorted = true;
  /** The strokes that stayed behind last time, and those added since. */
  private kept = 0;
  private added = 0;

  add(batch: CatalogueBatch): void {
    const { count, orderS } = batch;
    if (count === 0) return;
    const last = this.batches.at(-1);
    let isSorted = this.isSorted && (!last || compare(last, last.count - 1, batch, 0) <= 0);
    for (let k = 1; isSorted && k < count; k++)
      isSorted = orderS[k - 1] < orderS[k] || compare(batch, k - 1, batch, k) <= 0;
    this.isSorted = isSorted;
    this.batches.push(batch);
    this.added += count;
  }

  /** Removes the strokes before this time, unless too few have been added to be worth sorting all of them again. */
  *takeBefore(floorS: number): Generator<CatalogueBatch, void> {
    if (!this.isSorted && this.added <= this.kept && floorS < Infinity) return;
    if (!this.isSorted) {
      const all = concatBatches(this.batches);
      const indices: number[] = [];
      for (let k = 0; k < all.count; k++) indices.push(k);
      this.batches = [
        pickStrokes(
          all,
          indices.sort((i, j) => compare(all, i, all, j)),
        ),
      ];
      this.isSorted = true;
    }
    [this.kept, this.added] = [this.kept + this.added, 0];
    for (let batch; (batch = this.batches.at(0)) && batch.orderS[0] < floorS;) {
      let ready = Math.min(batch.count, BATCH_STROKES);
      while (batch.orderS[ready - 1] >= floorS) ready--;
      if (ready === batch.count) this.batches.shift();
      else this.batches[0] = sliceBatch(batch, ready);
      this.kept -= ready;
      yield ready === batch.count ? batch : sliceBatch(batch, 0, ready);
    }
  }
}

async function* merge(cursors: readonly Cursor[], waiting: Waiting): AsyncGenerator<CatalogueBatch, void> {
  try {
    for (;;) {
      const earliest = cursors.reduce<Cursor | undefined>(
        (a, b) => (b.floorS < (a?.floorS ?? Infinity) ? b : a),
        undefined,
      );
      yield* waiting.takeBefore(earliest?.floorS ?? Infinity);
      if (!earliest) return;
      const strokes = await earliest.next();
      if (strokes) waiting.add(strokes);
    }
  } finally {
    for (const cursor of cursors) await cursor.close();
  }
}

/**
 * Opens a catalogue: CSV, NDJSON, GeoJSON, Parquet or UALF, plain or gzipped. It looks at the start of every file, and
 * then keeps open only those that cover the time it has come to.
 */
export async function openCatalogue(
  input: CatalogueInput,
  options: CatalogueOptions & FileOptions = {},
): Promise<Catalogue> {
  const { lateS = DEFAULT_LATE_S } = options;
  checkRange('lateS', lateS, 0, Infinity);
  const cursors = filesOf(input).map((file) => new Cursor(file, options, lateS));
  const waiting = new Waiting();
  const columns = new Map<string, CatalogueColumn>();
  try {
    for (const cursor of cursors) {
      const first: CatalogueBatch[] = [];
      for (let strokes; cursor.latestS === -Infinity && (strokes = await cursor.next());) first.push(strokes);
      for (const column of cursor.columns) if (!columns.has(column.name)) columns.set(column.name, column);
      if (cursors.length === 1) first.forEach((strokes) => waiting.add(strokes));
      else if (cursor.rows > 0) await cursor.rewind(first.at(-1)!.orderS.find(Number.isFinite)!);
    }
  } catch (error) {
    for (const cursor of cursors) await cursor.close();
    throw error;
  }
  return { columns: [...columns.values()], batches: merge(cursors, waiting) };
}
