import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';

interface Stream<Kind, Batch> {
  readonly kind: Kind;
  /** In the file's order. A bad row ends it with a SfericError. */
  readonly batches: AsyncGenerator<Batch, void>;
  /** What the batches index. Blitzortung adds stations as they appear: this is then a new, longer list each time. */
  readonly sensors: readonly Sensor[];
  /** Whether the file carries its own stations, so that `sensors` is complete only at its end. */
  readonly ownSensors: boolean;
}

/** Strokes, or, from a file with no stroke column, a raw stream to correlate. */
export type ReportStream = Stream<'grouped', ReportBatch> | Stream<'raw', RawBatch>;
