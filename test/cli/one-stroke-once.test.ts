// However the reports are spread over files, and in whatever order, each stroke comes out once.
import { cpSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectTruth, linesOf, rowsOf, scratch } from './support.js';

const dir = scratch();
const FLAGS = '--sensors sensors.csv --calibration calibration.json';
let reports, expected;

const cell = (row, index) => row.split(',')[index];
const strokesIn = (folder) =>
  dir.list(folder).flatMap((name) => (name.startsWith('.') ? [] : linesOf(dir.read(`${folder}/${name}`)).rows));

beforeAll(() => {
  cpSync(new URL('cases', import.meta.url), dir.folder, { recursive: true });
  dir.ok('simulate --strokes 300 --start 2024-07-13T23:59:45Z --output-dir .');
  reports = linesOf(dir.read('reports.csv'));
  expected = linesOf(dir.ok(`locate reports.csv ${FLAGS}`).stdout).rows;
});

describe('raw reports', () => {
  it('count once where two files have them, one cut to microseconds', () => {
    const line = 'locate heard-twice/archive.csv heard-twice/live.csv --sensors heard-twice/sensors.csv';
    const { stdout, stderr } = dir.ok(line);
    expectTruth(stdout, dir.read('heard-twice/truth.csv'), 300);
    expect(stdout).toBe(dir.ok(line.replace('heard-twice/archive.csv ', '')).stdout);
    expect(stderr).toContain(`left out ${rowsOf(dir.read('heard-twice/live.csv')).length} repeated reports`);
  });

  it('count once in shares, and beside their compressed copy', () => {
    dir.write('heard-twice/live.csv.gz', gzipSync(dir.read('heard-twice/live.csv')));
    const inputs = ['archive.csv', 'live.csv.gz', 'live.csv'].map((name) => `heard-twice/${name}`).join(' ');
    for (const k of [2, 1]) {
      dir.ok(`locate ${inputs} --sensors heard-twice/sensors.csv --output-dir twice-out --share ${k}/2`);
    }
    const { csv } = linesOf(dir.read('twice-out/archive.csv'));
    expectTruth(csv(strokesIn('twice-out')), dir.read('heard-twice/truth.csv'), 300);
  });

  it.each([[['']], [['--share 2/2', '--share 1/2']]])('of a stroke at midnight are joined, in runs with %j', (runs) => {
    const out = `midnight-${runs.length}`;
    for (const share of runs) {
      dir.ok(`locate across-midnight/in --sensors across-midnight/sensors.csv --output-dir ${out} ${share}`);
    }
    const [first, second] = ['13', '14'].map((day) => linesOf(dir.read(`${out}/day-${day}.csv`)));
    expect([first.rows.length, second.rows.length]).toEqual([2, 1]);
    expectTruth(first.csv([...first.rows, ...second.rows]), dir.read('across-midnight/truth.csv'), 300);
  });

  it('are no repeats for being close, where one time happens to be round', () => {
    const times = ['00.100000000', '00.100300100', '01.123456700'];
    dir.write('close.csv', `sensor,time\n${times.map((time) => `S1,2024-07-13T12:00:${time}Z\n`).join('')}`);
    expect(dir.ok(`locate close.csv ${FLAGS}`).stderr).not.toContain('repeated');
  });
});

