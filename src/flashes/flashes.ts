import { pickStrokes } from '../catalogue/batch.js';
import { checkChosenHeaders, openCatalogue, type Catalogue, type CatalogueInput } from '../catalogue/read/catalogue.js';
import type { CatalogueColumn } from '../catalogue/row-layout.js';
import { writeRows } from '../catalogue/write/rows.js';
import { CatalogueTable, type AddedColumn, type ExtendedRows, type UalfLosses } from '../catalogue/write/table.js';
import { STROKE_FORMATS, type StrokeFormat } from '../formats/write/text-formats.js';
import { checkChoice } from '../model/check-options.js';
import { checkpoints } from '../util/task.js';
import { ClassReviser } from './classes.js';
import type { Batch } from './clusters.js';
import { FlashGrouper, type FlashBatch, type FlashCounts } from './grouper.js';
import { limitsOf, ROW_UNITS, type FlashOptions, type RowUnit } from './options.js';

export interface Flashes {
  /** The input's columns. */
  readonly columns: readonly CatalogueColumn[];
  /** Every stroke, in time order. */
  readonly batches: AsyncGenerator<FlashBatch, void>;
  /** They grow as the batches are read. */
  readonly counts: Readonly<FlashCounts>;
  /** What is known of the input, such as its `repeats`. */
  readonly catalogue: Catalogue;
}

/** Limits under which no stroke joins another. */
const NO_GROUPING = { maxDistanceM: 0, maxDurationS: 0 };

/** A row that is a whole flash keeps its multiplicity, and does not show its strike points or its duration. */
function asWholeFlashes(batch: FlashBatch): FlashBatch {
  const { strokes, flash } = batch;
  const unknown = new Float64Array(strokes.count).fill(NaN);
  const multiplicity = strokes.multiplicity.map((count, k) => (Number.isNaN(flash[k]) ? NaN : count));
  return { ...batch, multiplicity, strikePoints: unknown, durationMs: unknown };
}

const hasColumn = ({ columns }: Catalogue, wanted: string): boolean => columns.some(({ name }) => name === wanted);

/** Whether this is an output of an earlier grouping. */
const isRegrouped = (catalogue: Catalogue): boolean =>
  hasColumn(catalogue, 'stroke_in_flash') || hasColumn(catalogue, 'strike_points');

/** The flash must not count twice in a probability. */
const revisesClasses = (catalogue: Catalogue): boolean =>
  hasColumn(catalogue, 'cloud') &&
  hasColumn(catalogue, 'cloud_probability') &&
  !catalogue.rowsAreFlashes &&
  !isRegrouped(catalogue);

/** Groups a catalogue's strokes into flashes and ground strike points, as it reads them. */
export async function groupFlashes(input: CatalogueInput, options: FlashOptions = {}): Promise<Flashes> {
  const limits = limitsOf(options);
  const catalogue = await openCatalogue(input, { ...options, keepRows: true });
  checkChosenHeaders([catalogue]);
  const { columns, rowsAreFlashes } = catalogue;
  if (rowsAreFlashes) {
    const message = 'the rows are flashes already, so each stays one flash and keeps its multiplicity';
    options.onWarning?.(
      `${message}; if they are strokes, give --columns ignore=HEADER for that column`,
      'rows-are-flashes',
    );
  }
  const grouper = new FlashGrouper(rowsAreFlashes ? { ...limits, ...NO_GROUPING } : limits);
  const finished = (batches: FlashBatch[]): FlashBatch[] => (rowsAreFlashes ? batches.map(asWholeFlashes) : batches);
  const reviser = revisesClasses(catalogue) ? new ClassReviser(limits, grouper.counts) : undefined;
  const group = (classed: Batch[]): FlashBatch[] => finished(classed.flatMap(({ strokes }) => grouper.add(strokes)));
  const checkpoint = checkpoints(options);
  async function* batches(): AsyncGenerator<FlashBatch, void> {
    for await (const strokes of catalogue.batches) {
      yield* group(reviser?.add(strokes) ?? [{ strokes }]);
      await checkpoint({ stage: 'grouping', done: grouper.counts.strokes });
    }
    yield* group(reviser?.finish() ?? []);
    yield* finished(grouper.finish());
  }
  return { columns, batches: batches(), counts: grouper.counts, catalogue };
}

