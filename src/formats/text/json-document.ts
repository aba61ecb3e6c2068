// A table that is one JSON object with an entry for each id. It is read whole and brought to one object on each line, so
// messages count entries as lines.
import { SfericError } from '../../model/errors.js';
import { RowProblem } from '../read/problems.js';
import { isJsonObject, jsonText, type JsonObject } from './json-value.js';
import { parseObject } from './ndjson.js';

function rowsOf(value: JsonObject, keyName: string): JsonObject[] | undefined {
  const members = Object.values(value);
  if (
    Object.entries(value).some(
      ([key, member]) => /^lat|^geometry$/i.test(key) && (key === 'geometry' || !isJsonObject(member)),
    )
  ) {
    return [value];
  }
  const objects = members.filter(isJsonObject);
  const isWrapped = objects.length === 1 && Object.values(objects[0]).every(isJsonObject);
  if (!isWrapped && objects.length < members.length) return undefined;
  return Object.entries(isWrapped ? objects[0] : value).map(([id, entry]) => ({
    ...(entry as JsonObject),
    [keyName]: id,
  }));
}

/** `keyName` is the column that the object's keys go into. */
export function keyedLines(text: string, keyName: string, file?: string): string {
  const value = parseObject(text, 'the file', 'repair it');
  if (value instanceof RowProblem) throw new SfericError(value.message, { file });
  const rows = rowsOf(value, keyName);
  if (rows) return rows.map((row) => `${jsonText(row)}\n`).join('');
  const remedy = 'give a list of objects, or an object for each id as in {"S1": {"lat": 47.1, "lon": 11.2}}';
  throw new SfericError(`the JSON is no table; ${remedy}`, { file });
}
