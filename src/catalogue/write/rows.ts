// Writes a catalogue's rows again, whole, with some columns of numbers added.
import { COMMA, LF, utf8 } from '../../formats/bytes.js';
import { isMissing, textOf, type Cell } from '../../formats/cells/cell.js';
import { csvCell } from '../../formats/cells/ids.js';
import { Printer } from '../../formats/write/printer.js';
import { checkChoice } from '../../model/check-options.js';
import { STROKE_COLUMNS } from '../../model/stroke-columns.js';
import { formatTime } from '../../model/time.js';
import type { CatalogueBatch, CatalogueColumn, RowLayout } from '../batch.js';
import { POSITION_DECIMALS, type ExtendedRows, type OutputTable, type RowPrinter } from './table.js';
import { ualfPrinter, type UalfLosses } from './ualf.js';

export const CATALOGUE_FORMATS = [
  ...(['csv', 'tsv', 'ndjson', 'json', 'geojson', 'parquet'] as const),
  ...(['ualf', 'ualf-spaces', 'ualf-crlf'] as const),
] as const;
export type CatalogueFormat = (typeof CATALOGUE_FORMATS)[number];

const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const [TAB, CLOSE] = utf8('\t}');
const NULL = utf8('null');

/** A cell as text, or undefined where it is empty. Sferic's own numbers get the decimals that `locate` gives them. */
function cellPrinter({ name, kind }: CatalogueColumn): (cell: Cell) => string | undefined {
  const decimals = STROKE_COLUMNS.find(({ header }) => header === name)?.decimals;
  const isText = kind === 'text' || kind === 'unknown';
  return (cell) => {
    if (isText && typeof cell === 'string') return cell || undefined;
    if (isMissing(cell)) return undefined;
    if (typeof cell === 'object') return formatTime(cell.epochS, cell.ns);
    return typeof cell === 'number' && decimals !== undefined ? cell.toFixed(decimals) : textOf(cell);
  };
}

/** Copies the row's own bytes if they are what would be printed, and tells whether it did. */
function copier(
  table: OutputTable,
  syntax?: RowLayout['syntax'],
): (out: Printer, strokes: CatalogueBatch, k: number) => boolean {
  let last: RowLayout | undefined;
  let canCopy = false;
  return (out, { sources, row }, k) => {
    const { layout, bytes, from, to } = sources[k];
    if (layout !== last) canCopy = syntax !== undefined && layout.syntax === syntax && table.planOf(layout).isSame;
    last = layout;
    if (!canCopy || to[row[k]] === 0) return false;
    out.append(bytes.subarray(from[row[k]], to[row[k]]));
    return true;
  };
}

function delimitedPrinter(table: OutputTable, delimiter: number): RowPrinter {
  const copy = copier(table, delimiter === COMMA ? 'csv' : undefined);
  const printers = table.kept.map(cellPrinter);
  const separator = String.fromCharCode(delimiter);
  const print = (cell: Cell, i: number): string => {
    const text = printers[i](cell) ?? '';
    return NUMBER.test(text) ? text : csvCell(text);
  };
  return (out, { strokes, added }, k) => {
    if (!copy(out, strokes, k)) out.text(table.cells(strokes, k).map(print).join(separator));
    for (let i = 0; i < added.length; i++) {
      out.byte(delimiter);
      out.fixed(added[i], k, table.added[i].decimals);
    }
    out.byte(LF);
  };
}

function objectPrinter(table: OutputTable): RowPrinter {
  const copy = copier(table, 'json');
  const printers = table.kept.map(cellPrinter);
  const keys = table.kept.map(({ name }) => `${JSON.stringify(name)}:`);
  const addedKeys = table.added.map(({ name }) => utf8(`,"${name}":`));
  const print = (cell: Cell, i: number): string => {
    const text = printers[i](cell);
    if (text === undefined) return `${keys[i]}null`;
    const isBare = table.kept[i].kind !== 'text' && (NUMBER.test(text) || text === 'true' || text === 'false');
    return keys[i] + (isBare ? text : JSON.stringify(text));
  };
  return (out, { strokes, added }, k) => {
    if (!copy(out, strokes, k)) out.text(`{${table.cells(strokes, k).map(print).join()}`);
    for (let i = 0; i < added.length; i++) {
      out.copy(addedKeys[i]);
      if (Number.isNaN(added[i][k])) out.copy(NULL);
      else out.fixed(added[i], k, table.added[i].decimals);
    }
    out.byte(CLOSE);
  };
}

