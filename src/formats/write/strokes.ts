// Writes located strokes.
import { SfericError } from '../../model/errors.js';
import type { Batches } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { utf8 } from '../bytes.js';
import { csvHeader, csvPrinter } from './csv.js';
import { createFastCsvPrinter, type BatchPrinter } from './fast-csv.js';
import { geoJsonPrinter, jsonPrinter, ndjsonPrinter } from './json.js';
import { KML_FOOTER, KML_HEADER, kmlPrinter } from './kml.js';
import { outputColumns, type ColumnOptions, type OutputColumn, type StrokePrinter } from './output-columns.js';
import { Printer } from './printer.js';
import { ualfPrinter } from './ualf.js';
import { shown } from '../read/problems.js';

const NAMED_FORMATS = ['csv', 'ndjson', 'geojson', 'parquet', 'ualf', 'tsv', 'json', 'kml'] as const;
export const STROKE_FORMATS = [...NAMED_FORMATS, 'ualf-spaces', 'ualf-crlf'] as const;
export type StrokeFormat = (typeof STROKE_FORMATS)[number];
export type TextFormat = Exclude<StrokeFormat, 'parquet'>;

/** The format that a file's extension asks for, also under `.gz`. */
export function formatOfName(name: string): StrokeFormat | undefined {
  const extension = /\.(\w+?)(?:\.gz)?$/.exec(name.toLowerCase())?.[1];
  return extension === 'jsonl' ? 'ndjson' : NAMED_FORMATS.find((format) => format === extension);
}

export function isUalf(format: StrokeFormat): boolean {
  return format.startsWith('ualf');
}

export function extensionOf(format: StrokeFormat): string {
  return isUalf(format) ? 'ualf' : format;
}

/** A file is the header, the encoded batches with the separator between any two that are not empty, and the footer. */
export interface StrokeEncoder {
  readonly header: Uint8Array<ArrayBuffer>;
  readonly separator: Uint8Array<ArrayBuffer>;
  readonly footer: Uint8Array<ArrayBuffer>;
  encode(strokes: StrokeBatch, sensors: readonly Sensor[]): Uint8Array<ArrayBuffer>;
}

interface TextLayout {
  readonly printer: (columns: readonly OutputColumn[]) => StrokePrinter;
  readonly header?: (columns: readonly OutputColumn[]) => string;
  readonly separator?: string;
  readonly footer?: string;
}

const TEXT_FORMATS: Record<TextFormat, TextLayout> = {
  csv: { printer: csvPrinter, header: csvHeader },
  ndjson: { printer: ndjsonPrinter },
  geojson: {
    printer: geoJsonPrinter,
    header: () => '{"type":"FeatureCollection","features":[',
    separator: ',',
    footer: '\n]}\n',
  },
  ualf: { printer: (columns) => ualfPrinter(columns, '\t', '\n') },
  'ualf-spaces': { printer: (columns) => ualfPrinter(columns, ' ', '\n') },
  'ualf-crlf': { printer: (columns) => ualfPrinter(columns, '\t', '\r\n') },
  tsv: { printer: (columns) => csvPrinter(columns, '\t'), header: (columns) => csvHeader(columns, '\t') },
  json: { printer: jsonPrinter, header: () => '[', separator: ',', footer: '\n]\n' },
  kml: { printer: kmlPrinter, header: () => KML_HEADER, footer: KML_FOOTER },
};

export interface EncoderOptions extends ColumnOptions {
  /** Return the encoder's own buffer and not a copy. The bytes are then valid only until the next `encode`. */
  readonly borrow?: boolean;
  /** Leave out the fast path, as a host without WASM SIMD does. */
  readonly generalOnly?: boolean;
}

const printEach: BatchPrinter = (_, { count }, print) => {
  for (let k = 0; k < count; k++) print(k);
};

export function createStrokeEncoder(format: TextFormat, options: EncoderOptions = {}): StrokeEncoder {
  if (!Object.hasOwn(TEXT_FORMATS, format)) {
    throw new SfericError(`the format ${shown(format)} is not one of ${STROKE_FORMATS.join(', ')}`);
  }
  const { printer, header, separator = '', footer = '' } = TEXT_FORMATS[format];
  const out = new Printer();
  const columns = outputColumns(options);
  const print = printer(columns);
  const printBatch = (format === 'csv' && !options.generalOnly && createFastCsvPrinter(columns)) || printEach;
  return {
    header: utf8(header?.(columns) ?? ''),
    separator: utf8(separator),
    footer: utf8(footer),
    encode(strokes, sensors) {
      for (const column of columns) column.loadForText(strokes);
      printBatch(out, strokes, (k) => {
        out.reserve();
        print(out, strokes, k, sensors);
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