describe('grouped reports give the strokes of the one file', () => {
  const renumbered = (rows, by) => rows.map((row) => row.replace(/^\d+/, (id) => String(Number(id) + by)));
  const firstRowOf = (stroke) => reports.rows.findIndex((row) => cell(row, 0) === String(stroke));
  const ARCHIVES = {
    'cut within strokes': (rows) =>
      [0, 1, 2].map((i) =>
        rows.slice(firstRowOf(1 + 100 * i) + 2 * Math.sign(i), i < 2 ? firstRowOf(101 + 100 * i) + 2 : undefined),
      ),
    'dealt out row by row': (rows) => [0, 1, 2].map((part) => rows.filter((_, i) => i % 3 === part)),
    'downloaded twice, with an overlap': (rows) => [rows.slice(0, 1300), rows.slice(800)],
  };

  it.each(Object.keys(ARCHIVES))('when they are %s, also in shares', (name) => {
    const folder = name.split(' ')[0];
    ARCHIVES[name](reports.rows).forEach((rows, i) => dir.write(`${folder}/${i}.csv`, reports.csv(rows)));
    expect(linesOf(dir.ok(`locate ${folder} ${FLAGS}`).stdout).rows).toEqual(expected);
    for (const k of [2, 1]) dir.ok(`locate ${folder} ${FLAGS} --output-dir ${folder}-out --share ${k}/2`);
    expect(strokesIn(`${folder}-out`)).toEqual(expected);
  });

  it('from a file for each sensor, and from one file that is sorted by sensor', () => {
    const sensors = [...new Set(reports.rows.map((row) => cell(row, 1)))];
    const rowsOfSensors = sensors.map((sensor) => reports.rows.filter((row) => cell(row, 1) === sensor));
    rowsOfSensors.forEach((rows, s) => dir.write(`by-sensor/${sensors[s]}.csv`, reports.csv(rows)));
    dir.write('by-sensor.csv', reports.csv(rowsOfSensors.flat()));
    for (const input of ['by-sensor', 'by-sensor.csv']) {
      expect(linesOf(dir.ok(`locate ${input} ${FLAGS}`).stdout).rows.toSorted()).toEqual(expected.toSorted());
    }
  });

  it('where one sensor has no clock, and a file of its own', () => {
    const timeless = (row) => (cell(row, 1) === 'S8' ? row.split(',').with(2, '').join() : row);
    const rows = reports.rows.map(timeless);
    dir.write('mixed.csv', reports.csv(rows));
    dir.write('mixed/a.csv', reports.csv(rows.filter((row) => cell(row, 1) !== 'S8')));
    dir.write('mixed/b.csv', reports.csv(rows.filter((row) => cell(row, 1) === 'S8')));
    expect(dir.ok(`locate mixed ${FLAGS}`).stdout).toBe(dir.ok(`locate mixed.csv ${FLAGS}`).stdout);
  });

  it('from files that begin alike, of which one is in another encoding', () => {
    const [first, second] = [reports.rows.slice(0, firstRowOf(101)), reports.rows.slice(firstRowOf(101))];
    const renamed = (text) => text.replaceAll('S8,', 'Zürich,');
    dir.write('renamed.csv', renamed(dir.read('sensors.csv')));
    const line = 'locate alike --sensors renamed.csv';
    dir.write('alike/a.csv', renamed(reports.csv(first)));
    dir.write('alike/b.csv', renamed(reports.csv([first[0], ...second])));
    const { stdout } = dir.ok(line);
    dir.write('alike/b.csv', Buffer.from(dir.read('alike/b.csv'), 'latin1'));
    expect(dir.ok(line).stdout).toBe(stdout);
  });

  it('beside their compressed copy, and the repeats are counted', () => {
    dir.write('reports.csv.gz', gzipSync(dir.read('reports.csv')));
    const { stdout, stderr } = dir.ok(`locate reports.csv reports.csv.gz ${FLAGS}`);
    expect(linesOf(stdout).rows).toEqual(expected);
    expect(stderr).toContain(`left out ${reports.rows.length.toLocaleString('en-US')} repeated reports`);
    dir.ok(`locate reports.csv reports.csv.gz ${FLAGS} --output-dir packed-out`);
    expect(strokesIn('packed-out')).toEqual(expected);
  });

  it('beside a second download that numbers the strokes anew', () => {
    dir.write('anew.csv', reports.csv(renumbered(reports.rows.slice(firstRowOf(101)), -100)));
    expect(linesOf(dir.ok(`locate reports.csv anew.csv ${FLAGS}`).stdout).rows).toEqual(expected);
  });

  it('to a calibration, from files with repeats and split strokes', () => {
    dir.write('overlap/a.csv', reports.csv(reports.rows.slice(0, 1300)));
    dir.write('overlap/b.csv', reports.csv(reports.rows.slice(800)));
    const fit = (input) => JSON.parse(dir.ok(`calibrate ${input} --sensors sensors.csv --harmonics 0`).stdout);
    expect(fit('overlap').strokes).toEqual(fit('reports.csv').strokes);
  });
});

it('keeps other strokes of the same ids and minute apart', () => {
  dir.ok('simulate --strokes 300 --start 2024-07-13T23:59:45Z --seed 2 --network-seed 1 -o other.csv');
  const other = linesOf(dir.ok(`locate other.csv ${FLAGS}`).stdout).rows;
  expect(linesOf(dir.ok(`locate reports.csv other.csv ${FLAGS}`).stdout).rows).toEqual([...expected, ...other]);
});

it('gives each stroke to one side of --from and --to, whole', () => {
  const located = (period) => linesOf(dir.ok(`locate reports.csv ${FLAGS} ${period}`).stdout).rows;
  const [before, after] = [located('--to 2024-07-13'), located('--from 2024-07-14')];
  expect(before).toEqual(expected.filter((row) => row.includes('2024-07-13T')));
  expect(after).toEqual(expected.slice(before.length));
  expect(Math.min(before.length, after.length)).toBeGreaterThan(100);
});

it('takes no stroke from an earlier output when a folder is made day by day', () => {
  // The first file runs on past midnight.
  const cut = reports.rows.findIndex((row) => cell(row, 0) === '251');
  dir.write('days/13.csv', reports.csv(reports.rows.slice(0, cut)));
  dir.write('days/14.csv', reports.csv(reports.rows.slice(cut)));
  const make = (day) => dir.ok(`locate days ${FLAGS} --output-dir days-out --from ${day} --to ${day}`).stderr;
  make('2024-07-13');
  expect(strokesIn('days-out')).toEqual(expected.filter((row) => row.includes('2024-07-13T')));
  make('2024-07-14');
  expect(strokesIn('days-out')).toEqual(expected);
  expect(make('2024-07-13')).toContain('Wrote 0 files');
  dir.ok(`locate days ${FLAGS} --output-dir days-out --check`);
});

it('leaves out and counts the reports outside every period of their sensor', () => {
  const sensors = linesOf(dir.read('sensors.csv'));
  const rows = sensors.rows.map((row) => `${row},,${cell(row, 0) === 'S1' ? '2024-07-13' : ''}`);
  dir.write('periods.csv', [`${sensors.header},from,to`, ...rows].join('\n'));
  const isOutside = (row) => cell(row, 1) === 'S1' && row.includes('2024-07-14T');
  dir.write('inside.csv', reports.csv(reports.rows.filter((row) => !isOutside(row))));
  const { stdout, stderr } = dir.ok('locate reports.csv --sensors periods.csv');
  expect(stdout).toBe(dir.ok('locate inside.csv --sensors sensors.csv').stdout);
  expect(stderr).toContain(`left out ${reports.rows.filter(isOutside).length} reports outside the periods`);
});
