// Writes located strokes.
import { SfericError } from '../../model/errors.js';
import type { Batches } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { utf8 } from '../bytes.js';
import { printCsvStroke } from './csv.js';
import { createFastCsvPrinter, type BatchPrinter } from './fast-csv.js';
import { printGeoJsonStroke, printNdjsonStroke } from './json.js';
import { Printer } from './printer.js';
import { derive, printPreparer, STROKE_COLUMNS, type PrintedStrokes, type StrokePrinter } from './stroke-columns.js';
import { printUalfStroke } from './ualf.js';
import { shown } from '../read/problems.js';

export const STROKE_FORMATS = ['csv', 'ndjson', 'geojson', 'parquet', 'ualf'] as const;
export type StrokeFormat = (typeof STROKE_FORMATS)[number];
export type TextFormat = Exclude<StrokeFormat, 'parquet'>;

/** The format that a file's extension asks for, also under `.gz`. */
export function formatOfName(name: string): StrokeFormat | undefined {
  const extension = /\.(\w+?)(?:\.gz)?$/.exec(name.toLowerCase())?.[1];
  return extension === 'jsonl' ? 'ndjson' : STROKE_FORMATS.find((format) => format === extension);
}

/** A file is the header, the encoded batches with the separator between any two that are not empty, and the footer. */
export interface StrokeEncoder {
  readonly header: Uint8Array<ArrayBuffer>;
  readonly separator: Uint8Array<ArrayBuffer>;
  readonly footer: Uint8Array<ArrayBuffer>;
  encode(strokes: StrokeBatch, sensors: readonly Sensor[]): Uint8Array<ArrayBuffer>;
}

const TEXT_FORMATS: Record<TextFormat, { print: StrokePrinter; header?: string; separator?: string; footer?: string }> =
  {
    csv: { print: printCsvStroke, header: `${STROKE_COLUMNS.join()}\n` },
    ndjson: { print: printNdjsonStroke },
    geojson: {
      print: printGeoJsonStroke,
      header: '{"type":"FeatureCollection","features":[',
      separator: ',',
      footer: '\n]}\n',
    },
    ualf: { print: printUalfStroke },
  };

export interface EncoderOptions {
  /** The bytes of a batch need be valid only until the next one is encoded. */
  readonly borrow?: boolean;
  /** Leave out the fast path, as a host without WASM SIMD does. */
  readonly generalOnly?: boolean;
}

const printEach: BatchPrinter = (_, { count }, print) => {
  for (let k = 0; k < count; k++) print(k);
};

export function createStrokeEncoder(format: TextFormat, { borrow, generalOnly }: EncoderOptions = {}): StrokeEncoder {
  if (!Object.hasOwn(TEXT_FORMATS, format)) {
    throw new SfericError(`the format ${shown(format)} is not one of ${STROKE_FORMATS.join(', ')}`);
  }
  const { print, header = '', separator = '', footer = '' } = TEXT_FORMATS[format];
  const out = new Printer();
  const prepare = printPreparer();
  const printBatch = (format === 'csv' && !generalOnly && createFastCsvPrinter()) || printEach;
  return {
    header: utf8(header),
    separator: utf8(separator),
    footer: utf8(footer),
    encode(batch, sensors) {
      let strokes: PrintedStrokes | undefined;
      printBatch(out, batch, (k) => {
        out.reserve();
        derive((strokes ??= prepare(batch)), batch, k);
        print(out, strokes, k, sensors);
      });
      return borrow ? out.take() : out.take().slice();
    },
  };
}

/** The bytes of a file of strokes, piece by piece. They do not depend on how the strokes are batched. */
export async function* writeStrokes(
  strokes: StrokeBatch | Batches<StrokeBatch>,
  sensors: readonly Sensor[],
  format: StrokeFormat = 'csv',
): AsyncGenerator<Uint8Array<ArrayBuffer>, void> {
  const batches = 'count' in strokes ? [strokes] : strokes;
  if (format === 'parquet') {
    const writer = (await import('../parquet/write.js')).createParquetWriter();
    for await (const batch of batches) yield writer.write(batch, sensors);
    yield writer.finish();
    return;
  }
  const encoder = createStrokeEncoder(format);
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
