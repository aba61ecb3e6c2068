import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as formats from '../../src/formats/index.js';
import { Printer } from '../../src/formats/write/printer.js';
import { createFastCsvPrinter } from '../../src/formats/write/fast-csv.js';
import { StrokeTable } from '../../src/formats/write/stroke-table.js';
import { createStrokeEncoder } from '../../src/formats/write/strokes.js';
import { sliceReports } from '../../src/model/reports/batches.js';
import { allocateStrokes } from '../../src/model/strokes.js';
import { BAD_ROWS_HEADER, encodeBadRows } from '../../src/formats/write/tables.js';
import { toReportBatch } from '../../src/model/records.js';
import { textColumn } from '../../src/model/text-column.js';
import { exampleStrokes, STROKE_SENSORS } from './example-strokes.js';
import { collect, read, rowsOf, SENSORS } from './support.js';

const write = async (format, batches = [exampleStrokes()]) =>
  String(await collect(formats.writeStrokes(batches, STROKE_SENSORS, format)));

const CSV = `stroke,status,time,lat,lon,sensors,dof,chi2,reduced_chi2,semi_major_m,semi_minor_m,ellipse_deg,rejected,alt_lat,alt_lon
1,ok,2024-07-12T23:50:00.000000001Z,47.1234568,-179.5000000,3,2,5.0000,2.5000,1234.25,99.99,0.00,S2:time S2:bearing,,
'=1+1,ambiguous,2024-07-12T23:49:59.999999750Z,0.0000000,14.1000000,3,0,0.0000,,10.00,5.00,12.35,,47.9728000,-14.0675000
"a,""b""",too-few-reports,,,,1,,,,,,,,,
`;

