// Sends every declared stroke column through each writer, and reads it back with a reader that is not Sferic's.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { parse } from 'csv-parse/sync';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { createFastCsvPrinter } from '../../src/formats/write/fast-csv.js';
import { StrokeTable } from '../../src/formats/write/stroke-table.js';
import { Printer } from '../../src/formats/write/printer.js';
import { createStrokeEncoder, writeStrokes } from '../../src/formats/write/strokes.js';
import { toReportBatch } from '../../src/model/records.js';
import { ENGINE_STROKE_COLUMNS, RESIDUAL_COLUMNS, STROKE_COLUMNS } from '../../src/model/stroke-columns.js';
import { allocateResiduals, allocateStrokes, Rejected, Status } from '../../src/model/strokes.js';
import { collect, SENSORS } from './support.js';

// Three more rows in the table, of which no writer knows.
vi.mock('../../src/model/stroke-columns.js', async (original) => {
  const real = await original();
  const optional = { per: 'stroke', source: 'optional', cell: 'number' };
  const added = [
    { ...optional, name: 'testReal', header: 'test_real', type: Float64Array, decimals: 3 },
    { ...optional, name: 'testSerial', header: 'test_serial', type: Float64Array, decimals: 0 },
    { ...optional, name: 'testCount', header: 'test_count', type: Uint16Array, decimals: 0 },
  ];
  return { ...real, STROKE_COLUMNS: [...real.STROKE_COLUMNS, ...added] };
});

const WRITTEN = STROKE_COLUMNS.filter(({ header }) => header);
const ALWAYS_WRITTEN = WRITTEN.filter(({ source }) => source !== 'optional');
const OPTIONAL = WRITTEN.filter(({ source }) => source === 'optional').map(({ name }) => name);

/** More than the fast CSV printer takes at once. */
const COUNT = 1100;
const ROWS = Array.from({ length: COUNT }, (_, k) => k);
const hasRejection = (k) => k % 100 === 7;

/** Differs from column to column and from stroke to stroke, and has a digit beyond the last that is printed. */
function numberOf(column, k) {
  const whole = 1 + 3 * STROKE_COLUMNS.indexOf(column) + (k % 97);
  return column.decimals ? whole + 1 / 3 : whole;
}

function exampleBatch() {
  const reports = SENSORS.slice(0, 2).map(({ id }) => ({ sensor: id, time: '1720828200' }));
  const strokes = allocateStrokes(
    toReportBatch(
      SENSORS,
      ROWS.map((k) => ({ id: `s${k}`, reports })),
    ),
  );
  for (const column of WRITTEN.filter(({ cell, source }) => cell === 'number' && source !== 'derived')) {
    if (column.source === 'optional') strokes[column.name] = new column.type(COUNT);
    strokes[column.name].set(ROWS.map((k) => numberOf(column, k)));
  }
  for (const k of ROWS) {
    strokes.status[k] = k % 2 ? Status.ambiguous : Status.ok;
    strokes.timeNs[k] = 100_000_000 + k;
    if (hasRejection(k)) strokes.rejected[2 * k + 1] = Rejected.time;
  }
  return strokes;
}

const named = (name) => STROKE_COLUMNS.find((column) => column.name === name);

const COMPUTED = {
  id: (k) => `s${k}`,
  status: (k) => (k % 2 ? 'ambiguous' : 'ok'),
  timeNs: (k) => `2024-07-12T23:50:00.${100_000_000 + k}Z`,
  rejected: (k) => (hasRejection(k) ? 'S2:time' : null),
  reducedChi2: (k) => numberOf(named('chi2'), k) / numberOf(named('dof'), k),
};

function expectedValue(column, k, rounded) {
  const value = COMPUTED[column.name] ? COMPUTED[column.name](k) : numberOf(column, k);
  return rounded && column.cell === 'number' ? Number(value.toFixed(column.decimals)) : value;
}

const fileOf = (format, strokes, options) => collect(writeStrokes(strokes, SENSORS, format, options));
const csvRows = (file) =>
  parse(file, { columns: true, cast: (cell) => (cell === '' ? null : /^-?[\d.]+$/.test(cell) ? Number(cell) : cell) });
const linesOf = (file) => String(file).trim().split('\n');