const GEOMETRY = ['null', '{"type":"Point","coordinates":['].map((text) =>
  utf8(`{"type":"Feature","geometry":${text}`),
);
const PROPERTIES = ['', ']}'].map((text) => utf8(`${text},"properties":`));

/** Prints each row on a line of its own: alone, or as an item of a list, or as a GeoJSON feature in a list. */
function jsonPrinter(table: OutputTable, format: 'ndjson' | 'json' | 'geojson'): RowPrinter {
  const printObject = objectPrinter(table);
  let isFirst = true;
  return (out, rows, k) => {
    if (format !== 'ndjson') {
      if (!isFirst) out.byte(COMMA);
      out.byte(LF);
      isFirst = false;
    }
    if (format === 'geojson') {
      const { lat, lon } = rows.strokes;
      const hasPoint = Number.isNaN(lat[k]) ? 0 : 1;
      out.copy(GEOMETRY[hasPoint]);
      out.fixed(lon, k, POSITION_DECIMALS);
      if (hasPoint) out.byte(COMMA);
      out.fixed(lat, k, POSITION_DECIMALS);
      out.copy(PROPERTIES[hasPoint]);
    }
    printObject(out, rows, k);
    if (format !== 'json') out.byte(format === 'geojson' ? CLOSE : LF);
  };
}

interface TextFormat {
  readonly print: RowPrinter;
  readonly header?: string;
  readonly footer?: string;
}

function textFormat(table: OutputTable, format: Exclude<CatalogueFormat, 'parquet'>, losses?: UalfLosses): TextFormat {
  const names = [...table.kept, ...table.added].map(({ name }) => csvCell(name));
  switch (format) {
    case 'csv':
      return { print: delimitedPrinter(table, COMMA), header: `${names.join()}\n` };
    case 'tsv':
      return { print: delimitedPrinter(table, TAB), header: `${names.join('\t')}\n` };
    case 'ndjson':
      return { print: jsonPrinter(table, format) };
    case 'json':
      return { print: jsonPrinter(table, format), header: '[', footer: '\n]\n' };
    case 'geojson':
      return {
        print: jsonPrinter(table, format),
        header: '{"type":"FeatureCollection","features":[',
        footer: '\n]}\n',
      };
    default:
      return {
        print: ualfPrinter(
          table,
          format === 'ualf-spaces' ? ' ' : '\t',
          format === 'ualf-crlf' ? '\r\n' : '\n',
          losses,
        ),
      };
  }
}

/** The bytes of a file, piece by piece. Each piece is valid until the next is asked for. */
export async function* writeRows(
  table: OutputTable,
  parts: AsyncIterable<ExtendedRows>,
  format: CatalogueFormat,
  losses?: UalfLosses,
): AsyncGenerator<Uint8Array<ArrayBuffer>, void> {
  checkChoice('format', format, CATALOGUE_FORMATS);
  if (format === 'parquet') return yield* (await import('./parquet.js')).writeParquetRows(table, parts);
  const { print, header = '', footer = '' } = textFormat(table, format, losses);
  const out = new Printer();
  const printAll = (rows: ExtendedRows): void => {
    for (let k = 0; k < rows.strokes.count; k++) {
      out.reserve();
      print(out, rows, k);
    }
  };
  // The header goes out with the first rows, so that a run which fails at once has written nothing.
  out.text(header);
  for await (const rows of parts) {
    printAll(rows);
    yield out.take();
  }
  out.text(footer);
  yield out.take();
}
