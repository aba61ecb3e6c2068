import { symlinkSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { linesOf, rowsOf, scratch, splitByStroke } from './support.js';

const dir = scratch();
const FLAGS = '--sensors sensors.csv --calibration calibration.json';
let reports, expected;

/** Compared as a boolean, since a diff of megabytes takes minutes. */
const expectSame = (actual) => expect(actual === expected, actual.slice(0, 300)).toBe(true);

beforeAll(() => {
  // More than two blocks.
  dir.ok('simulate --strokes 7000 --output-dir .');
  reports = dir.read('reports.csv');
  expected = dir.ok(`locate reports.csv ${FLAGS}`).stdout;
});

describe('the same reports give the same strokes', () => {
  it('as the truth has them', () => {
    const truth = rowsOf(dir.read('truth.csv'));
    const strokes = rowsOf(expected);
    expect(strokes.map(({ stroke }) => stroke)).toEqual(truth.map(({ stroke }) => stroke));
    const errorsM = strokes.map(
      ({ lat, lon }, k) => 111e3 * Math.hypot(lat - truth[k].lat, 0.7 * (lon - truth[k].lon)),
    );
    expect(errorsM.sort((a, b) => a - b)[3500]).toBeLessThan(100);
  });

  it('from a tree of folders, in the order of the numbers in the names', () => {
    const names = ['2024/day-2.csv', '2024/day-10.csv.gz', '2025/day-1.txt'];
    splitByStroke(reports, 3).forEach((part, i) => dir.write(`tree/${names[i]}`, i === 1 ? gzipSync(part) : part));
    dir.write('tree/sensors.csv', dir.read('sensors.csv'));
    symlinkSync('..', dir.path('tree/2025/back'));
    dir.write('tree/.hidden.csv', 'no reports');
    dir.write('tree/notes.md', 'no reports');
    const { stdout, stderr } = dir.ok('locate tree --sensors tree/sensors.csv --calibration calibration.json');
    expectSame(stdout);
    expect(stderr).toContain('warning: tree/notes.md not read');
  });

  it('from standard input, plain or compressed', () => {
    expectSame(dir.ok(`locate - ${FLAGS}`, { input: reports }).stdout);
    expectSame(dir.ok(`locate /dev/stdin ${FLAGS}`, { input: gzipSync(reports) }).stdout);
  });

  it('from pipes that the shell names', () => {
    expectSame(
      dir.shell('sferic locate <(cat reports.csv) --sensors <(cat sensors.csv) --calibration calibration.json').stdout,
    );
  });

  it('from gzip files that were joined', () => {
    dir.write('joined.gz', Buffer.concat([gzipSync(reports.slice(0, 12345)), gzipSync(reports.slice(12345))]));
    expectSame(dir.ok(`locate joined.gz ${FLAGS}`).stdout);
  });

  it('from UTF-16, which is not read in blocks', () => {
    dir.write('wide.csv', Buffer.from(`\uFEFF${reports}`, 'utf16le'));
    expectSame(dir.ok(`locate wide.csv ${FLAGS}`).stdout);
  });

  it('where a row of the first stroke stands last in a file among others, or in a pipe', () => {
    const [first, second] = splitByStroke(reports, 2);
    const stray = (text) => linesOf(text).csv([...linesOf(text).rows.slice(1), linesOf(text).rows[0]]);
    dir.write('stray.csv', stray(first));
    dir.write('second.csv', second);
    const { stdout, stderr } = dir.ok(`locate stray.csv second.csv ${FLAGS}`);
    expectSame(stdout);
    expect(stderr).toContain('Located 7,000 of 7,000');
    expectSame(dir.ok(`locate - ${FLAGS}`, { input: stray(reports) }).stdout);
  });
});

describe('bad rows', () => {
  beforeAll(() => {
    const { rows, csv } = linesOf(reports);
    rows.splice(40_000, 0, '=1+1,S1,yesterday,10');
    rows.splice(5, 0, '1,S99,1720828200.000000001,10');
    dir.write('bad.csv', csv(rows));
    dir.write('bad-wide.csv', Buffer.from(`\uFEFF${csv(rows)}`, 'utf16le'));
  });

  it('stop the run at the first, with nothing written', () => {
    expect(dir.refused(1, `locate bad.csv ${FLAGS} -o never.csv`)).toMatch(/bad.csv, line 7: .*S99/);
    expect(dir.list().filter((name) => /never|partial/.test(name))).toEqual([]);
  });

  it.each(['bad.csv', 'bad-wide.csv'])('of %s are skipped on request, counted and kept', (file) => {
    const { stderr } = dir.ok(`locate ${file} ${FLAGS} --skip-bad-rows -o out.csv`);
    expectSame(dir.read('out.csv'));
    expect(stderr).toContain('skipped 2 bad rows, kept in out.bad-rows.csv');
    const kept = rowsOf(dir.read('out.bad-rows.csv'));
    expect(kept.map((row) => `${row.file}:${row.line}`)).toEqual([`${file}:7`, `${file}:40003`]);
    expect(kept[1].text).toMatch(/^[^=].*yesterday/);
  });

  it('of an earlier run do not outlive a clean one', () => {
    dir.ok(`locate bad.csv ${FLAGS} --skip-bad-rows -o clean.csv`);
    dir.ok(`locate reports.csv ${FLAGS} --skip-bad-rows -o clean.csv`);
    expect(rowsOf(dir.read('clean.bad-rows.csv'))).toEqual([]);
  });

  it('are kept once by a calibration, which reads them in every pass', () => {
    dir.ok('simulate --strokes 14000 -o twice.csv');
    dir.write('twice.csv', `${dir.read('twice.csv')}0,S99,,10\n`);
    expect(
      JSON.parse(dir.ok('calibrate twice.csv --sensors sensors.csv --bad-rows kept.csv').stdout).reads,
    ).toBeGreaterThan(1);
    expect(rowsOf(dir.read('kept.csv'))).toHaveLength(1);
  });
});

describe('Blitzortung lines need no sensors file', () => {
  beforeAll(() => {
    dir.ok('simulate --strokes 600 --sensor-count 20 --measures time --clock-offset 0.3 --output-dir blitz');
    const stations = new Map(rowsOf(dir.read('blitz/sensors.csv')).map((row) => [row.sensor, row]));
    const unixNs = (iso) => BigInt(Date.parse(`${iso.slice(0, 19)}Z`)) * 1_000_000n + BigInt(iso.slice(20, 29));
    const rows = rowsOf(dir.read('blitz/reports.csv'));
    const lines = rowsOf(dir.read('blitz/truth.csv')).map(({ stroke, time, lat, lon }) => {
      const sig = rows
        .filter((row) => row.stroke === stroke)
        .map((row) => {
          const { sensor, lat, lon } = stations.get(row.sensor);
          return { sta: +sensor.slice(1), time: Number(unixNs(row.time) - unixNs(time)), lat: +lat, lon: +lon, alt: 0 };
        });
      return `{"time":${unixNs(time)},"lat":${lat},"lon":${lon},"sig":${JSON.stringify(sig)}}\n`;
    });
    dir.write('lines/a.json', lines.slice(0, 2).join(''));
    dir.write('lines/b.json.gz', gzipSync(lines.slice(2).join('')));
  });

  it('to be located', () => {
    const plain = rowsOf(dir.ok('locate blitz/reports.csv --sensors blitz/sensors.csv').stdout);
    const strokes = rowsOf(dir.ok('locate lines').stdout);
    expect(strokes).toHaveLength(600);
    expect(strokes.filter(({ lat }, k) => Math.abs(lat - plain[k].lat) < 1e-5).length).toBeGreaterThan(590);
  });

  it('to be calibrated and evaluated, with the stations of all files', () => {
    dir.ok('calibrate lines -o lines.json');
    expect(Object.keys(dir.json('lines.json').sensors)).toHaveLength(20);
    expect(JSON.parse(dir.ok('evaluate lines --calibration lines.json --json').stdout).strokes).toBe(600);
  });
});
