// Merges raw streams by time and groups their reports into strokes. A first reading finds the time span of each file,
// so that only files that overlap in time are open together.
import { correlate, describeBadReports, formatCorrelation, type CorrelateOptions } from '../../correlate/correlate.js';
import { mergeRawStreams, sorted } from '../../correlate/merge.js';
import { REGROUP_LIMIT_ROWS } from '../../formats/limits.js';
import type { BadRow, ReportOptions } from '../../formats/options.js';
import { mixedKinds, SfericError } from '../../model/errors.js';
import { optionalNamesOf, type OptionalName } from '../../model/reports/columns.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import { NS_PER_S } from '../../model/units.js';
import { openReports, type BatchStream } from './open-reports.js';
import { repeatable, type Source } from './sources.js';

export interface GroupingOptions {
  readonly read: ReportOptions;
  readonly skipBadRows: boolean;
  readonly options: CorrelateOptions & { readonly lateS: number };
  /** The file is grouped by itself, so it must hold reports of several sensors. */
  readonly separate?: boolean;
  readonly onFindSpan: (file: string) => void;
  readonly onEnd: (summary: string) => void;
}

export interface GroupedStream extends BatchStream {
  /** The optional report columns that any of the files has. */
  readonly optional: readonly OptionalName[];
}

interface Span {
  readonly source: Source;
  /** Unix seconds. */
  readonly fromS: number;
  readonly toS: number;
  readonly rows: number;
  /** The most seconds by which a report is older than one in an earlier row. */
  readonly lateS: number;
  readonly hasSeveralSensors: boolean;
  readonly optional: ReadonlySet<OptionalName>;
}

async function* rawBatches(
  source: Source,
  first: Source,
  read: ReportOptions,
  onBytes?: (bytes: number) => void,
): AsyncGenerator<RawBatch> {
  const open = await openReports(source, read);
  try {
    const stream = await open.stream();
    if (stream.kind !== 'raw') throw mixedKinds(first.name, source.name);
    for await (const batch of stream.batches) {
      onBytes?.(open.takeBytesRead());
      yield batch;
    }
  } finally {
    open.close();
  }
}

async function findSpan(source: Source, batches: AsyncIterable<RawBatch>): Promise<Span> {
  let [fromS, toS, rows, lateS] = [Infinity, -Infinity, 0, 0];
  const sensors = new Set<number>();
  const optional = new Set<OptionalName>();
  for await (const batch of batches) {
    const { count, sensor, epochS, timeNs } = batch;
    for (const name of optionalNamesOf(batch)) optional.add(name);
    for (let i = 0; i < count; i++) {
      const timeS = epochS[i] + timeNs[i] / NS_PER_S;
      fromS = Math.min(fromS, timeS);
      toS = Math.max(toS, timeS);
      lateS = Math.max(lateS, toS - timeS);
      if (sensors.size < 2) sensors.add(sensor[i]);
    }
    rows += count;
  }
  return { source, fromS, toS, rows, lateS, hasSeveralSensors: sensors.size > 1, optional };
}

async function* inTimeOrder(batches: AsyncIterable<RawBatch>): AsyncGenerator<RawBatch> {
  const held: RawBatch[] = [];
  for await (const batch of batches) held.push(batch);
  yield* sorted(held);
}

/** Arranges spans in the fewest chains, in each of which a span ends before the next begins. */
export function chainSpans<T extends { fromS: number; toS: number }>(spans: readonly T[]): T[][] {
  const chains: T[][] = [];
  for (const span of spans.toSorted((a, b) => a.fromS - b.fromS)) {
    const chain = chains.find((earlier) => earlier[earlier.length - 1].toS < span.fromS);
    if (chain) chain.push(span);
    else chains.push([span]);
  }
  return chains;
}

function refuseUnusable({ source, rows, hasSeveralSensors }: Span, needsSorting: boolean, separate?: boolean): void {
  const refuse = (reason: string): never => {
    throw new SfericError(reason, { file: source.name });
  };
  if (needsSorting && rows > REGROUP_LIMIT_ROWS) {
    refuse(
      `its reports are not in the order of time, and more than the ${REGROUP_LIMIT_ROWS} that are sorted in memory; sort the rows by time, or give one file for each sensor`,
    );
  }
  if (separate && rows > 1 && !hasSeveralSensors) {
    refuse('it holds the raw reports of one sensor, which yield no stroke alone; use -o FILE, which merges the inputs');
  }
}

export async function groupRawStreams(sources: readonly Source[], grouping: GroupingOptions): Promise<GroupedStream> {
  const { read, skipBadRows, options, separate, onEnd } = grouping;
  const needsSorting = ({ lateS }: Span): boolean => lateS > options.lateS;
  const badRows: BadRow[] = [];
  let bytes = 0;

  const spans: Span[] = [];
  for (const given of sources) {
    grouping.onFindSpan(given.name);
    const source = await repeatable(given);
    const span = await findSpan(
      source,
      rawBatches(source, sources[0], { ...read, onBadRow: skipBadRows ? () => {} : undefined }),
    );
    refuseUnusable(span, needsSorting(span), separate);
    spans.push(span);
  }

  async function* chained(chain: readonly Span[]): AsyncGenerator<RawBatch> {
    for (const span of chain) {
      const onBadRow = skipBadRows ? (row: BadRow) => badRows.push(row) : undefined;
      const batches = rawBatches(span.source, sources[0], { ...read, onBadRow }, (count) => (bytes += count));
      yield* needsSorting(span) ? inTimeOrder(batches) : batches;
    }
  }

  async function* batches(): AsyncGenerator<ReportBatch> {
    const merged = mergeRawStreams(chainSpans(spans).map(chained));
    const strokes = correlate(read.sensors ?? [], merged, { ...options, sortFirst: 0 });
    yield* strokes;
    for (const message of describeBadReports(strokes.counts)) read.onWarning?.(message);
    onEnd(formatCorrelation({ ...strokes.counts, bySensor: {} }));
  }

  return {
    batches: batches(),
    optional: [...new Set(spans.flatMap(({ optional }) => [...optional]))],
    takeProgress() {
      const progress = { sourceBytes: bytes, badRows: badRows.splice(0) };
      bytes = 0;
      return progress;
    },
  };
}
