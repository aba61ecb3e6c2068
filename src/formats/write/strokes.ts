// Writes located strokes.
import type { Batches } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { utf8 } from '../bytes.js';
import { createFastCsvPrinter, type BatchPrinter } from './fast-csv.js';
import { Printer } from './printer.js';
import { StrokeTable, type ColumnOptions } from './stroke-table.js';
import { textLayoutOf, type StrokeFormat, type TextFormat } from './text-formats.js';

export { extensionOf, formatOfName, isUalf, STROKE_FORMATS } from './text-formats.js';
export type { ColumnOptions, StrokeFormat, TextFormat };

/** A file is the header, the encoded batches with the separator between any two that are not empty, and the footer. */
export interface StrokeEncoder {
  readonly header: Uint8Array<ArrayBuffer>;
  readonly separator: Uint8Array<ArrayBuffer>;
  readonly footer: Uint8Array<ArrayBuffer>;
  encode(strokes: StrokeBatch, sensors: readonly Sensor[]): Uint8Array<ArrayBuffer>;
}

export interface EncoderOptions extends ColumnOptions {
  /** Return the encoder's own buffer and not a copy. The bytes are then valid only until the next `encode`. */
  readonly borrow?: boolean;
  /** Leave out the fast path, as a host without WASM SIMD does. */
  readonly generalOnly?: boolean;
}

const printEach: BatchPrinter = (_, count, print) => {
  for (let k = 0; k < count; k++) print(k);
};

export function createStrokeEncoder(format: TextFormat, options: EncoderOptions = {}): StrokeEncoder {
  const table = new StrokeTable(options);
  const { print, header = '', separator = '', footer = '' } = textLayoutOf(format, table);
  const out = new Printer();
  const printBatch = (format === 'csv' && !options.generalOnly && createFastCsvPrinter(table)) || printEach;
  return {
    header: utf8(header),
    separator: utf8(separator),
    footer: utf8(footer),
    encode(strokes, sensors) {
      table.load(strokes, sensors, true);
      printBatch(out, strokes.count, (k) => {
        out.reserve();
        print(out, k);
      });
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
  let started = false;
  yield encoder.header;
  for await (const batch of batches) {
    const bytes = encoder.encode(batch, sensors);
    if (bytes.length === 0) continue;
    if (started && encoder.separator.length > 0) yield encoder.separator.slice();
    started = true;
    yield bytes;
  }
  yield encoder.footer;
}
