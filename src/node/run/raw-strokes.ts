// From the raw streams of a run to its strokes, for all of the time or a part of it.
import { describeBadReports, formatCorrelation } from '../../correlate/correlate.js';
import { secondsOf } from '../../formats/order/raw.js';
import { strokeSpanS } from '../../formats/order/same-stroke.js';
import { isWithin, strokesWhere } from '../../formats/order/stroke-times.js';
import type { TimeSpan } from '../../model/options.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import { serialIds } from '../../model/reports/serial-ids.js';
import type { FileReader } from '../input/file-reader.js';
import type { BatchStream } from '../input/open-reports.js';
import { readRawStreams, type RawReading, type RawStream } from '../input/raw-streams.js';
import { totalSize, type Source } from '../input/sources.js';
import { groupInOrder, type GroupingJob } from '../parallel/grouping.js';

/** A stroke belongs to the part of the time in which its earliest report lies. */
export interface TimePart {
  readonly spans: readonly TimeSpan[];
  /** These belong to another part. */
  readonly except?: readonly TimeSpan[];
}

export interface GroupedStream extends BatchStream, Pick<RawStream, 'optional'> {}

/** A sky wave comes up to about this long after the ground wave. */
const SKY_WAVE_S = 1e-3;

/** How far from a stroke's earliest report its other reports, and those of its rivals, can lie. */
function reachOf({ sensors, options: { speed, calibration } }: GroupingJob): number {
  const clocksUs = Object.values(calibration?.sensors ?? {}).map(({ clockOffsetUs = 0 }) => clockOffsetUs);
  const spreadS = 1e-6 * (Math.max(0, ...clocksUs) - Math.min(0, ...clocksUs));
  return 2 * (strokeSpanS(sensors, speed) + SKY_WAVE_S) + spreadS;
}

export class RawStrokes {
  private readonly counts = { reports: 0, strokes: 0, grouped: 0 };
  readonly reachS: number;
  hasGrouped = false;

  constructor(
    private readonly reader: FileReader,
    private readonly job: GroupingJob,
  ) {
    this.reachS = reachOf(job);
  }

  /** Of all that has been grouped. */
  get summary(): string {
    const { counts } = this;
    return formatCorrelation({
      ...counts,
      leftOver: counts.reports - counts.grouped,
      late: 0,
      skyWaves: 0,
      repeats: 0,
      bySensor: {},
    });
  }

  /** Reads and sorts the files, and returns their strokes, numbered from 1. */
  async group(sources: readonly Source[], reading: RawReading, part?: TimePart): Promise<GroupedStream> {
    const { reader, counts } = this;
    this.hasGrouped = true;
    const raw = await readRawStreams(reader, sources, { ...reading, spans: part?.spans, marginS: this.reachS });
    const belongs = (timeS: number): boolean => isWithin(part!.spans, timeS) && !isWithin(part!.except ?? [], timeS);
    const bytesPerReport = (totalSize(sources) ?? 0) / raw.count;
    let sourceBytes = 0;

    async function* counted(): AsyncGenerator<RawBatch> {
      for await (const batch of raw.batches) {
        counts.reports += part ? secondsOf(batch).filter(belongs).length : batch.count;
        sourceBytes += bytesPerReport * batch.count;
        yield batch;
      }
    }
    const grouping = groupInOrder(counted(), this.job, reader.workers);

    async function* batches(): AsyncGenerator<ReportBatch> {
      let strokes = 0;
      for await (const found of grouping.batches) {
        const batch = part ? strokesWhere(found, belongs) : found;
        if (batch.count > 0) yield part ? { ...batch, ids: serialIds(strokes + 1, batch.count) } : batch;
        strokes += batch.count;
        counts.strokes += batch.count;
        counts.grouped += batch.sensor.length;
      }
      for (const message of describeBadReports(grouping.counts)) reader.terminal.warn(message, 'unusable-reports');
    }

    function takeProgress(): ReturnType<BatchStream['takeProgress']> {
      const progress = { sourceBytes, badRows: [] };
      sourceBytes = 0;
      return progress;
    }
    return { batches: batches(), optional: raw.optional, takeProgress };
  }
}
