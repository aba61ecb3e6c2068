// Inputs that could give a wrong result without a word.
import { DuckDBInstance } from '@duckdb/node-api';
import { beforeAll, describe, expect, it } from 'vitest';
import { gridOf, mountains, tiffOf } from '../elevation/support.js';
import { scratch } from './support.js';

const dir = scratch();
const SENSORS = '--sensors sensors.csv';
let reports, strokes;

beforeAll(() => {
  dir.ok('simulate --strokes 600 --output-dir .');
  reports = dir.read('reports.csv');
  strokes = dir.ok(`locate reports.csv ${SENSORS}`).stdout;
});

it.each([
  ['no time', ''],
  ['a relative time', '$1'],
])('UALF refuses a stroke with %s', (_, time) => {
  dir.write('undated.csv', reports.replace(/2024-07-01T12:00:(\d\d\.\d+)Z/g, time));
  expect(dir.refused(1, `locate undated.csv ${SENSORS} -o undated.ualf`)).toMatch(/1970; .*another format/);
});

describe('a header that --columns names', () => {
  it.each(['time=observed', 'ignore=remark', 'height_m=asl'])('must be in some file, as in %s', (choice) => {
    expect(dir.refused(1, `locate reports.csv ${SENSORS} --columns ${choice}`)).toMatch(/which no file has; .*"time"/);
  });

  it('may be in the last file only', () => {
    dir.write('renamed.csv', reports.replace(',time,', ',observed,'));
    expect(dir.ok(`locate reports.csv renamed.csv ${SENSORS} --columns time=observed`).stdout).toBe(strokes);
  });

  it('may be in the truth only', () => {
    dir.write('north.csv', dir.read('truth.csv').replace(',lat,', ',north,'));
    const line = `evaluate reports.csv ${SENSORS} --calibration calibration.json --json --truth`;
    expect(JSON.parse(dir.ok(`${line} north.csv --columns lat=north`).stdout).error.after.medianM).toBeLessThan(100);
    expect(dir.refused(1, `${line} truth.csv --columns lat=north`)).toContain('which no file has');
  });
});

it('reads Windows-1252 that shows only at the end of the reports', () => {
  dir.write('windows.csv', Buffer.from(reports.replace(/^600,/gm, 'März,'), 'latin1'));
  const { stdout, stderr } = dir.ok(`locate windows.csv ${SENSORS}`);
  expect(stdout).toBe(strokes.replace(/^600,/m, 'März,'));
  expect(stderr).toContain('read as Windows-1252');
});

describe('a last row with no line break', () => {
  const table = (header, rowOf) =>
    [header, ...Array.from({ length: 12 }, (_, i) => rowOf(`2024-07-01T12:00:${10 + i}.1234567Z`, i))].join('\n');
  const fixed = table('time,lat,lon', (time, i) => `${time},47.1,${(13 + i / 8).toFixed(3)}`);

  it.each([
    ['decimals', fixed, 2],
    ['its zone', table('lat,lon,time', (time) => `47.1,13.1,${time}`), 4],
    ['cells', table('time,lat,lon,town', (time) => `${time},47.1,13.125,Linz`), 7],
  ])('is refused if it alone lacks %s', (_, text, cut) => {
    dir.ok('flashes -', { input: text });
    dir.ok('flashes -', { input: `${text.slice(0, -cut)}\n` });
    expect(dir.refused(1, 'flashes -', { input: text.slice(0, -cut) })).toMatch(/line 13: .*cut short/);
  });

  it('may be shorter where each number has the decimals that it needs', () => {
    const input = table('time,lat,lon', (time, i) => `${time},47.1,${i < 11 ? 13.125 : 13.1}`);
    expect(dir.ok('flashes -', { input }).stdout).toMatch(/,13.1,12,1,12\n$/);
  });
});

it('stops at a class that is nested in Parquet', async () => {
  const connection = await (await DuckDBInstance.create()).connect();
  const rows = "SELECT '2024-07-01T12:00:00.1234567Z' AS time, 47.1 AS lat, 13.1 AS lon, {'type': 'IC'} AS meta";
  await connection.run(`COPY (${rows}) TO '${dir.path('nested.parquet')}'`);
  expect(dir.refused(1, 'flashes nested.parquet')).toMatch(/"meta.type".*--columns ignore=meta /);
  expect(dir.ok('flashes nested.parquet --columns ignore=meta').stdout).toContain('IC');
});

describe('a file beside a GeoTIFF', () => {
  const band = (tags) => `<PAMDataset><PAMRasterBand band="1">${tags}</PAMRasterBand></PAMDataset>`;
  function simulateBeside(name, extension, content) {
    dir.write(name, tiffOf(gridOf(mountains, { north: 52, west: 0, columns: 160, rows: 120, stepDeg: 0.1 })));
    dir.write(name + extension, content);
    return `simulate --strokes 1 --elevation ${name}`;
  }

  it.each([
    ['no-data.tif', '.aux.xml', band('<NoDataValue>0</NoDataValue>')],
    ['moved.tif', '.aux.xml', '<PAMDataset><GeoTransform>1, 0.1, 0, 52, 0, -0.1</GeoTransform></PAMDataset>'],
    ['masked.tif', '.msk', 'II*'],
  ])('stops the run if it changes the heights, as for %s', (name, extension, content) => {
    expect(dir.refused(1, simulateBeside(name, extension, content))).toMatch(/is not read; .*gdal_translate/);
  });

  it('may hold statistics', () => {
    const line = simulateBeside(
      'viewed.tif',
      '.aux.xml',
      band('<Metadata><MDI key="STATISTICS_MEAN">9</MDI></Metadata>'),
    );
    expect(dir.ok(line).stdout).toMatch(/^1,S/m);
  });
});
