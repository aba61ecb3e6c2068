// Catalogues as one JSON object on each line, or as GeoJSON points.
import { COMMA, CR, LF, QUOTE, utf8 } from '../../formats/bytes.js';
import type { Cell } from '../../formats/cells/cell.js';
import { HEAD_BYTES, MAX_LINE_BYTES } from '../../formats/limits.js';
import { warn, type ReadOptions } from '../../formats/options.js';
import { entriesOf, type Cells, type Columns } from '../../formats/read/columns.js';
import { Source } from '../../formats/read/input.js';
import { shown } from '../../formats/read/problems.js';
import { namedTable, settleTable, SAMPLE_ROWS } from '../../formats/read/table.js';
import { decodeText } from '../../formats/text/encoding.js';
import { rowsIn, type RowReader } from '../../formats/text/lines.js';
import { isJsonObject, readJsonRow, type JsonObject } from '../../formats/text/ndjson.js';
import { SfericError } from '../../model/errors.js';
import type { CatalogueColumns } from '../batch.js';
import type { TextRows } from './dialect.js';
import { CATALOGUE, fieldsOf, readCells, standardRow } from './fields.js';
import { spanReader, Spans } from './scan.js';

const [SPACE, BACKSLASH, OPEN, CLOSE, END_OF_LIST, LETTER_N] = utf8(' \\{}]n');
const [NULL, FEATURE, PROPERTIES] = ['null', '{"type":"Feature","geometry":', ',"properties":'].map(utf8);
const NUMERIC = Uint8Array.from({ length: 256 }, (_, byte) => +/[\d.-]/.test(String.fromCharCode(byte)));

