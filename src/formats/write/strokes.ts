// Writes located strokes.
import type { Batches } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';

import { createFastCsvPrinter } from './fast-csv.js';
import { Printer } from './printer.js';
import { StrokeTable, type ColumnOptions } from './stroke-table.js';
import { TextFile, type StrokeFormat, type TextFormat } from './text-formats.js';

export { extensionOf, formatOfName, isUalf, STROKE_FORMATS } from './text-formats.js';
export type { ColumnOptions, StrokeFormat, TextFormat };

export interface StrokeEncoder {
  /** Frames what `encode` gives, on whichever thread. */
  readonly file: TextFile;
  encode(strokes: StrokeBatch, sensors: readonly Sensor[]): Uint8Array<ArrayBuffer>;
}

export interface EncoderOptions extends ColumnOptions {
  /** Return the encoder's own buffer and not a copy. The bytes are then valid only until the next `encode`. */
  readonly borrow?: boolean;
  /** Leave out the fast path, as a host without WASM SIMD does. */
  readonly generalOnly?: boolean;
}

export function createStrokeEncoder(format: TextFormat, options: EncoderOptions = {}): StrokeEncoder {
  const table = new StrokeTable(options);
  const file = new TextFile(format, table);
  const out = new Printer();
  const printFast = format === 'csv' && !options.generalOnly ? createFastCsvPrinter(table) : undefined;
  return {
    file,
    encode(strokes, sensors) {
      table.load(strokes, sensors, true);
      if (printFast) printFast(out, strokes.count, (k) => file.print(out, k, k + 1));
      else file.print(out, 0, strokes.count);
      return options.borrow ? out.take() : out.take().slice();
    },
  };
}

/** The bytes of a file of strokes, piece by piece. They do not depend on how the strokes are batched. */
export async function* writeStrokes(
  strokes: StrokeBatch | Batches<StrokeBatch>,
  sensors: readonly Sensor[],
  format: StrokeFormat = 'csv',
  { optionalColumns }: ColumnOptions = {},
): AsyncGenerator<Uint8Array<ArrayBuffer>, void> {
  const batches = 'count' in strokes ? [strokes] : strokes;
  if (format === 'parquet') {
    const writer = (await import('../parquet/write.js')).createParquetWriter({ optionalColumns });
    for await (const batch of batches) yield writer.write(batch, sensors);
    yield writer.finish();
    return;
  }
  const encoder = createStrokeEncoder(format, { optionalColumns });
  for await (const batch of batches) yield* encoder.file.frame(encoder.encode(batch, sensors));
  yield encoder.file.finish();
}
