// One JSON object on each line. Numbers are kept as their text, since JSON.parse would round nanoseconds.
import { parse } from 'lossless-json';
import { UNUSABLE, type Cell } from '../cells/cell.js';
import { isClassWord, mayLeadToClass } from '../cells/classes.js';
import { MAX_JSON_DEPTH } from '../limits.js';
import {
  entriesOf,
  fieldNamed,
  isLenient,
  unitOf,
  type Cells,
  type Columns,
  type Field,
  type Schema,
} from '../read/fields.js';
import { attempt, FileProblem, RowProblem, shown } from '../read/problems.js';
import { decodeText, isMisdecoded, NOT_UTF8 } from './encoding.js';
import { cellText, isJsonObject, NumberText, type JsonObject, type JsonValue } from './json-value.js';
import { lineEnd, overlongRow, type RowReader } from './lines.js';

/** The parser recurses, so depth is measured first. */
function nestsTooDeep(text: string): boolean {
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

export function parseObject(text: string, subject: string, remedy: string): JsonObject | RowProblem {
  if (text.length > 2 * MAX_JSON_DEPTH && nestsTooDeep(text)) {
    return new RowProblem(`the JSON nests deeper than the limit of ${MAX_JSON_DEPTH}; give a flat object on each line`);
  }
  try {
    const json = text.includes('NaN') ? text.replace(STRING_OR_NAN, (_, string?: string) => string ?? 'null') : text;
    const value = parse(json, null, (number) => new NumberText(number));
    return isJsonObject(value) ? value : new RowProblem(`${subject} is not a JSON object; ${remedy}`);
  } catch (error) {
    return new RowProblem(`${subject} is not valid JSON: ${shown((error as Error).message)}; ${remedy}`);
  }
}

/** Comments, the control-Z that ends a DOS file, and the mark that starts each text of a JSON text sequence. */
function contentOf(line: string): string {
  const text = line.trim();
  if (text[0] === '\x1e') return text.slice(1);
  return text.startsWith('//') || text[0] === '#' || text === '\x1a' ? '' : text;
}

const hasLatitude = (value: JsonValue): boolean =>
  isJsonObject(value) && Object.keys(value).some((key) => /^lat(?:itude)?$/i.test(key));

/** A GeoJSON feature's id and properties, with its point as `lat`, `lon` and `height_m`. */
function rowOfFeature({ id, properties, geometry }: JsonObject): JsonObject {
  const own = isJsonObject(properties) ? properties : {};
  const hasKey = (pattern: RegExp): boolean => Object.keys(own).some((key) => pattern.test(key));
  const row = id === undefined || hasKey(/^id$/i) ? own : { id, ...own };
  if (!isJsonObject(geometry)) return row;
  if (geometry.type !== 'Point' || !Array.isArray(geometry.coordinates)) {
    throw new RowProblem(`the feature's geometry is ${shown(cellText(geometry.type ?? null))}; give a Point for each`);
  }
  const [lon = null, lat = null, height] = geometry.coordinates as readonly (JsonValue | undefined)[];
  const others = hasKey(/^L(?:at|AT|on|ON)$/)
    ? Object.fromEntries(Object.entries(row).filter(([key]) => !/^(?:lat|lon)$/i.test(key)))
    : row;
  return {
    ...others,
    lat,
    lon,
    ...(height !== undefined && !hasKey(/^(?:height|alt(?!_l)|elev)/i) && { height_m: height }),
  };
}

/** Brings up the position of a feature, or of an object such as `{"position": {"lat": 47}}`. */
function flatRow(object: JsonObject): JsonObject {
  if (object.type === 'Feature') return rowOfFeature(object);
  const key = Object.keys(object).find((name) => hasLatitude(object[name]));
  if (key === undefined || hasLatitude(object)) return object;
  const { [key]: position, ...others } = object;
  return { ...(position as JsonObject), ...others };
}

/** The values within the row's objects that may be its class, under paths such as `meta.type`. */
function nestedClasses(object: JsonObject, above = ''): [string, JsonValue][] {
  return Object.entries(object).flatMap(([key, value]) => {
    if (isJsonObject(value)) return nestedClasses(value, `${above}${key}.`);
    if (above === '' || Array.isArray(value)) return [];
    // A lone letter may as well be a grade.
    const isWord = typeof value === 'string' && value.length > 1 && isClassWord(value);
    return isWord || mayLeadToClass(above + key) ? [[above + key, value]] : [];
  });
}

function rowOf(object: JsonObject): JsonObject {
  const row = flatRow(object);
  return Object.values(row).some(isJsonObject) ? { ...row, ...Object.fromEntries(nestedClasses(row)) } : row;
}

export const readJsonRow: RowReader<JsonObject> = (bytes, at, atEnd) => {
  const end = lineEnd(bytes, at, atEnd);
  if (end === Infinity) return overlongRow(at);
  if (end < 0) return undefined;
  const text = contentOf(decodeText(bytes.subarray(at, end)));
  if (text === '') return { end, lines: 1 };
  const object = parseObject(text, 'the line', 'give one whole object on each line');
  const value = object instanceof RowProblem ? object : attempt(rowOf, object);
  return value instanceof RowProblem ? { end, lines: 1, problem: value } : { end, lines: 1, value };
};

/** Null is missing. */
export function jsonCell(value: JsonValue | undefined, key: string): string | undefined {
  if (value instanceof NumberText) return value.text;
  if (value === null || value === undefined) return undefined;
  if (typeof value !== 'string') {
    const remedy = 'give one object for each row, as pandas does with orient="records"';
    throw new RowProblem(`the key ${shown(key)} must hold a string, a number or null; ${remedy}`);
  }
  if (isMisdecoded(value)) throw new FileProblem(NOT_UTF8);
  return value.trim();
}

/** As `jsonCell`, for a lenient column. */
export function lenientJsonCell(value: JsonValue | undefined): Cell {
  if (value === null || value === undefined) return undefined;
  return typeof value === 'object' && !(value instanceof NumberText) ? UNUSABLE : cellText(value).trim();
}

/** Keys may come and go from line to line, so the file's head cannot know them all. This many are remembered. */
const REMEMBERED_KEYS = 1000;

/** `onKey` is told of each key that the head does not have. */
export function jsonRowReader(
  names: readonly string[],
  columns: Columns,
  schema: Schema,
  onKey?: (name: string) => void,
): RowReader {
  const known = new Map<string, Field[]>(names.map((name) => [name, []]));
  for (const [key, index] of entriesOf(columns)) known.get(names[index])!.push(key);

  function fieldsOf(name: string): Field[] {
    let keys = known.get(name);
    if (keys) return keys;
    const key = fieldNamed(name, schema);
    const field = key && schema.fields[key];
    if (field && (unitOf(name, field)?.scale ?? (field.typical ? NaN : 1)) !== 1) {
      throw new FileProblem(
        `the key ${shown(name)} is not in the first rows, which settle the units; add it there, as null`,
      );
    }
    keys = key ? [key] : [];
    if (known.size < REMEMBERED_KEYS) known.set(name, keys);
    onKey?.(name);
    return keys;
  }

  function cellsOf(object: JsonObject): Cells {
    const cells: Cells = {};
    for (const name of Object.keys(object)) {
      for (const key of fieldsOf(name)) {
        const repeated = cells[key] !== undefined;
        if (isLenient(key)) cells[key] = repeated ? UNUSABLE : lenientJsonCell(object[name]);
        else if (repeated) throw new RowProblem(`the key ${shown(name)} repeats another; keep one`);
        else cells[key] = jsonCell(object[name], name);
      }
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
