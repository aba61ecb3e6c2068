import { pickStrokes, type CatalogueColumn } from '../catalogue/batch.js';
import { openCatalogue, type CatalogueInput } from '../catalogue/read/catalogue.js';
import { OutputTable, type ExtendedRows } from '../catalogue/write/table.js';
import { writeRows, type CatalogueFormat } from '../catalogue/write/rows.js';
import type { UalfLosses } from '../catalogue/write/ualf.js';
import { checkChoice } from '../model/check-options.js';
import { checkpoints } from '../util/task.js';
import { FlashGrouper, type FlashBatch, type FlashCounts } from './grouper.js';
import { limitsOf, ROW_UNITS, type FlashOptions, type RowUnit } from './options.js';

export interface Flashes {
  /** The input's columns. */
  readonly columns: readonly CatalogueColumn[];
  /** Every stroke, in time order. */
  readonly batches: AsyncGenerator<FlashBatch, void>;
  /** They grow as the batches are read. */
  readonly counts: Readonly<FlashCounts>;
}

/** Groups a catalogue's strokes into flashes and ground strike points, as it reads them. */
export async function groupFlashes(input: CatalogueInput, options: FlashOptions = {}): Promise<Flashes> {
  const grouper = new FlashGrouper(limitsOf(options));
  const catalogue = await openCatalogue(input, { ...options, keepRows: true });
  const checkpoint = checkpoints(options);
  async function* batches(): AsyncGenerator<FlashBatch, void> {
    for await (const strokes of catalogue.batches) {
      yield* grouper.add(strokes);
      await checkpoint({ stage: 'grouping', done: grouper.counts.strokes });
    }
    yield* grouper.finish();
  }
  return { columns: catalogue.columns, batches: batches(), counts: grouper.counts };
}

const ADDED = {
  stroke: [
    { key: 'flash', name: 'flash', decimals: 0 },
    { key: 'strokeInFlash', name: 'stroke_in_flash', decimals: 0 },
    { key: 'strikePoint', name: 'strike_point', decimals: 0 },
  ],
  flash: [
    { key: 'flash', name: 'flash', decimals: 0 },
    { key: 'multiplicity', name: 'multiplicity', decimals: 0 },
    { key: 'strikePoints', name: 'strike_points', decimals: 0 },
    { key: 'durationMs', name: 'duration_ms', decimals: 3 },
  ],
} as const;

async function* rowsOf(batches: AsyncIterable<FlashBatch>, per: RowUnit): AsyncGenerator<ExtendedRows, void> {
  for await (const batch of batches) {
    const added = ADDED[per].map(({ key }) => batch[key]);
    if (per === 'stroke') {
      yield { strokes: batch.strokes, added };
      continue;
    }
    const kept: number[] = [];
    batch.strokeInFlash.forEach((order, k) => order > 1 || kept.push(k));
    const pick = (column: Float64Array): Float64Array => new Float64Array(kept.length).map((_, i) => column[kept[i]]);
    yield { strokes: pickStrokes(batch.strokes, kept), added: added.map(pick) };
  }
}

export interface WriteFlashOptions {
  /** `csv` by default. */
  readonly format?: CatalogueFormat;
  /** A row for each `stroke`, the default, or for each `flash`: that of its first stroke. */
  readonly per?: RowUnit;
  /** Yield the writer's own buffer and not a copy. The bytes are then valid only until the next are asked for. */
  readonly borrow?: boolean;
  /** Counts that grow by what UALF cannot hold. */
  readonly losses?: UalfLosses;
}

/** The bytes of a file with the input's columns and those of the flashes, piece by piece. */
export async function* writeFlashes(
  { columns, batches }: Flashes,
  { format = 'csv', per = 'stroke', borrow, losses }: WriteFlashOptions = {},
): AsyncGenerator<Uint8Array<ArrayBuffer>, void> {
  checkChoice('per', per, ROW_UNITS);
  // Those of an earlier grouping would contradict the new ones.
  const stale = [...ADDED.stroke, ...(per === 'flash' ? ADDED.flash : [])].map(({ name }): string => name);
  const kept = columns.filter(({ name }) => !stale.includes(name));
  for await (const bytes of writeRows(new OutputTable(kept, ADDED[per]), rowsOf(batches, per), format, losses)) {
    yield borrow ? bytes : bytes.slice();
  }
}
