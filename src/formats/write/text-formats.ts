// The formats that strokes are written in, and how each frames its rows.
import { SfericError } from '../../model/errors.js';
import { shown } from '../read/problems.js';
import { csvHeader, csvPrinter } from './csv.js';
import { geoJsonPrinter, jsonPrinter, ndjsonPrinter } from './json.js';
import { KML_FOOTER, KML_HEADER, kmlPrinter } from './kml.js';
import type { OutputTable, RowPrinter } from './output-columns.js';
import { ualfPrinter } from './ualf.js';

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

/** A file is the header, the batches of rows with the separator between any two that are not empty, and the footer. */
export interface TextLayout {
  readonly print: RowPrinter;
  readonly header?: string;
  readonly separator?: string;
  readonly footer?: string;
}

const TEXT_FORMATS: Record<TextFormat, (table: OutputTable) => TextLayout> = {
  csv: (table) => ({ print: csvPrinter(table), header: csvHeader(table) }),
  tsv: (table) => ({ print: csvPrinter(table, '\t'), header: csvHeader(table, '\t') }),
  ndjson: (table) => ({ print: ndjsonPrinter(table) }),
  json: (table) => ({ print: jsonPrinter(table), header: '[', separator: ',', footer: '\n]\n' }),
  geojson: (table) => ({
    print: geoJsonPrinter(table),
    header: '{"type":"FeatureCollection","features":[',
    separator: ',',
    footer: '\n]}\n',
  }),
  kml: (table) => ({ print: kmlPrinter(table), header: KML_HEADER, footer: KML_FOOTER }),
  ualf: (table) => ({ print: ualfPrinter(table, '\t', '\n') }),
  'ualf-spaces': (table) => ({ print: ualfPrinter(table, ' ', '\n') }),
  'ualf-crlf': (table) => ({ print: ualfPrinter(table, '\t', '\r\n') }),
};

export function textLayoutOf(format: TextFormat, table: OutputTable): TextLayout {
  if (Object.hasOwn(TEXT_FORMATS, format)) return TEXT_FORMATS[format](table);
  throw new SfericError(`the format ${shown(format)} is not one of ${STROKE_FORMATS.join(', ')}`);
}
