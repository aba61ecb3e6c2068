import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { openParquet } from '../../src/formats/parquet/read.js';
import { parquetBlocks } from '../../src/formats/parquet/blocks.js';
import { reportPlan } from '../../src/formats/rows/report-row.js';
import { REPORTS } from '../../src/formats/read/columns.js';
import { openInput } from '../../src/formats/read/input.js';
import { RowBlock } from '../../src/formats/rows/row-block.js';
import { read, SENSORS } from './support.js';

const RUNS = Number(process.env.SFERIC_PROPERTY_RUNS ?? 100);
const NS = 1720828200147630617n;
const SENSOR_IDS = [...SENSORS.map(({ id }) => id), '7', '0'];

const column = (element, values) => fc.constant({ element, values });
const mostly = (usual, other) => fc.oneof({ arbitrary: usual, weight: 7 }, other);
const ODD_TEXT = fc.constantFrom('', 'NA', ' 1', '1\t', 'é', "'=1", '1,234', '1e3', '1'.repeat(48), 'x'.repeat(200));
const text = (pattern) =>
  column({ type: 'BYTE_ARRAY', converted_type: 'UTF8' }, mostly(fc.stringMatching(pattern), ODD_TEXT));
const long = (min, max, more = {}) =>
  column({ type: 'INT64', ...more }, mostly(fc.bigInt(min, max), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)));
const integer = (min, max, more = {}) => column({ type: 'INT32', ...more }, fc.integer({ min, max }));
const unsigned = column({ type: 'INT64', converted_type: 'UINT_64' }, fc.constantFrom(7n, NS, 2n ** 64n - 1n));
const real = (type) => column({ type }, mostly(fc.float({ min: -400, max: 400 }), fc.float()));
const decimal = (scale) => ({ converted_type: 'DECIMAL', scale, precision: 18 });
const stamp = (unit) => ({ logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: false, unit } });

const NUMBER = fc.oneof(
  real('DOUBLE'),
  real('FLOAT'),
  integer(-400, 400),
  long(-400n, 400n),
  long(-400_000n, 400_000n, decimal(3)),
  unsigned,
  text(/^-?[0-9]{1,3}(\.[0-9]{0,17})?$/),
);
const COLUMNS = {
  stroke: fc.oneof(integer(-1, 3), long(0n, 3n), unsigned, text(/^[ab]{1,2}$/)),
  sensor: fc.oneof(text(/^(S[1-4]|Zürich)$/), integer(6, 7), long(0n, 0n)),
  time: fc.oneof(
    long(NS, NS + 2_000_000_000n, stamp('NANOS')),
    long(NS / 1000n, NS / 1000n + 2_000_000n, stamp('MICROS')),
    long(NS, NS + 2_000_000_000n),
    long(0n, 5n),
    long(0n, 5_000_000n, decimal(6)),
    text(/^2024-07-12T23:5[01]:[0-6][0-9](\.[0-9]{1,10})?(Z|\+02:00)?$/),
  ),
  timeNs: fc.oneof(long(NS, NS + 2_000_000_000n), long(0n, 5n, stamp('MILLIS')), unsigned, text(/^[0-9]{1,21}$/)),
  bearing: NUMBER,
  sourceHeightM: NUMBER,
  amplitude: NUMBER,
};

const tables = fc
  .tuple(fc.constantFrom('time', 'timeNs'), fc.subarray(['stroke', 'bearing', 'sourceHeightM', 'amplitude']))
  .chain(([time, rest]) =>
    fc.tuple(
      ...['sensor', time, ...rest].map((name) =>
        fc.tuple(COLUMNS[name], fc.boolean()).chain(([{ element, values }, optional]) =>
          fc.record({
            name: fc.constant(name),
            element: fc.constant({ name, ...element, repetition_type: optional ? 'OPTIONAL' : 'REQUIRED' }),
            data: fc.array(optional ? mostly(values, fc.constant(null)) : values, { minLength: 30, maxLength: 30 }),
            encoding: fc.constantFrom('PLAIN', 'RLE_DICTIONARY'),
          }),
        ),
      ),
    ),
  );

