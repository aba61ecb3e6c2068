// Sorts rows of any schema and any number: an external merge sort. The rows are gathered into runs that fit into memory.
// Each run is sorted and cut into pieces, which go to a temporary file if there is storage. The pieces are then loaded
// in the order of their first keys, and a row is ready once no piece that is still stored can begin before it.
import type { Batches } from '../../model/reports/reports.js';
import { byteLengthOf, concatRows, pickRows, sliceRows } from './columns.js';
import type { ColumnBlock, NumberColumn, NumberName } from './columns.js';
import { firstNotBelow, isInOrder, orderOf } from './permutation.js';
import { BlockFile, type Storage, type StoredBlock } from './storage.js';

/** The columns to sort by. The first is never NaN, and should decide most comparisons. */
export type SortKeys<Block> = readonly [NumberName<Block>, ...NumberName<Block>[]];

export interface SortOptions {
  /** Without it, all rows are kept in memory. */
  readonly storage?: Storage;
  /** The size of a run. A sort needs about three times as much memory. */
  readonly runBytes?: number;
}

const RUN_BYTES = 16 << 20;
/** Merging holds one piece of each run. So no more runs than this are merged at once, and they take one run's memory. */
const PIECES_PER_RUN = 256;
/** What a block's objects take besides its rows. It matters for an archive of tiny files. */
const BLOCK_OVERHEAD_BYTES = 1500;
/** About so many rows are handed on at a time: enough to make the work for each block vanish. */
const OUTPUT_ROWS = 32_768;

const columnOf = <Block>(block: Block, name: NumberName<Block>): NumberColumn => block[name] as NumberColumn;

/** Undefined if the rows are in order already. */
function orderOfBlock<Block extends ColumnBlock>(block: Block, keys: SortKeys<Block>): Uint32Array | undefined {
  const columns = keys.map((name) => columnOf(block, name));
  return isInOrder(columns, block.count) ? undefined : orderOf(columns, block.count);
}

/** A sorted copy of blocks that fit into memory. */
export function sortBlocks<Block extends ColumnBlock>(blocks: readonly Block[], keys: SortKeys<Block>): Block {
  const all = concatRows(blocks);
  const order = orderOfBlock(all, keys);
  return order ? pickRows(all, order) : all;
}

/** Blocks whose rows wait until no earlier row can come. Of equal rows, those of the lower rank go first. */
export class WaitingRows<Block extends ColumnBlock> {
  private waiting: { readonly block: Block; readonly rank: number }[] = [];

  constructor(private readonly keys: SortKeys<Block>) {}

  add(block: Block, rank: number): void {
    const order = orderOfBlock(block, this.keys);
    this.waiting.push({ block: order ? pickRows(block, order) : block, rank });
  }

  /** Removes the rows whose first key is below `bound`, and returns them in order. */
  takeBelow(bound: number): Block | undefined {
    const ready: Block[] = [];
    this.waiting = this.waiting
      .sort((a, b) => a.rank - b.rank)
      .flatMap(({ block, rank }) => {
        const end =
          bound === Infinity ? block.count : firstNotBelow(columnOf(block, this.keys[0]), bound, 0, block.count);
        if (end > 0) ready.push(sliceRows(block, 0, end));
        return end < block.count ? { block: end > 0 ? sliceRows(block, end) : block, rank } : [];
      });
    return ready.length > 1 ? sortBlocks(ready, this.keys) : ready.at(0);
  }
}

/** Some rows that can be loaded when their turn comes. */
export interface Piece {
  /** No row of it has a lower first key. */
  readonly firstKey: number;
  /** Of equal rows, those of the lower rank go first. */
  readonly rank: number;
}

/**
 * Loads pieces in the order of their first keys, about `minRows` at a time. A row is ready once no piece
 * that is still to come can begin before it. Empties the list as it goes, so that its memory is free for what follows.
 */
export async function* mergePieces<Block extends ColumnBlock, Own extends Piece>(
  pieces: Own[],
  keys: SortKeys<Block>,
  load: (piece: Own) => Block | void | Promise<Block | void>,
  minRows = 1,
): AsyncGenerator<Block, void> {
  const queue = pieces.sort((a, b) => a.firstKey - b.firstKey).reverse();
  const waiting = new WaitingRows(keys);
  while (queue.length > 0) {
    for (let loaded = 0; loaded < minRows && queue.length > 0;) {
      const piece = queue.pop()!;
      const block = await load(piece);
      if (block) waiting.add(block, piece.rank);
      loaded += block?.count ?? 0;
    }
    const ready = waiting.takeBelow(queue.at(-1)?.firstKey ?? Infinity);
    if (ready) yield ready;
  }
}

