// Reads raw streams in the order of time. The files are read one after another into a sort, so that their number, their
// overlaps and the order of their rows do not matter.
import { setFlagsFromString } from 'node:v8';
import { inTimeOrder, reportsWithin, secondsOf } from '../../formats/order/raw.js';
import type { TimeSpan } from '../../model/options.js';
import { optionalNamesOf, type OptionalName } from '../../model/reports/columns.js';
import type { RawBatch } from '../../model/reports/reports.js';
import type { FileReader, Unused } from './file-reader.js';
import type { Source } from './sources.js';
import { Surveyor, type FileSurvey } from './survey.js';
import { temporaryStorage } from './temporary.js';
import type { Meter } from '../output/terminal.js';

// A raw stream passes through many short-lived typed arrays, which V8 counts against the limit of a heap that is tiny.
// Its usual limit starts a full collection every 20 MB, and those took a sixth of the time.
const ROOMY_HEAP = '--heap-growing-percent=800';

export interface RawReading {
  /** Only the reports within `marginS` of these are kept. */
  readonly spans?: readonly TimeSpan[];
  readonly marginS?: number;
  readonly unusedOf?: (source: Source) => Unused | undefined;
  readonly onRepeat?: () => void;
  /** By default a progress line of its own. */
  readonly meter?: Meter;
}

export interface RawStream {
  readonly batches: AsyncIterable<RawBatch>;
  /** With repeats. */
  readonly count: number;
  /** The optional report columns that any of the files has. */
  readonly optional: readonly OptionalName[];
}

/** Takes the first item at once, so that the work before it is done, and returns them all. */
export async function started<Item>(items: AsyncGenerator<Item, void>): Promise<AsyncGenerator<Item, void>> {
  const first = await items.next();
  return (async function* () {
    try {
      if (!first.done) yield first.value;
      yield* items;
    } finally {
      await items.return();
    }
  })();
}

/** Resolves once all the files have been read. */
export async function readRawStreams(
  reader: FileReader,
  sources: readonly Source[],
  { spans, marginS, unusedOf, onRepeat, meter = reader.meter('reading', sources, 'report') }: RawReading = {},
): Promise<RawStream> {
  setFlagsFromString(ROOMY_HEAP);
  const optional = new Set<OptionalName>();
  let count = 0;
  async function* asRead(): AsyncGenerator<RawBatch> {
    for await (const { batch } of reader.rawBatches(sources, meter, unusedOf)) {
      for (const name of optionalNamesOf(batch)) optional.add(name);
      const kept = spans ? reportsWithin(batch, spans, marginS) : batch;
      count += kept.count;
      yield kept;
    }
  }
  const batches = await started(inTimeOrder(asRead(), { storage: temporaryStorage, onRepeat }));
  return { batches, count, optional: [...optional] };
}

export async function* surveyRawStreams(reader: FileReader, sources: readonly Source[]): AsyncGenerator<FileSurvey> {
  const meter = reader.meter('surveying', sources, 'report');
  const withBadRows = new Set<Source>();
  const unusedOf = (source: Source): Unused => ({ onBadRow: () => withBadRows.add(source) });
  let [file, surveyor] = [0, new Surveyor()];
  function* surveysBefore(end: number): Generator<FileSurvey> {
    for (; file < end; file++, surveyor = new Surveyor()) {
      yield withBadRows.has(sources[file]) ? { ...surveyor.finish(), hasBadRows: true } : surveyor.finish();
    }
  }
  const pieces = reader.rawBatches(sources, meter, unusedOf, { isReadAgain: true });
  for await (const { batch, firstFile, ends } of pieces) {
    const timeS = secondsOf(batch);
    for (const [i, end] of ends.entries()) {
      yield* surveysBefore(firstFile + i);
      surveyor.addRaw(timeS, batch.sensor, ends[i - 1] ?? 0, end);
    }
  }
  yield* surveysBefore(sources.length);
}