const folder = mkdtempSync(join(tmpdir(), 'sferic-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function parquetRows(file) {
  const path = join(folder, 'strokes.parquet');
  writeFileSync(path, file);
  const duckdb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  const isoTime = `strftime(time, '%Y-%m-%dT%H:%M:%S.') || (epoch_ns(time) % 1000000000) || 'Z'`;
  const query = `SELECT * REPLACE (${isoTime} AS time) FROM '${path}'`;
  const rows = (await duckdb.runAndReadAll(query)).getRowObjects();
  const plain = ([header, value]) => [header, typeof value === 'bigint' ? Number(value) : value];
  return rows.map((row) => Object.fromEntries(Object.entries(row).map(plain)));
}

/** Each writes a batch, and reads it back as one object for each stroke. */
const ROUND_TRIPS = {
  'CSV on the fast path': async (...batch) => csvRows(await fileOf('csv', ...batch)),
  'CSV on the general path': async (strokes, options) => {
    const encoder = createStrokeEncoder('csv', { ...options, generalOnly: true });
    return csvRows(await collect([...encoder.file.frame(encoder.encode(strokes, SENSORS)), encoder.file.finish()]));
  },
  NDJSON: async (...batch) => linesOf(await fileOf('ndjson', ...batch)).map((line) => JSON.parse(line)),
  GeoJSON: async (...batch) =>
    JSON.parse(await fileOf('geojson', ...batch)).features.map(({ properties }) => properties),
  Parquet: async (...batch) => parquetRows(await fileOf('parquet', ...batch)),
};

describe.each(Object.entries(ROUND_TRIPS))('%s', (format, roundTrip) => {
  function expectColumns(rows, columns) {
    expect(Object.keys(rows[0])).toEqual(columns.map(({ header }) => header));
    for (const column of columns) {
      const expected = ROWS.map((k) => expectedValue(column, k, format !== 'Parquet'));
      expect(
        rows.map((row) => row[column.header]),
        column.header,
      ).toEqual(expected);
    }
  }

  it('holds every declared column, in the declared order', async () => {
    expectColumns(await roundTrip(exampleBatch(), { optionalColumns: OPTIONAL.toReversed() }), WRITTEN);
  });

  it('holds only the optional columns that are asked for', async () => {
    expectColumns(await roundTrip(exampleBatch()), ALWAYS_WRITTEN);
    const rows = await roundTrip(exampleBatch(), { optionalColumns: ['testCount'] });
    expectColumns(rows, [...ALWAYS_WRITTEN, named('testCount')]);
  });

  it('keeps large integers whole, and leaves missing values empty', async () => {
    const strokes = { ...exampleBatch(), testCount: undefined };
    strokes.testSerial.set([2 ** 40 + 1, NaN, -5, 2 ** 30 + 1]);
    const rows = await roundTrip(strokes, { optionalColumns: OPTIONAL });
    expect(rows.slice(0, 4).map((row) => row.test_serial)).toEqual([2 ** 40 + 1, null, -5, 2 ** 30 + 1]);
    expect(rows.map((row) => row.test_count)).toEqual(ROWS.map(() => null));
  });
});

it('prints optional columns and rejections on the fast path', () => {
  const [strokes, table, handedOver] = [exampleBatch(), new StrokeTable({ optionalColumns: OPTIONAL }), []];
  table.load(strokes, SENSORS, true);
  createFastCsvPrinter(table)(new Printer(), strokes.count, (k) => handedOver.push(k));
  expect(handedOver).toEqual([]);
});

it('writes to UALF the columns that it has fields for, within their ranges', async () => {
  const strokes = exampleBatch();
  strokes.status.fill(Status.ok);
  strokes.cloud.set(ROWS.map((k) => k % 2));
  const rows = parse(await fileOf('ualf', strokes, { optionalColumns: OPTIONAL }), { delimiter: '\t' });
  expect(rows.map((row) => row.length)).toEqual(ROWS.map(() => 25));
  const field = (index) => rows.map((row) => Number(row[index]));
  const same = { lat: 8, lon: 9, sensors: 12, dof: 13, ellipseDeg: 14, reducedChi2: 17, multiplicity: 11 };
  const most = { lat: 90, lon: 180, sensors: 99, dof: 99, ellipseDeg: 180, reducedChi2: 999.99, multiplicity: 99 };
  for (const [name, index] of Object.entries(same)) {
    expect(field(index), name).toEqual(ROWS.map((k) => Math.min(most[name], expectedValue(named(name), k, true))));
  }
  for (const [name, index] of Object.entries({ semiMajorM: 15, semiMinorM: 16 })) {
    expect(field(index), name).toEqual(ROWS.map((k) => Math.round(numberOf(named(name), k)) / 1000));
  }
  expect(field(10)).toEqual(ROWS.map((k) => Math.round(numberOf(named('peakCurrentKa'), k))));
  expect(field(21), 'cloud').toEqual(ROWS.map((k) => k % 2));
  expect(field(23), 'signal used').toEqual(ROWS.map(() => 1));
  expect(field(7)).toEqual(ROWS.map((k) => 100_000_000 + k));
});

it.each(['csv', 'parquet'])('refuses to write an unknown optional column as %s', async (format) => {
  await expect(fileOf(format, [], { optionalColumns: ['test_real'] })).rejects.toThrow(/no optional .*"test_real"/);
});

it('allocates each column with its declared type and length, and none overlaps another', () => {
  const reports = toReportBatch(SENSORS, [{ reports: SENSORS.slice(0, 3).map(({ id }) => ({ sensor: id })) }]);
  for (const [batch, columns] of [
    [allocateStrokes(reports), ENGINE_STROKE_COLUMNS],
    [allocateResiduals(reports), RESIDUAL_COLUMNS],
  ]) {
    columns.forEach(({ name }, i) => batch[name].fill(i + 1));
    columns.forEach(({ name, type, per }, i) => {
      expect(batch[name], name).toStrictEqual(new type(per === 'stroke' ? 1 : 3).fill(i + 1));
    });
  }
});
