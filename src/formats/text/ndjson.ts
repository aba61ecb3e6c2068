// One JSON object on each line. Numbers are kept as their text, since JSON.parse would round nanoseconds.
import { parse } from 'lossless-json';
import {
  entriesOf,
  isLenient,
  matchColumns,
  type Cells,
  type Columns,
  type Field,
  type Schema,
} from '../read/columns.js';
import { UNUSABLE, type Cell } from '../cells/cell.js';
import { MAX_JSON_DEPTH } from '../limits.js';
import { attempt, RowProblem, shown } from '../read/problems.js';
import { decodeUtf8, decodeWithCodePage } from './encoding.js';
import { lineEnd, overlongRow, type RowReader } from './lines.js';

export type JsonObject = Readonly<Record<string, unknown>>;

export const isJsonObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The parser recurses, so depth is measured first. */
export function nestsTooDeep(text: string): boolean {
  let [depth, inString] = [0, false];
  for (let i = 0; i < text.length; i++) {
    const character = text[i];
    if (character === '"') inString = !inString;
    else if (inString) i += character === '\\' ? 1 : 0;
    else if (character === '}' || character === ']') depth--;
    else if ((character === '{' || character === '[') && ++depth > MAX_JSON_DEPTH) return true;
  }
  return false;
}

/** Python writes a bare NaN for a missing number, which is not JSON. */
const STRING_OR_NAN = /("(?:[^"\\]|\\.)*"?)|NaN/g;

function parseObject(text: string): JsonObject | RowProblem {
  if (text.length > 2 * MAX_JSON_DEPTH && nestsTooDeep(text)) {
    return new RowProblem(`the JSON nests deeper than the limit of ${MAX_JSON_DEPTH}; give a flat object on each line`);
  }
  const remedy = 'give one whole object on each line';
  try {
    const json = text.includes('NaN') ? text.replace(STRING_OR_NAN, (_, string?: string) => string ?? 'null') : text;
    const value = parse(json, null, String);
    return isJsonObject(value) ? value : new RowProblem(`the line is not a JSON object; ${remedy}`);
  } catch (error) {
    return new RowProblem(`the line is not valid JSON: ${shown((error as Error).message)}; ${remedy}`);
  }
}

/** Comments, the control-Z that ends a DOS file, and the mark that starts each text of a JSON text sequence. */
function contentOf(line: string): string {
  const text = line.trim();
  if (text[0] === '\x1e') return text.slice(1);
  return text.startsWith('//') || text[0] === '#' || text === '\x1a' ? '' : text;
}

export const readJsonRow: RowReader<JsonObject> = (bytes, at, atEnd) => {
  const end = lineEnd(bytes, at, atEnd);
  if (end === Infinity) return overlongRow(at);
  if (end < 0) return undefined;
  const line = bytes.subarray(at, end);
  const utf8 = decodeUtf8(line);
  const text = contentOf(utf8 ?? decodeWithCodePage(line));
  if (text === '') return { end, lines: 1 };
  const value = parseObject(text);
  if (value instanceof RowProblem) return { end, lines: 1, problem: value };
  return { end, lines: 1, value, inCodePage: utf8 === undefined };
};

/** Strings and numbers are text by now, and null is missing. */
export function jsonCell(value: unknown, key: string): string | undefined {
  if (typeof value === 'string') return value.trim();
  if (value === null || value === undefined) return undefined;
  throw new RowProblem(`the key ${shown(key)} must hold a string, a number or null`);
}

/** As `jsonCell`, for a lenient column. */
export const lenientJsonCell = (value: unknown): Cell =>
  typeof value === 'string' ? value.trim() : value === null || value === undefined ? undefined : UNUSABLE;

/** Keys may come and go from line to line, so the file's head cannot know them all. This many are remembered. */
const REMEMBERED_KEYS = 1000;

export function jsonRowReader(names: readonly string[], columns: Columns, schema: Schema): RowReader {
  const known = new Map<string, Field | null>(names.map((name) => [name, null]));
  for (const [key, index] of entriesOf(columns)) known.set(names[index], key);

  function fieldOf(name: string): Field | null {
    let key = known.get(name);
    if (key !== undefined) return key;
    key = entriesOf(matchColumns([name], schema))[0]?.[0] ?? null;
    if (known.size < REMEMBERED_KEYS) known.set(name, key);
    return key;
  }

  function cellsOf(object: JsonObject): Cells {
    const cells: Cells = {};
    for (const name of Object.keys(object)) {
      const key = fieldOf(name);
      if (!key) continue;
      const repeated = cells[key] !== undefined;
      if (isLenient(key)) cells[key] = repeated ? UNUSABLE : lenientJsonCell(object[name]);
      else if (repeated) throw new RowProblem(`the key ${shown(name)} repeats another; keep one`);
      else cells[key] = jsonCell(object[name], name);
    }
    return cells;
  }

  return (bytes, at, atEnd) => {
    const row = readJsonRow(bytes, at, atEnd);
    if (!row?.value) return row;
    const value = attempt(cellsOf, row.value);
    return value instanceof RowProblem ? { end: row.end, lines: 1, problem: value } : { ...row, value };
  };
}
