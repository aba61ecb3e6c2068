// Data lakes keep a column's value in the name of a folder, as in `date=2024-07-13/sensor=S1/part-0.parquet`.
import { fieldNamed, matchColumns, plainName, type Schema } from '../read/fields.js';

/** What Hive, Spark and DuckDB write for no value. */
const NO_VALUE = /^(?:__HIVE_DEFAULT_PARTITION__|NULL)$/;

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The keys and values of a path's folders. An inner folder outranks an outer one. */
export function foldersOf(path = ''): Map<string, string> {
  const found = new Map<string, string>();
  if (!path.includes('=')) return found;
  for (const folder of path.split(/[\\/]/).slice(0, -1)) {
    const [, key, value] = /^([^=]+)=(.*)$/.exec(folder)?.map(unescaped) ?? [];
    if (key) found.set(key, NO_VALUE.test(value) ? '' : value.trim());
  }
  return found;
}

/** Those folders that stand for a column which the file lacks. */
export function folderColumns(path: string | undefined, names: readonly string[], schema: Schema): Map<string, string> {
  const found = foldersOf(path);
  for (const key of found.keys()) {
    const field = fieldNamed(key, schema);
    // Alone, `date` would pass for the time.
    const isInFile = field !== undefined && field !== 'time' && field in matchColumns(names, schema);
    if (isInFile || names.map(plainName).includes(plainName(key))) found.delete(key);
  }
  return found;
}
