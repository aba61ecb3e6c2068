import { DuckDBInstance, type DuckDBConnection } from '@duckdb/node-api';
import { nowS } from '../clock.js';
import type { Contender } from '../contenders.js';
import type { Positions } from '../workload.js';

async function withDuckDb<T>(use: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  try {
    return await use(connection);
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/** The dialect and column types are given, so DuckDB spends no time detecting them. */
const LOAD = `CREATE TABLE reports AS SELECT * FROM read_csv($file, auto_detect = false, header = true,
  columns = {stroke: 'BIGINT', sensor: 'VARCHAR', time: 'TIMESTAMP_NS', bearing_deg: 'DOUBLE'})`;

/** Writes a CSV file of reports again as `stem`.parquet, and as `stem`.ndjson with the times' text unchanged. */
export function convertReports(file: string, stem: string): Promise<void> {
  const quoted = (path: string): string => `'${path.replaceAll("'", "''")}'`;
  const rows = (time: string): string => `(SELECT * FROM read_csv(${quoted(file)}, types = {time: '${time}'}))`;
  return withDuckDb(async (connection) => {
    await connection.run(`COPY ${rows('TIMESTAMP_NS')} TO ${quoted(`${stem}.parquet`)}`);
    await connection.run(`COPY ${rows('VARCHAR')} TO ${quoted(`${stem}.ndjson`)} (FORMAT json)`);
  });
}

export function duckDbContender(file: string, strokes: number): Contender {
  return {
    name: 'DuckDB, only loading the CSV, 1 thread',
    strokes,
    run: () =>
      withDuckDb(async (connection) => {
        const startS = nowS();
        await connection.run(LOAD, { file });
        return nowS() - startS;
      }),
  };
}

export function readPositions(file: string): Promise<Positions> {
  return withDuckDb(async (connection) => {
    const query = `SELECT coalesce(lat, 'NaN'::DOUBLE), coalesce(lon, 'NaN'::DOUBLE) FROM read_csv($file)`;
    const [lat, lon] = (await connection.runAndReadAll(query, { file })).getColumns() as number[][];
    return { lat, lon };
  });
}

/** The same for text files that have the same lines in any order. */
export function digestLines(file: string): Promise<string> {
  return withDuckDb(async (connection) => {
    const lines = `read_csv($file, auto_detect = false, delim = '|', columns = {line: 'VARCHAR'})`;
    const query = `SELECT count(*), sum(hash(line)) FROM ${lines}`;
    return (await connection.runAndReadAll(query, { file })).getRows()[0].join();
  });
}