interface FlashColumn extends AddedColumn {
  readonly valuesOf: (batch: FlashBatch) => Float64Array;
}

const added = (key: Exclude<keyof FlashBatch, 'strokes'>, name: string, decimals = 0): FlashColumn => ({
  name,
  decimals,
  valuesOf: (batch) => batch[key],
});

const FLASH = added('flash', 'flash');
const OF_A_STROKE = [added('strokeInFlash', 'stroke_in_flash'), added('strikePoint', 'strike_point')];
const OF_A_FLASH = [
  added('multiplicity', 'multiplicity'),
  added('strikePoints', 'strike_points'),
  added('durationMs', 'duration_ms', 3),
];

const OF_A_CLASS: readonly FlashColumn[] = [
  { name: 'cloud', decimals: 0, valuesOf: ({ strokes }) => strokes.cloud },
  { name: 'cloud_probability', decimals: 3, valuesOf: ({ strokes }) => strokes.cloudProbability },
  { name: 'height_m', decimals: 0, valuesOf: ({ strokes }) => strokes.heightM },
];

async function* rowsOf(
  batches: AsyncIterable<FlashBatch>,
  columns: readonly FlashColumn[],
  per: RowUnit,
): AsyncGenerator<ExtendedRows, void> {
  for await (const batch of batches) {
    const values = columns.map(({ valuesOf }) => valuesOf(batch));
    if (per === 'stroke') {
      yield { strokes: batch.strokes, added: values };
      continue;
    }
    const kept: number[] = [];
    batch.strokeInFlash.forEach((order, k) => order > 1 || kept.push(k));
    const pick = (column: Float64Array): Float64Array => new Float64Array(kept.length).map((_, i) => column[kept[i]]);
    yield { strokes: pickStrokes(batch.strokes, kept), added: values.map(pick) };
  }
}

export interface WriteFlashOptions {
  /** `csv` by default. */
  readonly format?: StrokeFormat;
  /** A row for each `stroke`, the default, or for each `flash`: that of its first stroke. */
  readonly per?: RowUnit;
  /** Yield the writer's own buffer and not a copy. The bytes are then valid only until the next are asked for. */
  readonly borrow?: boolean;
  /** Counts that grow by what UALF cannot hold. */
  readonly losses?: UalfLosses;
}

/** The bytes of a file with the input's columns and those of the flashes, piece by piece. */
export async function* writeFlashes(
  { columns, batches, catalogue }: Flashes,
  { format = 'csv', per = 'stroke', borrow, losses }: WriteFlashOptions = {},
): AsyncGenerator<Uint8Array<ArrayBuffer>, void> {
  checkChoice('per', per, ROW_UNITS);
  checkChoice('format', format, STROKE_FORMATS);
  const isKnown = ({ name }: FlashColumn): boolean =>
    catalogue.rowsAreFlashes && columns.some((column) => column.name === name);
  const adding = [FLASH, ...(per === 'stroke' ? OF_A_STROKE : OF_A_FLASH.filter((column) => !isKnown(column)))];
  // Sferic's earlier grouping would contradict the new one. Anyone else's ids are kept, under another name.
  const kept = columns.flatMap((column) => {
    if (![...adding, ...OF_A_STROKE].some(({ name }) => name === column.name)) return column;
    return isRegrouped(catalogue) || column.name === 'multiplicity'
      ? []
      : { ...column, header: `input_${column.name}` };
  });
  const revised = revisesClasses(catalogue) ? OF_A_CLASS.filter(({ name }) => hasColumn(catalogue, name)) : [];
  const filled = [...revised, ...adding];
  const table = new CatalogueTable(kept, filled, catalogue.layouts, losses);
  for await (const bytes of writeRows(table, rowsOf(batches, filled, per), format, catalogue)) {
    yield borrow ? bytes : bytes.slice();
  }
}
