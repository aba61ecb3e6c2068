// Reads raw streams in the order of time. Where there are several, a first reading finds the time span of each, so
// that only files that overlap in time are open together. A single one is read once.
import { mergeRawStreams, sorted } from '../../correlate/merge.js';
import { REGROUP_LIMIT_ROWS } from '../../formats/limits.js';
import type { BadRow, ReportOptions } from '../../formats/options.js';
import { mixedKinds, SfericError } from '../../model/errors.js';
import { optionalNamesOf, type OptionalName } from '../../model/reports/columns.js';
import type { RawBatch } from '../../model/reports/reports.js';
import { NS_PER_S } from '../../model/units.js';
import { openReports, type OpenReports, type ReadProgress } from './open-reports.js';
import { repeatable, type Source } from './sources.js';

export interface RawStreamOptions {
  readonly read: ReportOptions;
  readonly skipBadRows: boolean;
  readonly lateS: number;
  /** The file is grouped by itself, so it must hold reports of several sensors. */
  readonly separate?: boolean;
  /** Find `optional`, even if that takes a reading of its own. */
  readonly findColumns?: boolean;
  readonly onFindSpan: (file: string) => void;
}

export interface RawStream {
  readonly batches: AsyncIterable<RawBatch>;
  /** The optional report columns that any of the files has, under `findColumns`. */
  readonly optional: readonly OptionalName[];
  takeProgress(this: void): ReadProgress;
}

/** Parses an input that has a `layout`, in large blocks, and tells how many of its bytes each batch took. `files` are open at once. */
export type BlockParser = (open: OpenReports, read: ReportOptions, files: number) => AsyncIterable<[RawBatch, number]>;

/** Each file that is parsed in large blocks holds a few megabytes. */
const FEW_FILES = 16;

/** What has been seen of one input. */
class Survey {
  /** Unix seconds. */
  fromS = Infinity;
  toS = -Infinity;
  rows = 0;
  /** A report is more than `lateS` older than one in an earlier row. */
  needsSorting = false;
  readonly optional = new Set<OptionalName>();
  private readonly sensors = new Set<number>();

  constructor(
    readonly source: Source,
    private readonly options: RawStreamOptions,
  ) {}

  add(batch: RawBatch): void {
    const { count, sensor, epochS, timeNs } = batch;
    for (const name of optionalNamesOf(batch)) this.optional.add(name);
    let { fromS, toS } = this;
    let lateS = 0;
    for (let i = 0; i < count; i++) {
      const timeS = epochS[i] + timeNs[i] / NS_PER_S;
      if (timeS < fromS) fromS = timeS;
      if (timeS > toS) toS = timeS;
      else if (toS - timeS > lateS) lateS = toS - timeS;
    }
    for (let i = 0; i < count && this.sensors.size < 2; i++) this.sensors.add(sensor[i]);
    [this.fromS, this.toS] = [fromS, toS];
    this.rows += count;
    this.needsSorting ||= lateS > this.options.lateS;
    if (this.needsSorting && this.rows > REGROUP_LIMIT_ROWS) {
      this.refuse(
        `its reports are not in the order of time, and more than the ${REGROUP_LIMIT_ROWS} that are sorted in memory; sort the rows by time, or give one file for each sensor`,
      );
    }
  }

  finish(): void {
    if (this.options.separate && this.rows > 1 && this.sensors.size < 2) {
      this.refuse(
        'it holds the raw reports of one sensor, which yield no stroke alone; use -o FILE, which merges the inputs',
      );
    }
  }

  private refuse(reason: string): never {
    throw new SfericError(reason, { file: this.source.name });
  }
}

/** Holds the batches back for as long as they are few enough to be sorted, and sorts them if they need it. */
async function* inTimeOrder(batches: AsyncIterable<RawBatch>, survey: Survey): AsyncGenerator<RawBatch> {
  const held: RawBatch[] = [];
  for await (const batch of batches) {
    survey.add(batch);
    held.push(batch);
    while (survey.rows > REGROUP_LIMIT_ROWS && held.length > 0) yield held.shift()!;
  }
  survey.finish();
  yield* survey.needsSorting ? sorted(held) : held;
}

/** Arranges spans in the fewest chains, in each of which a span ends before the next begins. */
function chainSpans(spans: readonly Survey[]): Survey[][] {
  const chains: Survey[][] = [];
  for (const span of spans.toSorted((a, b) => a.fromS - b.fromS)) {
    const chain = chains.find((earlier) => earlier[earlier.length - 1].toS < span.fromS);
    if (chain) chain.push(span);
    else chains.push([span]);
  }
  return chains;
}

export async function readRawStreams(
  sources: readonly Source[],
  options: RawStreamOptions,
  parse: BlockParser,
): Promise<RawStream> {
  const badRows: BadRow[] = [];
  let bytes = 0;

  /** One of so many `files` that are open together. Only a reading that `counts` shows progress and keeps bad rows. */
  async function* batchesOf(source: Source, files = 1, counts = true): AsyncGenerator<RawBatch> {
    const onBadRow = options.skipBadRows ? (row: BadRow) => void (counts && badRows.push(row)) : undefined;
    const read = { ...options.read, file: source.name, onBadRow };
    const open = await openReports(source, read);
    try {
      if (open.layout?.kind === 'raw' && files <= FEW_FILES) {
        for await (const [batch, taken] of parse(open, read, files)) {
          if (counts) bytes += taken;
          yield batch;
        }
        return;
      }
      const stream = await open.stream();
      if (stream.kind !== 'raw') throw mixedKinds(sources[0].name, source.name);
      for await (const batch of stream.batches) {
        if (counts) bytes += open.takeBytesRead();
        yield batch;
      }
    } finally {
      open.close();
    }
  }

  function takeProgress(): ReadProgress {
    const progress = { sourceBytes: bytes, badRows: badRows.splice(0) };
    bytes = 0;
    return progress;
  }

  if (sources.length === 1 && !options.findColumns) {
    const batches = inTimeOrder(batchesOf(sources[0]), new Survey(sources[0], options));
    return { batches, optional: [], takeProgress };
  }

  const surveys: Survey[] = [];
  for (const given of sources) {
    options.onFindSpan(given.name);
    const survey = new Survey(await repeatable(given), options);
    for await (const batch of batchesOf(survey.source, 1, false)) survey.add(batch);
    survey.finish();
    surveys.push(survey);
  }
  const chains = chainSpans(surveys);

  async function* chained(chain: readonly Survey[]): AsyncGenerator<RawBatch> {
    for (const { source, needsSorting } of chain) {
      const batches = batchesOf(source, chains.length);
      yield* needsSorting ? inTimeOrder(batches, new Survey(source, options)) : batches;
    }
  }
  const optional = [...new Set(surveys.flatMap((survey) => [...survey.optional]))];
  return { batches: mergeRawStreams(chains.map(chained)), optional, takeProgress };
}
