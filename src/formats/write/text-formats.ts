// The formats that strokes are written in, and how each frames its rows.
import { SfericError } from '../../model/errors.js';
import { utf8 } from '../bytes.js';
import { shown } from '../read/problems.js';
import { csvHeader, csvPrinter } from './csv.js';
import { geoJsonPrinter, jsonPrinter, ndjsonPrinter } from './json.js';
import { KML_FOOTER, KML_HEADER, kmlPrinter } from './kml.js';
import type { OutputTable, RowPrinter } from './output-columns.js';
import type { Printer } from './printer.js';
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
interface TextLayout {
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

/** Prints the rows of one file, and frames them. */
export class TextFile {
  private readonly layout: TextLayout;
  private hasBegun = false;

  constructor(format: TextFormat, table: OutputTable) {
    if (!Object.hasOwn(TEXT_FORMATS, format))
      throw new SfericError(`the format ${shown(format)} is not one of ${STROKE_FORMATS.join(', ')}`);
    this.layout = TEXT_FORMATS[format](table);
  }

  /** Prints the loaded rows from `from` up to `to`. */
  print(out: Printer, from: number, to: number): void {
    const { print } = this.layout;
    for (let k = from; k < to; k++) {
      out.reserve();
      print(out, k);
    }
  }

  /** The pieces to write for a batch. The header waits for the first rows, so that a run which fails at once writes nothing. */
  frame<Rows extends Uint8Array>(rows: Rows): (Rows | Uint8Array<ArrayBuffer>)[] {
    if (rows.length === 0) return [];
    const before = this.hasBegun ? this.layout.separator : this.layout.header;
    this.hasBegun = true;
    return before ? [utf8(before), rows] : [rows];
  }

  finish(): Uint8Array<ArrayBuffer> {
    const { header = '', footer = '' } = this.layout;
    return utf8(this.hasBegun ? footer : header + footer);
  }
}
