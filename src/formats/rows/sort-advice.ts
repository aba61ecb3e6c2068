// The command that sorts a file by stroke and keeps every digit of its times.
import type { Table } from '../read/table.js';
import { SPACES } from '../text/csv.js';

/** A column's name goes into a command only if no shell or query could take it for more. */
const safeName = (name: string): string => (/^[\w -]+$/.test(name) ? name : 'STROKE_COLUMN');

export function howToSort({
  format,
  delimiter,
  names,
  columns: { stroke = 0 },
  dataLine,
  hasFragileTimes,
}: Table): string {
  const name = safeName(names[stroke]);
  if (format === 'ndjson') {
    // Whole lines are sorted, since DuckDB would parse the times and keep microseconds.
    const lines = `SELECT replace(json, chr(10), ' ') FROM read_json_objects('FILE') ORDER BY json->>'${name}'`;
    return `with DuckDB: COPY (${lines}) TO 'sorted.ndjson' (FORMAT csv, HEADER false, QUOTE '', DELIMITER '|')`;
  }
  if (format === 'parquet' && hasFragileTimes) {
    const sort = `p.write_table(p.ParquetFile('FILE').read().sort_by('${name}'), 'sorted.parquet', row_group_size=100000, version='2.6')`;
    return `with pyarrow (DuckDB would cut these times to microseconds): python3 -c "import pyarrow.parquet as p; ${sort}"`;
  }
  if (format === 'parquet')
    return `with DuckDB: COPY (FROM read_parquet('FILE') ORDER BY "${name}") TO 'sorted.parquet'`;
  const separator = delimiter === SPACES ? '-b' : delimiter === '\t' ? `-t"$(printf '\\t')"` : `-t'${delimiter}'`;
  const sort = `LC_ALL=C sort -s ${separator} -k${stroke + 1},${stroke + 1}`;
  return `with: (gzip -cdf FILE | sed -n 1,${dataLine - 1}p; gzip -cdf FILE | tail -n +${dataLine} | ${sort}) > sorted.csv`;
}
