import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { readSensors, writeStrokes } from '../../src/formats/index.js';
import { sliceReports } from '../../src/model/reports/batches.js';
import { SfericError } from '../../src/model/errors.js';
import { toReportBatch } from '../../src/model/records.js';
import { allocateStrokes } from '../../src/model/strokes.js';
import { exampleStrokes, STROKE_SENSORS } from './example-strokes.js';
import { collect, inChunks, read, readSkipping } from './support.js';

const folder = mkdtempSync(join(tmpdir(), 'sferic-'));
const path = join(folder, 'file.parquet');
let duckdb;

beforeAll(async () => {
  duckdb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
});
afterAll(() => rmSync(folder, { recursive: true }));

async function fromDuckDb(query, options = '') {
  await duckdb.run(`COPY (${query}) TO '${path}' (FORMAT parquet ${options})`);
  return readFileSync(path);
}

async function inDuckDb(batches, columns) {
  writeFileSync(path, await collect(writeStrokes(batches, STROKE_SENSORS, 'parquet')));
  return (await duckdb.runAndReadAll(`SELECT ${columns} FROM '${path}'`)).getRowsJS();
}

describe('DuckDB reads our Parquet', () => {
  it('with the nanoseconds, the nulls and the text intact', async () => {
    expect(
      await inDuckDb([exampleStrokes()], 'stroke, status, epoch_ns(time), lat, dof, reduced_chi2, rejected, alt_lon'),
    ).toEqual([
      ['1', 'ok', 1720828200000000001n, 47.12345678, 2, 2.5, 'S2:time S2:bearing', null],
      ['=1+1', 'ambiguous', 1720828199999999750n, -1e-9, 0, null, null, -14.0675],
      ['a,"b"', 'too-few-reports', null, null, null, null, null, null],
    ]);
  });

  it('with no strokes', async () => {
    expect(await inDuckDb([], 'count(*)')).toEqual([[0n]]);
  });

  it('in several row groups, whose bytes do not depend on the batches', async () => {
    const reports = toReportBatch([], Array(40_000).fill({ reports: [] }));
    const parts = [0, 15_000, 30_000].map((from) => allocateStrokes(sliceReports(reports, from, from + 15_000)));
    expect(await inDuckDb(parts, 'count(*), sum(stroke::int)')).toEqual([[40_000n, 800_020_000n]]);
    const whole = await collect(writeStrokes(allocateStrokes(reports), [], 'parquet'));
    expect(whole.equals(readFileSync(path))).toBe(true);
  });
});

describe("we read DuckDB's Parquet", () => {
  const NS = 1720828200147630617n;

  it.each([
    [`make_timestamp_ns(${NS}) AS time`, NS],
    [`${NS}::BIGINT AS time_ns`, NS],
    [`${NS}::UBIGINT AS time_ns`, NS],
    ["'2024-07-12T23:50:00.147630617Z' AS time", NS],
    ['1720828200.147630617::DECIMAL(19, 9) AS time', NS],
    ['-12.147630617::DECIMAL(18, 9) AS time', -12147630617n],
    ["TIMESTAMPTZ '2024-07-13 01:50:00.147631+02' AS time", 1720828200147631000n],
    ["DATE '2024-07-12' AS date, TIME '23:50:00.147631' AS time", 1720828200147631000n],
    ['NULL::TIMESTAMP_NS AS time', null],
  ])('with %s', async (time, expected) => {
    const file = await fromDuckDb(
      `SELECT 9007199254740993 AS Stroke, 'Zürich' AS station, ${time}, 106.5 AS azimuth, [1] AS list`,
    );
    expect((await read(file)).rows).toEqual([['9007199254740993', 'Zürich', expected, 106.5]]);
  });

  const REPORTS = `SELECT i // 3 AS stroke, ['S1', 'S2', 'S4'][1 + i % 3] AS sensor, make_timestamp_ns(${NS} + i) AS time,
    nullif(i % 7, 0)::DOUBLE AS bearing_deg FROM range(21000) t(i)`;
  const ROWS = Array.from({ length: 21_000 }, (_, i) =>
    [`${Math.floor(i / 3)}`, ['S1', 'S2', 'S4'][i % 3], NS + BigInt(i), i % 7 || null].join(),
  );

  it.each(['snappy', 'zstd', 'gzip'])('in %s, with strokes across row groups', async (codec) => {
    const { rows } = await read(await fromDuckDb(REPORTS, `, COMPRESSION ${codec}, ROW_GROUP_SIZE 2048`));
    expect(rows.map(String)).toEqual(ROWS);
  });

  it('sorted by sensor, from a stream', async () => {
    const { rows } = await read(inChunks(await fromDuckDb(`${REPORTS} ORDER BY sensor, i`), [1000]));
    expect(rows.map(String)).toEqual(ROWS);
  });

  it('of sensors', async () => {
    const file = await fromDuckDb('SELECT 10 AS sensor, 47.25 AS lat, -9.5::DOUBLE AS lon, 1.234 AS height_m');
    expect(await readSensors(file)).toEqual([{ id: '10', lat: 47.25, lon: -9.5, heightM: 1.234 }]);
  });

  it('and name a bad row by its number', async () => {
    const file = await fromDuckDb(
      `SELECT * REPLACE (if(stroke = 6000, 'X' || sensor, sensor) AS sensor) FROM (${REPORTS})`,
    );
    await expect(read(file)).rejects.toMatchObject({ line: 18_001, reason: expect.stringMatching(/"XS1"/) });
    expect((await readSkipping(file)).bad[1]).toMatchObject({ line: 18_002, text: '6000,XS2,1720828200.147648618,4' });
  });

  it('and refuse milliseconds', async () => {
    const file = await fromDuckDb(`SELECT * REPLACE (time::TIMESTAMP::TIMESTAMP_MS AS time) FROM (${REPORTS})`);
    await expect(read(file)).rejects.toThrow(/rounded to milliseconds/);
  });

  it('and warn of Unix time in a double', async () => {
    const file = await fromDuckDb(`SELECT * REPLACE (epoch_ns(time) / 1e9 AS time) FROM (${REPORTS}) LIMIT 2`);
    expect((await read(file)).warnings).toEqual([expect.stringMatching(/floating-point/)]);
  });

  it('and say when it is cut short', async () => {
    const file = await fromDuckDb(REPORTS);
    for (const length of [4, 100, file.length - 1])
      await expect(read(file.subarray(0, length))).rejects.toThrow(/^in.csv: .*cut short/);
  });

  it('and give a result or a SfericError when a byte is wrong', async () => {
    const file = await fromDuckDb(`${REPORTS} LIMIT 30`);
    const property = fc.asyncProperty(fc.nat(file.length - 1), fc.nat(255), async (at, byte) => {
      const outcome = await read(new Uint8Array(file).fill(byte, at, at + 1)).catch((error) => error);
      if (!(outcome instanceof SfericError)) expect(outcome).toHaveProperty('rows');
    });
    await fc.assert(property, { seed: 10, numRuns: Number(process.env.SFERIC_PROPERTY_RUNS ?? 200) });
  });
});
