// Cuts text into blocks that can each be read alone.
import { ByteQueue } from '../bytes.js';
import { BLOCK_BYTES, MAX_LINE_BYTES } from '../limits.js';
import { lineEnd, type RowReader } from './lines.js';

export interface Cutter {
  /**
   * The first place in the window, which may start anywhere, where a block may start; -1 if it takes a longer window
   * to tell. It depends on nothing before the window, so two threads find the same place.
   */
  findCut(window: Uint8Array, atEnd: boolean): number;
}

/** Longer than any stroke within the limits. Past it there is no stroke to keep whole, only bad rows. */
const MAX_SEARCH_BYTES = 4 << 20;

/** Enough for two strokes of a dense network. */
const FIRST_WINDOW_BYTES = 1 << 13;

/**
 * Cuts between two good rows with different keys. `keyOf` gives undefined for a bad row, so neither a bad row within
 * a stroke nor a line within a quoted cell draws a cut.
 */
export function cutterOf<Value>(readRow: RowReader<Value>, keyOf: (value: Value) => unknown = (row) => row): Cutter {
  return {
    findCut(window, atEnd) {
      let at = lineEnd(window, 0, atEnd);
      if (at === Infinity) return MAX_LINE_BYTES + 1;
      let previous: unknown;
      for (let row; at >= 0 && at < window.length && (row = readRow(window, at, atEnd));) {
        const key = row.value === undefined ? undefined : keyOf(row.value);
        if (at > MAX_SEARCH_BYTES || (key !== undefined && previous !== undefined && key !== previous)) return at;
        previous = key ?? previous;
        // A window that starts within a quoted cell takes its closing quote for an opening one, and good rows for text.
        at = key === undefined && row.lines > 1 ? lineEnd(window, at, atEnd) : row.end;
      }
      return atEnd ? window.length : -1;
    },
  };
}

/** Blocks of about `blockBytes`, each in memory of its own. Where they end does not depend on the chunks. */
export async function* cutBlocks(
  chunks: AsyncIterable<Uint8Array>,
  cutter: Cutter,
  blockBytes = BLOCK_BYTES,
): AsyncGenerator<Uint8Array<ArrayBuffer>, void> {
  const queue = new ByteQueue();
  const firstWindowBytes = Math.min(FIRST_WINDOW_BYTES, blockBytes);
  let mark = blockBytes;
  let windowBytes = firstWindowBytes;

  function* takeBlocks(atEnd: boolean): Generator<Uint8Array<ArrayBuffer>, void> {
    while (queue.length > (atEnd ? mark : mark + windowBytes)) {
      const cut = cutter.findCut(queue.bytes.subarray(mark), atEnd);
      windowBytes = cut < 0 ? 2 * (queue.length - mark) : firstWindowBytes;
      if (cut < 0) return;
      yield queue.take(mark + cut);
      mark = blockBytes - (cut % blockBytes);
    }
  }

  for await (const chunk of chunks) {
    queue.push(chunk);
    yield* takeBlocks(false);
  }
  yield* takeBlocks(true);
  if (queue.length > 0) yield queue.take(queue.length);
}