describe('strokes', () => {
  it('are written as CSV', async () => {
    expect(await write('csv')).toBe(CSV);
  });

  const objects = parse(CSV, { columns: true }).map((row) => {
    const valueOf = (cell) => (cell === '' ? null : Number.isNaN(Number(cell)) ? cell : Number(cell));
    const values = Object.fromEntries(Object.entries(row).map(([name, cell]) => [name, valueOf(cell)]));
    return { ...values, stroke: row.stroke.replace("'", '') };
  });

  it("are written as NDJSON with the CSV's values", async () => {
    expect(
      (await write('ndjson'))
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toEqual(objects);
  });

  it('are written as GeoJSON, longitude first, from any batches', async () => {
    const features = objects.map((properties) => ({
      type: 'Feature',
      geometry: properties.lat === null ? null : { type: 'Point', coordinates: [properties.lon, properties.lat] },
      properties,
    }));
    const [none, some] = [{ ...exampleStrokes(), count: 0 }, exampleStrokes()];
    expect(JSON.parse(await write('geojson', [none, some, none, some]))).toEqual({
      type: 'FeatureCollection',
      features: [...features, ...features],
    });
    expect(JSON.parse(await write('geojson', []))).toEqual({ type: 'FeatureCollection', features: [] });
  });

  it('are written as UALF, in 25 fields, where they are ok', async () => {
    expect((await write('ualf')).replaceAll('\t', ' ').split('\n')).toEqual([
      '0 2024 7 12 23 50 0 1 47.1234568 -179.5000000 0 0 3 2 0.00 1.234 0.100 2.5000 0 0 0 0 1 0 1',
      '',
    ]);
  });

  it.each(['csv', 'ndjson', 'parquet'])('read back from %s as positions', async (format) => {
    const positions = await formats.readPositions(formats.writeStrokes(exampleStrokes(), STROKE_SENSORS, format));
    expect(positions).toMatchObject([
      { id: '1', lon: -179.5, time: { epochS: 1720828200, ns: 1 } },
      { id: '=1+1', lon: 14.1, time: { epochS: 1720828199, ns: 999999750 } },
    ]);
  });

  it('take their format from a name, and refuse an unknown one', async () => {
    const names = ['a.CSV', 'a.b.jsonl.gz', 'a.geojson', 'a.txt', 'parquet'];
    expect(names.map(formats.formatOfName)).toEqual(['csv', 'ndjson', 'geojson', undefined, undefined]);
    await expect(write('constructor')).rejects.toThrow(/not one of csv/);
  });
});

it('prints CSV on the fast path as on the general one', () => {
  const real = fc.oneof(
    { arbitrary: fc.integer().map((n) => n / 2 ** 23), weight: 20 },
    {
      arbitrary: fc
        .tuple(fc.integer({ min: -9, max: 7 }), fc.integer({ min: -9, max: 9 }))
        .map(([e, d]) => 10 ** e + d * 1e-8),
      weight: 10,
    },
    { arbitrary: fc.constantFrom(NaN, 0, -0, 179.995, 99_999_998.999), weight: 10 },
    { arbitrary: fc.double(), weight: 1 },
  );
  const stroke = fc.record({
    id: fc.oneof(fc.nat().map(String), fc.string({ unit: fc.constantFrom(...'a1-=, é'), maxLength: 20 })),
    status: fc.nat(4),
    dof: fc.nat(65_535),
    epochS: fc.oneof(
      fc.nat(),
      fc.integer().map((n) => 200 * n),
      fc.nat(40_000).map((day) => 86_400 * day),
    ),
    timeNs: fc.oneof(
      fc.integer().map((n) => n / 2),
      fc.constantFrom(NaN, 999_999_999.5, 7e13, -9e13),
    ),
    rejected: fc.constantFrom(0, 0, 0, 0, 1, 2),
    ...Object.fromEntries(
      ['lat', 'lon', 'chi2', 'semiMajorM', 'semiMinorM', 'ellipseDeg', 'altLat', 'altLon'].map((name) => [name, real]),
    ),
  });
  const records = fc.sample(stroke, { seed: 11, numRuns: 3000 });
  const whole = toReportBatch(
    SENSORS,
    [{ id: 'left out' }, ...records].map(({ id }) => ({ id, reports: [{ sensor: 'S2' }] })),
  );
  const strokes = allocateStrokes(sliceReports(whole, 1, whole.count));
  records.forEach((record, k) => {
    for (const name of Object.keys(record))
      if (name !== 'id') (strokes[name] ?? strokes.reports[name])[k] = record[name];
  });
  const [fast, general] = [false, true].map((generalOnly) =>
    createStrokeEncoder('csv', { generalOnly }).encode(strokes, SENSORS),
  );
  expect(String(Buffer.from(fast))).toBe(String(Buffer.from(general)));

  let handedOver = 0;
  const table = new StrokeTable();
  table.load(strokes, SENSORS, true);
  createFastCsvPrinter(table)(new Printer(), strokes.count, () => handedOver++);
  expect(handedOver).toBeLessThan(0.85 * strokes.count);
});

describe('the printer', () => {
  const printed = (print) => {
    const out = new Printer();
    out.reserve();
    print(out);
    return String(Buffer.from(out.take()));
  };

  it('prints any number to its last decimal', () => {
    const values = fc.oneof(
      fc.double({ min: -1e20, max: 1e20, noNaN: true }),
      fc.integer().map((n) => n / 1000 - 1e-9),
    );
    const property = fc.property(values, fc.integer({ min: 1, max: 8 }), (value, decimals) => {
      const text = printed((out) => out.fixed(Float64Array.of(value), 0, decimals));
      expect(text).toMatch(new RegExp(`^(?!-0\\.0*$)-?(0|[1-9]\\d*)\\.\\d{${decimals}}$`));
      expect(Math.abs(Number(text) - value)).toBeLessThanOrEqual(
        0.5000001 / 10 ** decimals + 2 * Number.EPSILON * Math.abs(value),
      );
      expect(Number(printed((out) => out.trimmed(Float64Array.of(value), 0, decimals)))).toBe(Number(text));
    });
    fc.assert(property, { seed: 7, numRuns: 2000 });
  });

  it("prints times as the platform's calendar does", () => {
    const seconds = fc.oneof(
      fc.integer(),
      fc.integer().map((n) => 200 * n),
      fc.integer({ min: 0, max: 40_000 }).map((day) => 86_400 * day),
    );
    const property = fc.property(seconds, fc.integer(), (epochS, ns) => {
      const second = new Date(1000 * (epochS + Math.floor(ns / 1e9))).toISOString().slice(0, -4);
      const fraction = String(((ns % 1e9) + 1e9) % 1e9).padStart(9, '0');
      expect(printed((out) => out.time(epochS, Float64Array.of(ns + 0.25), 0))).toBe(`${second}${fraction}Z`);
    });
    fc.assert(property, { seed: 8, numRuns: 2000 });
  });
});

const fileOf = (encoder, batch) => Buffer.concat([encoder.header, encoder.encode(batch)]);

describe('what Sferic writes for itself', () => {
  it('keeps any id as text in a spreadsheet, and reads it back', async () => {
    const id = fc
      .string({ unit: fc.constantFrom(...'=+-@\'",;\t\n é1a<#'), minLength: 1, maxLength: 6 })
      .filter((text) => text === text.trim());
    const property = fc.asyncProperty(id, id, async (stroke, sensor) => {
      const sensors = [{ id: sensor, lat: 1.5, lon: -2 }];
      const reports = toReportBatch(sensors, [{ id: stroke, reports: [{ sensor, bearingDeg: 3 }] }]);
      const file = fileOf(formats.createReportEncoder(sensors), reports);
      for (const cell of parse(file)[1]) expect(cell).not.toMatch(/^\s*(?!-\d+$)[=+\-@]/);
      expect(await formats.readSensors(formats.encodeSensors(sensors))).toEqual(sensors);
      expect((await read(file, { sensors })).rows).toEqual([[stroke, sensor, null, 3]]);
    });
    await fc.assert(property, { seed: 9, numRuns: 300 });
  });

  it('reads back as the same sensors', async () => {
    const sensors = [
      { id: 'A', lat: 1e-7, lon: 2, heightM: 625.144 },
      { id: 'B', lat: 3, lon: 4, sigmaTimeUs: 0.3 },
    ];
    expect(await formats.readSensors(formats.encodeSensors(sensors))).toEqual(sensors);
  });

  it('reads back as the same reports, grouped or raw', async () => {
    const reports = toReportBatch(SENSORS, [
      {
        sourceHeightM: 100,
        reports: [
          { sensor: 'S1', time: 1720828200999999999n, bearingDeg: 120 },
          { sensor: 'S2', time: 1720828201000000001n },
        ],
      },
      { reports: [{ sensor: 'Zürich', bearingDeg: 0.000125 }] },
    ]);
    const grouped = fileOf(formats.createReportEncoder(SENSORS, { sourceHeight: true }), reports);
    expect((await read(grouped)).rows).toEqual(rowsOf(reports));
    const raw = { count: 1, sensor: [2], epochS: [5], timeNs: Float64Array.of(7), bearingDeg: Float64Array.of(NaN) };
    expect((await read(fileOf(formats.createRawEncoder(SENSORS), raw))).rows).toEqual([
      [null, 'Zürich', 5_000_000_007n, null],
    ]);
  });

  it('includes the truth, with its wild sensor', () => {
    const truth = {
      count: 1,
      ids: textColumn(['7']),
      epochS: [0],
      timeNs: [1],
      lat: [-1.5],
      lon: [179],
      sensors: [4],
      wildSensor: [1],
    };
    expect(String(fileOf(formats.createTruthEncoder(SENSORS), truth))).toBe(
      'stroke,time,lat,lon,sensors,wild_sensor\n7,1970-01-01T00:00:00.000000001Z,-1.50000000,179.00000000,4,S2\n',
    );
  });

  it('includes skipped rows, which stay text too', () => {
    const file = Buffer.concat([BAD_ROWS_HEADER, encodeBadRows([{ line: 3, reason: 'a "b"', text: '=1,2\n3' }])]);
    expect(parse(file, { columns: true })).toEqual([{ file: '', line: '3', reason: 'a "b"', text: "'=1,2\n3" }]);
  });
});
