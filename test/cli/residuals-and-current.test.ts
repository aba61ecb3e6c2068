// The flags of `locate` that add to its output, on reports made here from known strokes.
import { fileURLToPath } from 'node:url';
import geographiclib from 'geographiclib-geodesic';
import { parquetReadObjects } from 'hyparquet';
import { beforeAll, expect, it } from 'vitest';
import { rowsOf, scratch } from './support.js';

const dir = scratch();
const SENSORS = [
  [46, 10],
  [46, 13],
  [48, 10],
  [48, 13],
  [47, 9],
  [47, 14],
];
const STROKES = [
  { lat: 47.1, lon: 11.2, currentKa: -25 },
  { lat: 46.6, lon: 12.1, currentKa: 60 },
];
const [SCALE_KA, ATTENUATION_M, LATE_US] = [4, 500e3, 40];
const LOCATE = '--sensors sensors.csv --path geodesic';
const CURRENT = `--current-scale ${SCALE_KA} --attenuation ${ATTENUATION_M / 1000}`;

const REPORTS = STROKES.flatMap(({ lat, lon, currentKa }, k) =>
  SENSORS.map(([sensorLat, sensorLon], s) => {
    const { s12, azi1 } = geographiclib.Geodesic.WGS84.Inverse(sensorLat, sensorLon, lat, lon);
    const lateUs = k === 1 && s === 2 ? LATE_US : 0;
    const amplitude = (currentKa / SCALE_KA) * (100e3 / s12) * Math.exp((100e3 - s12) / ATTENUATION_M);
    const time = (k + s12 / 299_792_458 + lateUs / 1e6).toFixed(9);
    const row = `${k},S${s},170000000${time},${azi1},${amplitude}`;
    return { row, stroke: `${k}`, sensor: `S${s}`, distanceM: s12, azimuthDeg: (azi1 + 360) % 360, lateUs };
  }),
);

beforeAll(() => {
  dir.write('sensors.csv', `sensor,lat,lon\n${SENSORS.map((place, s) => `S${s},${place}\n`).join('')}`);
  const csv = `stroke,sensor,time,bearing_deg,amplitude\n${REPORTS.map(({ row }) => `${row}\n`).join('')}`;
  for (const name of ['in/a.csv', 'in/b.csv', 'in/c.csv']) dir.write(name, csv);
  dir.write('plain.csv', csv.replace(/,[^,\n]*$/gm, ''));
});

it('--residuals gives each report its path and its misfit', () => {
  dir.ok(`locate in/a.csv ${LOCATE} --residuals r.csv`);
  expect(dir.read('r.csv')).toMatch(
    /^stroke,sensor,distance_m,azimuth_deg,time_residual_us,bearing_residual_deg,rejected\n/,
  );
  const rows = rowsOf(dir.read('r.csv'));
  expect(rows).toHaveLength(REPORTS.length);
  REPORTS.forEach(({ stroke, sensor, distanceM, azimuthDeg, lateUs }, i) => {
    expect(rows[i]).toMatchObject({ stroke, sensor, rejected: lateUs ? 'time' : '' });
    expect(Math.abs(rows[i].distance_m - distanceM)).toBeLessThan(1);
    expect(+rows[i].azimuth_deg).toBeCloseTo(azimuthDeg, 2);
    expect(+rows[i].time_residual_us).toBeCloseTo(lateUs, 2);
    expect(+rows[i].bearing_residual_deg).toBeCloseTo(0, 2);
  });
});

it('--current-scale reaches every kind of output', async () => {
  const expected = STROKES.map(({ currentKa }) => expect.closeTo(currentKa, 1));
  const currents = (rows) => rows.map((row) => +row.peak_current_ka);
  dir.ok(`locate in ${LOCATE} ${CURRENT} --output-dir out`);
  expect(currents(rowsOf(dir.read('out/a.csv')))).toEqual(expected);
  dir.ok(`locate in/a.csv ${LOCATE} ${CURRENT} -o s.parquet`);
  expect(currents(await parquetReadObjects({ file: new Uint8Array(dir.bytes('s.parquet')).buffer }))).toEqual(expected);
  const lines = dir.ok(`locate in/a.csv ${LOCATE} ${CURRENT} --format ualf`).stdout.trim().split('\n');
  expect(lines.map((line) => line.split('\t')[10])).toEqual(['-25', '60']);
});

it('both give the same bytes on worker threads', () => {
  const line = `locate in ${LOCATE} ${CURRENT} -q -o /dev/stderr --residuals -`;
  const preload = fileURLToPath(new URL('use-workers.cjs', import.meta.url));
  const { stdout, stderr } = dir.ok(`${line} --threads 1`);
  const env = { ...process.env, NODE_OPTIONS: `--require ${preload}` };
  expect(dir.ok(`${line} --threads 2`, { env })).toMatchObject({ stdout, stderr });
});

it('--current-scale warns of reports with no amplitude', () => {
  expect(dir.ok(`locate plain.csv ${LOCATE} ${CURRENT}`).stderr).toContain(
    '2 of 2 located strokes got no peak current',
  );
});
