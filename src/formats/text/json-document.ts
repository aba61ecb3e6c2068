// A table that is one JSON value: a GeoJSON collection of points, an object with an entry for each id, or an object
// around a list. It is read whole and brought to one object on each line, so messages count entries as lines.
import { parse, stringify } from 'lossless-json';
import { SfericError } from '../../model/errors.js';
import { shown } from '../read/problems.js';
import { isJsonObject, nestsTooDeep, type JsonObject } from './ndjson.js';

/** A number is a LosslessNumber here. */
const isObject = (value: unknown): value is JsonObject => isJsonObject(value) && value.isLosslessNumber !== true;

/** Brings up the members of nested objects, as in `{"position": {"lat": 47}}`. */
const flattened = (entry: JsonObject): JsonObject =>
  Object.fromEntries([...Object.values(entry).filter(isObject), entry].flatMap((part) => Object.entries(part)));

function rowOfFeature({ id, properties, geometry }: JsonObject, file?: string): JsonObject {
  const own = Object.entries(isObject(properties) ? properties : {});
  const row = { ...(!own.some(([key]) => /^id$/i.test(key)) && { id }), ...Object.fromEntries(own) };
  if (!isObject(geometry)) return row;
  if (geometry.type !== 'Point' || !Array.isArray(geometry.coordinates)) {
    throw new SfericError(`a feature's geometry is ${shown(String(geometry.type))}; give a Point for each`, { file });
  }
  const [lon, lat, height] = geometry.coordinates as unknown[];
  const rest = Object.entries(row).filter(([key]) => !/^(?:lat|lon)$/i.test(key));
  const hasHeight = own.some(([key]) => /^(?:height|alt(?!_l)|elev)/i.test(key));
  return { ...Object.fromEntries(rest), lat, lon, ...(!hasHeight && { height_m: height }) };
}

function rowsOf(value: JsonObject, idName: string, file?: string): unknown[] {
  const members = Object.entries(value);
  if (members.some(([key, member]) => /^lat/i.test(key) && !isObject(member))) return [value];
  const lists = Object.values(value).filter(
    (member): member is JsonObject[] => Array.isArray(member) && member.every(isObject),
  );
  if (lists.length === 1)
    return lists[0].map((row) => (row.type === 'Feature' ? rowOfFeature(row, file) : flattened(row)));
  const entries = members.filter((member): member is [string, JsonObject] => isObject(member[1]));
  const keyed = (own: JsonObject): JsonObject[] =>
    Object.entries(own).map(([id, entry]) => ({ ...flattened(entry as JsonObject), [idName]: id }));
  if (entries.length === 1 && Object.values(entries[0][1]).every(isObject)) return keyed(entries[0][1]);
  if (entries.length === members.length) return keyed(value);
  const example = '{"S1": {"lat": 47.1, "lon": 11.2}}';
  throw new SfericError(`the JSON is no table; give a list of objects, or an object for each id as in ${example}`, {
    file,
  });
}

/** `idName` is the column that an object's keys go into. */
export function documentLines(text: string, idName: string, file?: string): string {
  let value: JsonObject;
  try {
    if (nestsTooDeep(text)) throw new Error('it nests too deep');
    value = parse(text) as JsonObject;
  } catch (error) {
    throw new SfericError(`the file is not valid JSON: ${shown((error as Error).message)}; repair it`, { file });
  }
  return rowsOf(value, idName, file)
    .map((row) => `${stringify(row)}\n`)
    .join('');
}
