// Reads the files of a catalogue as one stream in time order.
import type { ReadOptions } from '../formats/options.js';
import { named, type Input } from '../formats/read/input.js';
import { SfericError } from '../model/errors.js';
import { formatTime } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
import { checkRange } from '../util/check-range.js';
import { concatBatches, pickStrokes, sliceBatch, type CatalogueBatch, type CatalogueColumn } from './batch.js';
import { NO_TIMES } from './fields.js';
import { DEFAULT_LATE_S, MAX_ROWS_BEFORE_A_TIME } from './limits.js';
import { readBlocks, type Block, type FileOptions } from './read-file.js';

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

function inTimeOrder(batch: CatalogueBatch): CatalogueBatch {
  const { count, orderS, epochS, timeNs } = batch;
  const compare = (a: number, b: number): number =>
    orderS[a] - orderS[b] || (epochS[a] - epochS[b]) * NS_PER_S + timeNs[a] - timeNs[b] || 0;
  let sorted = 1;
  while (sorted < count && (orderS[sorted - 1] < orderS[sorted] || compare(sorted - 1, sorted) <= 0)) sorted++;
  if (sorted >= count) return batch;
  const indices: number[] = [];
  for (let k = 0; k < count; k++) indices.push(k);
  return pickStrokes(batch, indices.sort(compare));
}

/** The most strokes in a batch, so that a long sort does not make what follows hold as much again. */
const BATCH_STROKES = 16_384;

async function* merge(cursors: readonly Cursor[], held: CatalogueBatch[]): AsyncGenerator<CatalogueBatch, void> {
  const earliest = (): Cursor | undefined =>
    cursors.reduce<Cursor | undefined>((a, b) => (b.floorS < (a?.floorS ?? Infinity) ? b : a), undefined);
  let [kept, added] = [0, 0];
  try {
    for (let cursor = earliest(); cursor || held.length > 0;) {
      const strokes = await cursor?.next();
      if (strokes) held.push(strokes);
      added += strokes?.count ?? 0;
      cursor = earliest();
      // Waiting until the strokes have doubled bounds how often each is sorted.
      if (cursor && added <= kept) continue;
      const all = inTimeOrder(concatBatches(held.splice(0)));
      const floorS = cursor?.floorS ?? Infinity;
      let ready = 0;
      while (ready < all.count && all.orderS[ready] < floorS) ready++;
      [kept, added] = [all.count - ready, 0];
      if (kept > 0) held.push(sliceBatch(all, ready));
      for (let at = 0; at < ready; at += BATCH_STROKES) yield sliceBatch(all, at, Math.min(ready, at + BATCH_STROKES));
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
  const held: CatalogueBatch[] = [];
  const columns = new Map<string, CatalogueColumn>();
  try {
    for (const cursor of cursors) {
      const first: CatalogueBatch[] = [];
      for (let strokes; cursor.latestS === -Infinity && (strokes = await cursor.next());) first.push(strokes);
      for (const column of cursor.columns) if (!columns.has(column.name)) columns.set(column.name, column);
      if (cursors.length === 1) held.push(...first);
      else if (cursor.rows > 0) await cursor.rewind(first.at(-1)!.orderS.find(Number.isFinite)!);
    }
  } catch (error) {
    for (const cursor of cursors) await cursor.close();
    throw error;
  }
  return { columns: [...columns.values()], batches: merge(cursors, held) };
}