/** Where the list of a GeoJSON file's features starts, or undefined for other JSON. */
export function featuresOffset(head: Uint8Array): number | undefined {
  // With one character for each byte, an index is an offset.
  return /^[^]*?"features"\s*:\s*\[/.exec(new TextDecoder('latin1').decode(head))?.[0].length;
}

/** Puts each feature on a line of its own: the line that it starts in, unless another starts there too. */
async function* featureLines(chunks: AsyncIterable<Uint8Array>, file?: string): AsyncGenerator<Uint8Array, void> {
  const state = { depth: 0, owedLines: 0, inString: false, escaped: false, afterFeature: false, ended: false };
  function convert(chunk: Uint8Array): Uint8Array {
    let { depth, owedLines, inString, escaped, afterFeature, ended } = state;
    const out = new Uint8Array(2 * chunk.length + owedLines);
    let length = 0;
    for (let i = 0; i < chunk.length && !ended; i++) {
      const byte = chunk[i];
      if (depth === 0 && byte !== OPEN) {
        ended = byte === END_OF_LIST;
        if (byte !== COMMA && !ended) out[length++] = byte;
        if (byte === LF) afterFeature = false;
        continue;
      }
      if (afterFeature) out[length++] = LF;
      out[length++] = byte === LF ? SPACE : byte;
      if (byte === LF) owedLines++;
      else if (byte === QUOTE && !escaped) inString = !inString;
      else if (!inString) depth += byte === OPEN ? 1 : byte === CLOSE ? -1 : 0;
      escaped = byte === BACKSLASH && !escaped;
      afterFeature = depth === 0;
      for (; afterFeature && owedLines > 0; owedLines--) out[length++] = LF;
    }
    Object.assign(state, { depth, owedLines, inString, escaped, afterFeature, ended });
    return out.subarray(0, length);
  }
  for await (const chunk of chunks) yield convert(chunk);
  if (!state.ended) throw new SfericError('the GeoJSON is cut short; copy or write the file again', { file });
}

/** A feature's properties, with its point as `lat` and `lon`. Any other object is a row as it is. */
function rowOf(object: JsonObject): JsonObject {
  if (object.type !== 'Feature') return object;
  const { properties, geometry } = object;
  const row = isJsonObject(properties) ? properties : {};
  if (!isJsonObject(geometry) || !Array.isArray(geometry.coordinates) || ('lat' in row && 'lon' in row)) return row;
  const [lon, lat] = geometry.coordinates as unknown[];
  return { ...row, lat, lon };
}

const cellOf = (value: unknown): Cell =>
  value === null || value === undefined ? undefined : typeof value === 'string' ? value.trim() : JSON.stringify(value);

/** The place after `text` if the bytes have it at `at`, else -1. */
function after(bytes: Uint8Array, at: number, text: Uint8Array): number {
  for (let i = 0; i < text.length; i++) if (bytes[at + i] !== text[i]) return -1;
  return at + text.length;
}

/** Finds the values of a flat object with exactly these keys, in this order. Returns the place after it, or -1. */
function scanObject(bytes: Uint8Array, at: number, keys: readonly Uint8Array[], spans: Spans): number {
  const { from, to } = spans;
  spans.rowFrom = at;
  for (let i = 0; i < keys.length; i++) {
    if (bytes[at++] !== (i === 0 ? OPEN : COMMA)) return -1;
    if ((at = after(bytes, bytes[at] === SPACE ? at + 1 : at, keys[i])) < 0) return -1;
    if (bytes[at] === SPACE) at++;
    if (bytes[at] === QUOTE) {
      from[i] = ++at;
      for (let byte; (byte = bytes[at]) !== QUOTE; at++)
        if (byte < SPACE || byte > 126 || byte === BACKSLASH) return -1;
      to[i] = at++;
    } else if (bytes[at] === LETTER_N) {
      if ((from[i] = to[i] = at = after(bytes, at, NULL)) < 0) return -1;
    } else {
      for (from[i] = at; NUMERIC[bytes[at]] === 1;) at++;
      if ((to[i] = at) === from[i]) return -1;
    }
  }
  spans.rowTo = at;
  return bytes[at] === CLOSE ? at + 1 : -1;
}

/** Where the properties of a feature start, if it is spelt as Sferic spells it. */
function propertiesOf(bytes: Uint8Array, at: number): number {
  for (; bytes[at] !== LF; at++) if (bytes[at] === COMMA && after(bytes, at, PROPERTIES) >= 0) break;
  return after(bytes, at, PROPERTIES);
}

async function firstRows(source: Source, file?: string, firstLine = 1): Promise<JsonObject[]> {
  for (const size of [HEAD_BYTES, 2 * MAX_LINE_BYTES]) {
    const head = await source.peek(size);
    const rows = [...rowsIn(head, readJsonRow, { atEnd: head.length < size })].slice(0, SAMPLE_ROWS);
    const objects = rows.flatMap(({ row }) => (row.value ? [rowOf(row.value)] : []));
    if (objects.length > 0) return objects;
    const bad = rows.find(({ row }) => row.problem);
    if (bad) throw new SfericError(bad.row.problem!.message, { file, line: firstLine + bad.line });
  }
  return [];
}

/** Undefined if there are no rows. */
export async function openJson(
  whole: Source,
  out: CatalogueColumns,
  options: ReadOptions,
): Promise<TextRows | undefined> {
  const head = await whole.peek(HEAD_BYTES);
  const offset = featuresOffset(head);
  const line = decodeText(head.subarray(0, offset ?? 0)).split('\n').length;
  const source = offset === undefined ? whole : new Source(featureLines(whole.chunks(offset), options.file));
  const sample = await firstRows(source, options.file, line);
  if (sample.length === 0) return undefined;
  const names = [...new Set(sample.flatMap((row) => Object.keys(row)))];
  const cellsOf = (row: JsonObject): Cell[] => names.map((name) => (Object.hasOwn(row, name) ? cellOf(row[name]) : ''));
  const unsettled = namedTable('ndjson', names, CATALOGUE, options.file);
  const cellsBy = (columns: Columns): Promise<Cells[]> =>
    Promise.resolve(
      sample.map(cellsOf).map((cells) => Object.fromEntries(entriesOf(columns).map(([key, i]) => [key, cells[i]]))),
    );
  const { table, warnings } = await settleTable(
    { table: unsettled, sample: cellsBy },
    unsettled.columns,
    CATALOGUE,
    options,
  );
  for (const warning of warnings) warn(options, warning);
  const fields = fieldsOf(table, options);
  const { columns, convert } = standardRow(fields);
  const isStandard = columns.length === names.length && columns.every(({ name }, i) => name === names[i]);
  const keys = names.map((name) => utf8(`${JSON.stringify(name)}:`));
  const spans = new Spans(names.length);
  const readSpans = spanReader(fields, out);
  const known = new Set(names);
  let hasWarned = false;

  function scan(bytes: Uint8Array, at: number, k: number): number {
    const geometry = offset === undefined ? -1 : after(bytes, at, FEATURE);
    if (geometry >= 0 && (at = propertiesOf(bytes, geometry)) < 0) return -1;
    if ((at = scanObject(bytes, at, keys, spans)) < 0 || (geometry >= 0 && bytes[at++] !== CLOSE)) return -1;
    if (bytes[at] === CR) at++;
    return bytes[at] === LF && readSpans?.(bytes, spans, k) ? at + 1 : -1;
  }

  const readRow: RowReader<Cell[]> = (bytes, at, atEnd) => {
    const row = readJsonRow(bytes, at, atEnd);
    const object = row?.value && rowOf(row.value);
    const extra = object && !hasWarned && Object.keys(object).find((key) => !known.has(key));
    if (extra) warn(options, `the key ${shown(extra)} is left out, since none of the first rows has it`);
    hasWarned ||= !!extra;
    return row && { ...row, value: object && cellsOf(object) };
  };

  const layout = { columns, syntax: isStandard ? ('json' as const) : undefined };
  const fill = (cells: readonly Cell[], k: number): void => readCells(fields, cells, out, k);
  return { dialect: { layout, spans, scan, readRow, fill, convert }, chunks: source.chunks(), line };
}
