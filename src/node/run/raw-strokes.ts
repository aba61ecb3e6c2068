// From the raw streams of a run to its strokes, for all of the time or a part of it.
import type { CorrelatorOptions, GroupingContext } from '../../correlate/context.js';
import type { CorrelationCounts } from '../../correlate/counts.js';
import { formatTotals, groupingWarnings } from '../../correlate/describe.js';
import { isWithin } from '../../formats/order/stroke-times.js';
import { fittedPeriodS } from '../../model/calibration/fitted-network.js';
import type { TimeSpan } from '../../model/options.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import { NS_PER_S } from '../../model/units.js';
import type { FileReader } from '../input/file-reader.js';

import { readRawStreams, type RawReading, type RawStream } from '../input/raw-streams.js';
import { totalSize, type Source } from '../input/sources.js';
import type { Terminal } from '../output/terminal.js';
import { Grouping } from '../parallel/grouping.js';

/** A stroke belongs to the part of the time in which its earliest report lies. */
export interface TimePart {
  readonly spans: readonly TimeSpan[];
  /** These belong to another part. */
  readonly except?: readonly TimeSpan[];
}

export interface GroupedStream extends Pick<RawStream, 'optional'> {
  readonly blocks: AsyncIterable<ReportBatch>;
  /** About how much of the files the strokes so far stand for. */
  bytesRead(this: void): number;
}

/** A stroke's reports lie within a window of its earliest, and those of its rivals within one more. */
const REACH_WINDOWS = 2;

/** How far from a stroke's earliest report the reports that decide it can lie, by the sensors' clocks. */
function reachOf({ windowNs, clockBoundS }: GroupingContext, { calibration }: CorrelatorOptions): number {
  return (REACH_WINDOWS * windowNs) / NS_PER_S + 2 * Math.max(...fittedPeriodS(calibration).map(clockBoundS));
}

export function tellOfGrouping(counts: CorrelationCounts, terminal: Terminal): void {
  terminal.say(formatTotals(counts));
  for (const { message } of groupingWarnings(counts)) terminal.warn(message);
}

export class RawStrokes {
  readonly reachS: number;
  private readonly grouping: Grouping;
  private hasGrouped = false;

  constructor(
    private readonly reader: FileReader,
    options: CorrelatorOptions,
  ) {
    this.grouping = new Grouping(reader.sensors ?? [], options, reader.workers);
    this.reachS = reachOf(this.grouping.context, options);
  }

  /** Of all that has been grouped. */
  get counts(): CorrelationCounts {
    return this.grouping.tally.counts;
  }

  tell(): void {
    if (this.hasGrouped) tellOfGrouping(this.counts, this.reader.terminal);
  }

  /** Reads and sorts the files, and returns their strokes, numbered from 1. */
  async group(sources: readonly Source[], reading: RawReading, part?: TimePart): Promise<GroupedStream> {
    this.hasGrouped = true;
    const raw = await readRawStreams(this.reader, sources, { ...reading, spans: part?.spans, marginS: this.reachS });
    const belongs =
      part && ((timeS: number): boolean => isWithin(part.spans, timeS) && !isWithin(part.except ?? [], timeS));
    const bytesPerReport = (totalSize(sources) ?? 0) / raw.count;
    let sourceBytes = 0;

    async function* metered(): AsyncGenerator<RawBatch> {
      for await (const batch of raw.batches) {
        sourceBytes += bytesPerReport * batch.count;
        yield batch;
      }
    }

    return { blocks: this.grouping.group(metered(), belongs), optional: raw.optional, bytesRead: () => sourceBytes };
  }
}
