import { createHash } from 'node:crypto';
import { cpSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { formatTime, normaliseTime, parseTime } from '../../src/model/time.js';
import { metresBetween } from '../support/truth.js';
import { largestDifference, linesOf, parametersOf, rowsOf, scratch } from './support.js';

const dir = scratch();
const FLAGS = '--sensors sensors.csv --calibration calibration.json';
let stream, first;

beforeAll(() => {
  dir.ok('simulate --strokes 1500 --raw --noise-rate 2 --output-dir .');
  stream = linesOf(dir.read('reports.csv'));
  first = dir.ok(`locate reports.csv ${FLAGS} --grouped grouped.csv`);
});

const sensorOf = (row) => row.split(',')[0];

it('finds the strokes, and counts what was left over', () => {
  const timesOf = (csv) => rowsOf(csv).map(({ time }) => Date.parse(time));
  const found = new Set(timesOf(first.stdout));
  expect(timesOf(dir.read('truth.csv')).filter((time) => found.has(time)).length).toBeGreaterThan(1470);
  const leftOver = stream.rows.length - rowsOf(dir.read('grouped.csv')).length;
  expect(leftOver).toBeGreaterThan(1000);
  expect(first.stderr.replaceAll(',', '')).toMatch(new RegExp(`${leftOver} .*left over`));
});

describe('the same strokes come', () => {
  it('from the grouped reports that it wrote', () => {
    expect(dir.ok(`locate grouped.csv ${FLAGS}`).stdout).toBe(first.stdout);
  });

  it('from rows sorted by sensor, on standard input', () => {
    expect(dir.ok(`locate - ${FLAGS}`, { input: stream.csv(stream.rows.toSorted()) }).stdout).toBe(first.stdout);
  });

  it('from files for each sensor and period, with no sensor column, named against the order of time', () => {
    for (const sensor of new Set(stream.rows.map(sensorOf))) {
      const rows = stream.rows.filter((row) => sensorOf(row) === sensor).map((row) => row.slice(sensor.length + 1));
      dir.write(`each/${sensor}/b.csv`, ['time,bearing_deg', ...rows.slice(0, 500)].join('\n'));
      dir.write(`each/${sensor}/a.csv`, ['time,bearing_deg', ...rows.slice(500)].join('\n'));
    }
    expect(dir.ok(`locate each ${FLAGS}`).stdout).toBe(first.stdout);
  });

  it('into an output folder, past a bad row', () => {
    dir.write('dirty.csv', stream.csv([...stream.rows, 'S1,never,10']));
    dir.ok(`locate dirty.csv ${FLAGS} --output-dir out --skip-bad-rows`);
    expect(dir.read('out/dirty.csv')).toBe(first.stdout);
    expect(rowsOf(dir.read('out/dirty.bad-rows.csv'))).toHaveLength(1);
  });
});

it('gives the same strokes on any number of threads, from a dense stream of many blocks, packed or not', () => {
  dir.ok('simulate --strokes 16000 --rate 1200 --raw --noise-rate 20 -o dense.csv');
  dir.write('dense.csv.gz', gzipSync(dir.read('dense.csv'), { level: 1 }));
  const digests = ['dense.csv --threads 1', 'dense.csv --threads 3', 'dense.csv.gz --threads 2'].map((input) => {
    expect(dir.ok(`locate ${input} ${FLAGS} -o dense-strokes.csv`).stderr).toMatch(/into 1600\d strokes/);
    return createHash('sha256').update(dir.read('dense-strokes.csv')).digest('hex');
  });
  expect(new Set(digests).size).toBe(1);
});

it('calibrates from a raw stream with no correction known, and evaluates on one', () => {
  dir.ok('calibrate reports.csv --sensors sensors.csv --harmonics 4 -o fitted.json');
  const [fitted, truth] = ['fitted.json', 'calibration.json'].map((name) => parametersOf(dir.json(name)));
  expect(Math.abs(fitted[0] - truth[0])).toBeLessThan(100);
  expect(largestDifference(fitted.slice(1), truth.slice(1))).toBeLessThan(1);
  const evaluation = JSON.parse(
    dir.ok('evaluate reports.csv --sensors sensors.csv --calibration fitted.json --json').stdout,
  );
  expect(evaluation.strokes).toBeGreaterThan(1470);
});

it.each([
  [200, '200 microseconds ahead'],
  [18e6, '18 s ahead, as on GPS time'],
])('a sensor that is %i microseconds off is named, calibrated and used again', (offsetUs, words) => {
  const shift = (row) =>
    row.replace(/^S3,([^,]+)/, (_, time) => {
      const { epochS, ns } = parseTime(time);
      const later = normaliseTime(epochS, ns + 1000 * offsetUs);
      return `S3,${formatTime(later.epochS, later.ns)}`;
    });
  dir.write('off.csv', stream.csv(stream.rows.map(shift)));
  expect(dir.ok(`locate off.csv ${FLAGS}`).stderr).toMatch(new RegExp(`warning: the clock of sensor "S3" is ${words}`));

  dir.ok('calibrate off.csv --sensors sensors.csv --harmonics 4 -o off.json');
  const [fitted, truth] = ['off.json', 'calibration.json'].map(dir.json);
  const apartUs = ({ sensors }) => sensors.S3.clockOffsetUs - sensors.S1.clockOffsetUs;
  expect(apartUs(fitted) - apartUs(truth)).toBeCloseTo(offsetUs, 0);
  expect(fitted.health).toMatchObject([{ sensor: 'S3', kind: expect.stringContaining('clock') }]);

  const mended = dir.ok('locate off.csv --sensors sensors.csv --calibration off.json');
  const usedOf = ({ stdout }) => rowsOf(stdout).reduce((sum, { dof }) => sum + Number(dof), 0);
  expect(mended.stderr).not.toContain('warning');
  expect(usedOf(mended) / usedOf(first)).toBeCloseTo(1, 2);
});

it('names --sigma-time where stamps are looser than it assumes, and then finds the strokes', () => {
  cpSync(new URL('cases/loose-stamps', import.meta.url), dir.path('loose'), { recursive: true });
  const line = 'locate loose/raw.csv --sensors loose/sensors.csv --method angle --sigma-angle 2';
  expect(dir.ok(line).stderr).toMatch(/warning: .*--sigma-time/);
  const { stdout, stderr } = dir.ok(`${line} --sigma-time 200000`);
  const [strokes, truth] = [stdout, dir.read('loose/truth.csv')].map(rowsOf);
  expect(stderr).not.toContain('warning');
  expect(strokes.map(({ status }) => status)).toEqual(truth.map(() => 'ok'));
  const placeOf = ({ lat, lon }) => ({ lat: +lat, lon: +lon });
  strokes.forEach((stroke, k) => expect(metresBetween(placeOf(stroke), placeOf(truth[k]))).toBeLessThan(1000));
});

it('keeps a column that only a later file has, in --grouped and in the copy that it calibrates from', () => {
  const half = stream.rows.length >> 1;
  const sigmaOf = (row) => (sensorOf(row) === 'S1' ? '5' : '0.3');
  const later = stream.rows.slice(half).map((row) => `${row},${sigmaOf(row)}`);
  dir.write('halves/1.csv', stream.csv(stream.rows.slice(0, half)));
  dir.write('halves/2.csv', [`${stream.header},sigma_time_us`, ...later].join('\n'));
  const calibrate = (input) => dir.ok(`calibrate ${input} --sensors sensors.csv --harmonics 0`).stdout;
  const fromRaw = calibrate('halves --grouped with-sigmas.csv');
  const rows = rowsOf(dir.read('with-sigmas.csv'));
  expect(rows[0].sigma_time_us).toBe('');
  expect(rows.slice(-100).map((row) => row.sigma_time_us)).toEqual(rows.slice(-100).map((row) => sigmaOf(row.sensor)));
  expect(fromRaw).toBe(calibrate('with-sigmas.csv'));
});

it('refuses raw and grouped reports together, in either order', () => {
  expect(dir.refused(1, `locate reports.csv grouped.csv ${FLAGS}`)).toContain('separate runs');
  expect(dir.refused(1, `locate grouped.csv reports.csv ${FLAGS}`)).toContain('separate runs');
});