/** Consecutive rows of a run, in memory or in the file. */
interface RunPiece<Block extends ColumnBlock> extends Piece {
  readonly rows?: Block;
  readonly stored?: StoredBlock;
}

interface Run<Block extends ColumnBlock> {
  readonly pieces: RunPiece<Block>[];
  /** How often its rows have been merged. */
  readonly level: number;
}

/**
 * Reads all the blocks, which must stay unchanged, and then yields their rows in order. The sort is stable. Rows with
 * equal first keys come in the same block.
 */
export async function* sortRows<Block extends ColumnBlock>(
  blocks: Batches<Block>,
  keys: SortKeys<Block>,
  { storage, runBytes = RUN_BYTES }: SortOptions = {},
): AsyncGenerator<Block, void> {
  const runs: Run<Block>[] = [];
  const gathered: Block[] = [];
  let gatheredBytes = 0;
  let file: BlockFile<Block> | undefined;

  let rank = 0;

  function merge(merged: readonly Run<Block>[]): AsyncGenerator<Block, void> {
    const pieces = merged.flatMap((run) => run.pieces.splice(0));
    return mergePieces(pieces, keys, ({ rows, stored }) => rows ?? file!.read(stored!), OUTPUT_ROWS);
  }

  async function addPieces(block: Block, order: Uint32Array | undefined, { pieces }: Run<Block>): Promise<void> {
    const pieceBytes = Math.max(runBytes / PIECES_PER_RUN, BLOCK_OVERHEAD_BYTES);
    const pieceRows = Math.ceil((block.count * pieceBytes) / byteLengthOf(block));
    for (let from = 0; from < block.count; from += pieceRows) {
      const to = Math.min(from + pieceRows, block.count);
      const rows = order ? pickRows(block, order.subarray(from, to)) : sliceRows(block, from, to);
      const firstKey = columnOf(rows, keys[0])[0];
      pieces.push({ firstKey, rank: rank++, ...(file ? { stored: await file.write(rows) } : { rows }) });
    }
  }

  async function endRun(): Promise<void> {
    const all = concatRows(gathered.splice(0));
    gatheredBytes = 0;
    runs.push({ pieces: [], level: 0 });
    await addPieces(all, orderOfBlock(all, keys), runs.at(-1)!);
    while (file && runs.at(-PIECES_PER_RUN)?.level === runs.at(-1)!.level) {
      const longer = { pieces: [], level: runs.at(-1)!.level + 1 };
      for await (const block of merge(runs.splice(-PIECES_PER_RUN))) await addPieces(block, undefined, longer);
      runs.push(longer);
    }
  }

  try {
    for await (const block of blocks) {
      if (block.count === 0) continue;
      gathered.push(block);
      gatheredBytes += byteLengthOf(block) + BLOCK_OVERHEAD_BYTES;
      if (gatheredBytes < runBytes) continue;
      file ??= storage && new BlockFile(storage());
      await endRun();
    }
    if (gathered.length > 0) await endRun();
    yield* merge(runs);
  } finally {
    file?.close();
  }
}

/** Merges streams that are each in order already. It holds one block of each, so a stream may be endless. */
export async function* mergeSorted<Block extends ColumnBlock>(
  streams: readonly Batches<Block>[],
  keys: SortKeys<Block>,
): AsyncGenerator<Block, void> {
  const inputs = streams.map((stream, rank) => ({ rank, lastKey: -Infinity, blocks: asGenerator(stream) }));
  const waiting = new WaitingRows(keys);
  try {
    while (inputs.length > 0) {
      const behind = inputs.reduce((a, b) => (b.lastKey < a.lastKey ? b : a));
      // A live stream may keep us waiting, so what is ready goes out first.
      const ready = waiting.takeBelow(behind.lastKey);
      if (ready) yield ready;
      const { value: block } = await behind.blocks.next();
      if (!block) inputs.splice(inputs.indexOf(behind), 1);
      else if (block.count > 0) {
        const sorted = sortBlocks([block], keys);
        waiting.add(sorted, behind.rank);
        behind.lastKey = columnOf(sorted, keys[0])[sorted.count - 1];
      }
    }
    const rest = waiting.takeBelow(Infinity);
    if (rest) yield rest;
  } finally {
    await Promise.all(inputs.map(({ blocks }) => blocks.return()));
  }
}

async function* asGenerator<Block>(blocks: Batches<Block>): AsyncGenerator<Block, void> {
  yield* blocks;
}
