// Data lakes keep a column's value in the name of a folder, as in `date=2024-07-13/sensor=S1/part-0.parquet`.
import { entriesOf, matchColumns, plainName, type Cells, type Columns, type Schema } from '../read/columns.js';

/** What Hive, Spark and DuckDB write for no value. */
const NO_VALUE = /^(?:__HIVE_DEFAULT_PARTITION__|NULL)$/;

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The keys and values of a path's folders. A column of the file outranks a folder, and an inner folder an outer. */
export function folderColumns(path: string, names: readonly string[], schema: Schema): Map<string, string> {
  const own = matchColumns(names, schema);
  const plain = names.map(plainName);
  const found = new Map<string, string>();
  for (const folder of path.split(/[\\/]/).slice(0, -1)) {
    const [, key, value] = /^([^=]+)=(.*)$/.exec(folder)?.map(unescaped) ?? [];
    if (!key || plain.includes(plainName(key))) continue;
    // Alone, `date` would pass for the time.
    const isOwn = entriesOf(matchColumns([key], schema)).some(([field]) => field !== 'time' && field in own);
    if (!isOwn) found.set(key, NO_VALUE.test(value) ? '' : value.trim());
  }
  return found;
}

/** Columns are counted on through the folders' values. This parts those of the file from those of its folders. */
export function splitColumns(
  all: Columns,
  ownCount: number,
  values: readonly string[],
): { columns: Columns; constants: Cells } {
  const [columns, constants]: [Columns, Cells] = [{}, {}];
  for (const [key, index] of entriesOf(all)) {
    if (index < ownCount) columns[key] = index;
    else constants[key] = values[index - ownCount];
  }
  return { columns, constants };
}
