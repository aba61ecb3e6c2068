// Cuts one input into steps: a task for some thread each, and what the main thread must know when its turn comes.
import { createBlockReader, cutBlocks } from '../../formats/read/blocks.js';
import type { Layout } from '../../formats/read/layout.js';
import { BLOCK_BYTES } from '../../formats/limits.js';
import type { BadRow } from '../../formats/options.js';
import { gatherReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import type { OpenReports } from '../input/open-reports.js';
import { skipBytes } from '../input/sources.js';
import type { Piece } from './tasks.js';

export interface Step {
  readonly pieces: readonly Piece[];
  /** Bytes of the source, for the progress line, and of its text, which differ where it is compressed. */
  readonly bytes: number;
  readonly textBytes: number;
  /** Those met by the main thread. Those of a block come back in its summary. */
  readonly badRows: readonly BadRow[];
  readonly sensors?: readonly Sensor[];
}

/** About a block's worth. A regrouped file comes as a single batch. */
const PIECE_STROKES = 4096;

export const NO_STEP: Step = { pieces: [], bytes: 0, textBytes: 0, badRows: [] };

/** Both ways cut at the same strokes, so that compressing a file changes no sum. */
export async function* blockSteps(
  open: OpenReports,
  layout: Layout,
  lend: (bytes: Uint8Array) => Uint8Array,
): AsyncGenerator<Step> {
  if (open.plain) {
    const { fd, size } = open.plain;
    for (let from = layout.dataOffset; from < size; from += BLOCK_BYTES) {
      const to = Math.min(from + BLOCK_BYTES, size);
      yield { pieces: [{ fd, size, from, to }], bytes: to - from, textBytes: to - from, badRows: [] };
    }
    return;
  }
  const reader = await createBlockReader(layout, {});
  for await (const block of cutBlocks(skipBytes(open.text(), layout.dataOffset), reader)) {
    yield { pieces: [{ loan: lend(block) }], bytes: open.takeBytesRead(), textBytes: block.length, badRows: [] };
  }
}

/** Batches that the main thread makes, and what it has noted on the way since the last one. */
export interface BatchFeed {
  readonly batches: AsyncIterable<ReportBatch>;
  takeNotes(): Pick<Step, 'bytes' | 'badRows' | 'sensors'>;
}

export async function* batchSteps(feed: BatchFeed): AsyncGenerator<Step> {
  for await (const batch of feed.batches) {
    for (let from = 0; from < batch.count; from += PIECE_STROKES) {
      // A copy, since a view would take its whole buffer along to another thread.
      const piece = gatherReports([{ batch, from, to: Math.min(from + PIECE_STROKES, batch.count) }]);
      yield { ...NO_STEP, ...feed.takeNotes(), pieces: [{ batch: piece }] };
    }
  }
  yield { ...NO_STEP, ...feed.takeNotes() };
}

/** Joins steps until each has `pieces` pieces. */
export async function* bundle(steps: AsyncIterable<Step>, pieces: number): AsyncGenerator<Step> {
  let open = NO_STEP;
  for await (const step of steps) {
    open = {
      pieces: [...open.pieces, ...step.pieces],
      bytes: open.bytes + step.bytes,
      textBytes: open.textBytes + step.textBytes,
      badRows: open.badRows.concat(step.badRows),
      sensors: step.sensors,
    };
    // Rows that are all bad make no piece, and must not pile up.
    if (open.pieces.length < pieces && (open.pieces.length > 0 || open.badRows.length === 0)) continue;
    yield open;
    open = NO_STEP;
  }
  yield open;
}
