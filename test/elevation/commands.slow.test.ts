import { beforeAll, expect, it } from 'vitest';
import { scratch } from '../cli/support.js';
import { gridOf, mountains, tiffOf } from './support.js';

const { ok, refused, write, read, json } = scratch();
const NETWORK = '--sensors sensors.csv';
const HEIGHTS = `${NETWORK} --elevation hills.tif`;

beforeAll(() => {
  const extent = { north: 49, west: 8.5, columns: 600, rows: 420 };
  write('hills.tif', tiffOf(gridOf(mountains, extent)));
  write('other.tif', tiffOf(gridOf((lat, lon) => mountains(lat, lon + 0.2), extent)));
  write('sensors.csv', 'sensor,lat,lon\nA,47.9,10.1\nB,47.8,11.9\nC,46.7,11.8\nD,46.6,10.3\nE,47.2,11\nF,47.25,9.9\n');
  ok(`simulate ${HEIGHTS} --sigma-time 0.05 --strokes 3000 -o train.csv`);
  ok(
    `simulate ${HEIGHTS} --sigma-time 0.05 --strokes 20000 --seed 2 --network-seed 1 -o test.csv --write-truth truth.csv`,
  );
  ok(`calibrate train.csv ${HEIGHTS} -o fitted.json`);
}, 300_000);

it('finds the simulated factors, which halve the error', () => {
  const { version, stretchMap } = json('fitted.json');
  expect(version).toBe(2);
  expect(stretchMap.delays.elevation.tautFactor).toBeCloseTo(1, 1);
  expect(stretchMap.delays.elevation.groundFactor).toBeCloseTo(0.02, 2);
  ok(`calibrate train.csv ${NETWORK} -o plain.json`);
  const errorOf = (flags) =>
    JSON.parse(ok(`evaluate test.csv --truth truth.csv --json ${flags}`).stdout).error.after.medianM;
  expect(errorOf(`${HEIGHTS} --calibration fitted.json`)).toBeLessThan(
    errorOf(`${NETWORK} --calibration plain.json`) / 2,
  );
});

it('gives the same strokes on any threads, and the same fit in shares', () => {
  const [one, three] = [1, 3].map(
    (n) => ok(`locate test.csv ${HEIGHTS} --calibration fitted.json --threads ${n}`).stdout,
  );
  expect(three === one).toBe(true);
  ok(`calibrate train.csv ${HEIGHTS} --work-dir work --share 1/1`);
  refused(1, `calibrate train.csv ${NETWORK} --elevation other.tif --work-dir work --merge 1`);
  ok(`calibrate train.csv ${HEIGHTS} --work-dir work --merge 1 -o merged.json`);
  expect(read('merged.json')).toBe(read('fitted.json'));
});

it('says so when it gets no heights, or others', () => {
  const locate = `locate train.csv --calibration fitted.json`;
  ok(`${locate} ${HEIGHTS} --output-dir out`);
  expect(refused(1, `${locate} ${NETWORK}`)).toMatch(/fitted with heights, and is given none.*--elevation/);
  expect(refused(1, `${locate} ${NETWORK} --elevation other.tif --output-dir out`)).toMatch(/other heights/);
  expect(refused(1, `${locate} ${NETWORK} --elevation lost.tif`)).toMatch(/lost.tif.*no such file/);
});
