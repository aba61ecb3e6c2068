// The simulator's streams through the built command, with default options.
import { describe, expect, it } from 'vitest';
import { rowsOf, scratch } from '../cli/support.js';

const { ok, run, read, json } = scratch();

/** Simulates into a folder and calibrates, and returns the summary and the calibration. */
function calibrated(folder, flags) {
  ok(`simulate --output-dir ${folder} --amplitudes --strokes-per-flash 3 --rate 0.002 --strokes 3000 ${flags}`);
  const { stderr } = run(`calibrate ${folder}/reports.csv --sensors ${folder}/sensors.csv -o ${folder}/fitted.json`);
  return { summary: stderr.replace(/\s+/g, ' '), calibration: json(`${folder}/fitted.json`) };
}

const locate = (folder, flags = '') =>
  `locate ${folder}/reports.csv --sensors ${folder}/sensors.csv --calibration ${folder}/fitted.json ${flags}`;

describe('a month of far storms alone', () => {
  it('is unsound and blames no clock, if sky waves time them', () => {
    const { summary, calibration } = calibrated('far', '--far-share 1 --sky-waves');
    expect(calibration).toMatchObject({ verdict: { level: 'unsound' }, health: [] });
    expect(calibration.sky).toBeUndefined();
    expect(summary).toContain('Nearly all strokes are far outside the network');
  });

  it('is doubtful, if ground waves do', () => {
    expect(calibrated('clear', '--far-share 1').calibration).toMatchObject({
      verdict: { level: 'doubtful' },
      health: [],
    });
  });
});

it('the classes reach the summary, UALF and the flashes', () => {
  const { summary } = calibrated('mixed', '--cloud-share 0.7 --far-share 0.1 --sky-waves --sigma-time 0.15');
  expect(summary).toMatch(/[\d,]+ ground strokes near the network.*[\d,]+ cloud pulses.*\d+ strokes of far storms/);
  ok(locate('mixed', '-o strokes.csv'));
  const strokes = rowsOf(read('strokes.csv'));
  const inUalf = ok(locate('mixed', '--format ualf')).stdout.trim().split('\n');
  expect(inUalf.map((line) => line.split(/\s/)[21])).toEqual(
    strokes.filter(({ status }) => status === 'ok').map(({ cloud }) => cloud),
  );

  const { stdout, stderr } = ok('flashes strokes.csv');
  expect(stderr).not.toContain('No class is known');
  const truths = new Map(rowsOf(read('mixed/truth.csv')).map((row) => [row.stroke, row]));
  const wrong = (rows) => rows.filter(({ stroke, cloud }) => cloud && cloud !== truths.get(stroke).cloud).length;
  expect(wrong(rowsOf(stdout))).toBeLessThan(0.9 * wrong(strokes));
});

it('ground strokes alone get no classes, and flashes says what it took them for', () => {
  expect(calibrated('ground', '').calibration.sky).toBeUndefined();
  ok(locate('ground', '-o unclassed.csv'));
  expect(read('unclassed.csv').split('\n')[0]).not.toMatch(/cloud|height/);
  expect(ok('flashes unclassed.csv').stderr).toContain('No class is known, so all were taken for ground strokes');
});
