// The formats that only --format gives, and what outside readers demand of UALF and Parquet.
import { parse } from 'csv-parse/sync';
import { parquetMetadata } from 'hyparquet';
import { DOMParser } from 'linkedom';
import { expect, it } from 'vitest';
import { writeStrokes } from '../../src/formats/write/strokes.js';
import { exampleStrokes, STROKE_SENSORS } from './example-strokes.js';
import { collect } from './support.js';

const bytesOf = (format, batches = [exampleStrokes(), exampleStrokes()], sensors = STROKE_SENSORS) =>
  collect(writeStrokes(batches, sensors, format));
const write = async (...what) => String(await bytesOf(...what));

it('TSV has the cells of CSV', async () => {
  expect(parse(await write('tsv'), { delimiter: '\t' })).toEqual(parse(await write('csv')));
});

it('JSON is an array of the lines of NDJSON', async () => {
  const lines = (await write('ndjson')).trim().split('\n');
  expect(JSON.parse(await write('json'))).toEqual(lines.map((line) => JSON.parse(line)));
  expect(JSON.parse(await write('json', []))).toEqual([]);
});

it('KML has a placemark for each stroke, and text stays text', async () => {
  const sensors = STROKE_SENSORS.map((sensor) => ({ ...sensor, id: `<b>&\x01${sensor.id}` }));
  const kml = new DOMParser().parseFromString(await write('kml', [exampleStrokes()], sensors), 'text/xml');
  const texts = (selector) =>
    [...kml.querySelectorAll('Placemark')].map((mark) => mark.querySelector(selector)?.textContent);
  expect(texts('name')).toEqual(['1', '=1+1', 'a,"b"']);
  expect(texts('coordinates')).toEqual(['-179.5000000,47.1234568', '14.1000000,0.0000000', undefined]);
  expect(texts('when')[0]).toBe('2024-07-12T23:50:00.000000001Z');
  expect(texts('[name=status]')).toEqual(['ok', 'ambiguous', 'too-few-reports']);
  expect(texts('[name=semi_major_m]')).toEqual(['1234.25', '10.00', undefined]);
  expect(texts('[name=rejected]')[0]).toBe('<b>&\ufffdS2:time <b>&\ufffdS2:bearing');
});

it('UALF comes with single spaces or with CRLF, and with integers where readers parse them', async () => {
  const strokes = { ...exampleStrokes(), peakCurrentKa: Float64Array.of(-12.6, -0.2, NaN) };
  strokes.status[1] = strokes.status[0];
  const [tabs, spaces, crlf] = await Promise.all(['ualf', 'ualf-spaces', 'ualf-crlf'].map((f) => write(f, [strokes])));
  expect(spaces).toMatch(/^((\d+ ){8}(-?\d+\.\d+ ){2}(-13|0) (\d+ ){3}([\d.]+ ){7}([01] ){3}[01]\n){2}$/);
  expect(tabs).toBe(spaces.replaceAll(' ', '\t'));
  expect(crlf).toBe(tabs.replaceAll('\n', '\r\n'));
});

it('UALF keeps its axes within 50 km', async () => {
  const strokes = exampleStrokes();
  strokes.status[1] = strokes.status[0];
  strokes.semiMajorM.set([Infinity, 50_001]);
  strokes.semiMinorM.set([7e6, 49_000]);
  const axes = parse(await write('ualf', [strokes]), { delimiter: '\t' }).map((row) => row.slice(15, 17).join());
  expect(axes).toEqual(['50.000,50.000', '50.000,49.000']);
});

it('an empty Parquet file declares its row groups as a list of structs, as arrow-rs demands', async () => {
  const file = await bytesOf('parquet', []);
  // Thrift: the end of the schema, field 3 as the number 0, and field 4 as a list of no elements of type 12.
  expect(file.toString('hex')).toContain('00' + '1600' + '190c');
  expect(parquetMetadata(new Uint8Array(file).buffer)).toMatchObject({ num_rows: 0n, row_groups: [] });
});