async function blocksOf(parquet, layout, generalOnly) {
  const blocks = [];
  for await (const block of parquetBlocks(parquet, layout, reportPlan(layout), { skipBadRows: true, generalOnly })) {
    blocks.push(block.finish(layout));
  }
  return blocks;
}

describe('the fast path for Parquet', () => {
  it('reads every file as the general path does', async () => {
    const generalReader = vi.spyOn(RowBlock.prototype, 'add');
    const generalRows = { fast: 0, general: 0 };
    const property = fc.asyncProperty(tables, fc.integer({ min: 20, max: 400 }), async (columns, pageSize) => {
      const schema = [{ name: 'root', num_children: columns.length }, ...columns.map(({ element }) => element)];
      const columnData = columns.map(({ name, data, encoding }) => ({ name, data, encoding }));
      const file = parquetWriteBuffer({ schema, columnData, pageSize, rowGroupSize: 19, statistics: false });
      const parquet = await openParquet(await openInput(new Uint8Array(file), {}), REPORTS);
      const fields = Object.fromEntries(columns.map(({ name }, i) => [name, i]));
      const kind = 'stroke' in fields ? 'grouped' : 'raw';
      const layout = { ...parquet.table, columns: fields, kind, sensorIds: SENSOR_IDS };
      const outcomeOf = async (path) => {
        generalReader.mockClear();
        const blocks = await blocksOf(parquet, layout, path === 'general');
        generalRows[path] += generalReader.mock.calls.length;
        return blocks;
      };
      expect(await outcomeOf('fast')).toEqual(await outcomeOf('general'));
    });
    await fc.assert(property, { seed: 22, numRuns: RUNS });
    generalReader.mockRestore();
    expect(generalRows.fast).toBeLessThan(generalRows.general / 2);
  });
});

it("reads Spark's INT96 timestamps, as pyarrow writes them", async () => {
  const { rows } = await read(readFileSync(new URL('../inputs/cases/data-lake/int96.parquet', import.meta.url)));
  expect(rows.map(([, , time]) => time)).toEqual([1720828799999999999n, null, 1720828800000000001n, -1500000001n]);
});

describe("DuckDB's pages", () => {
  const folder = mkdtempSync(join(tmpdir(), 'sferic-'));
  let duckdb;
  beforeAll(async () => {
    duckdb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  const COUNT = 17_000;
  const ROWS = Array.from({ length: COUNT }, (_, i) =>
    [
      Math.floor(i / 3),
      ['S1', 'S2', 'S4'][i % 3],
      i % 11 ? NS + BigInt(i) : null,
      i % 7 ? (i % 1400) / 4 : null,
    ].join(),
  );

  it.each([
    ['text', 'COLUMNS(*)::VARCHAR', ''],
    ['decimals', '* REPLACE (bearing::DECIMAL(7, 4) AS bearing)', ', COMPRESSION uncompressed'],
    ['large dictionaries', '*', ', DICTIONARY_SIZE_LIMIT 100000'],
    ['the encodings of version 2', '*', ', PARQUET_VERSION v2'],
  ])('are read with %s', async (_, select, options) => {
    const path = join(folder, 'file.parquet');
    const query = `SELECT i // 3 AS stroke, ['S1', 'S2', 'S4'][1 + i % 3] AS sensor,
      if(i % 11 > 0, make_timestamp_ns(${NS} + i), NULL) AS time, if(i % 7 > 0, i % 1400 / 4, NULL) AS bearing
      FROM range(${COUNT}) t(i)`;
    await duckdb.run(`COPY (SELECT ${select} FROM (${query})) TO '${path}' (FORMAT parquet ${options})`);
    expect((await read(readFileSync(path))).rows.join('\n')).toBe(ROWS.join('\n'));
  });
});
