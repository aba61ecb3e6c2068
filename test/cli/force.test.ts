// A calibration or a mistake in the input that would give wrong positions stops the run, unless it is forced.
import { existsSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { scratch } from './support.js';

const dir = scratch();
const REPORTS = 'reports.csv --sensors sensors.csv';
let expected;

beforeAll(() => {
  dir.ok('simulate --strokes 30 --output-dir .');
  expected = dir.ok(`locate ${REPORTS} --calibration calibration.json`).stdout;
  const calibration = dir.json('calibration.json');
  const verdict = { level: 'unsound', reasons: ['It made other storms worse.'] };
  dir.write('unsound.json', JSON.stringify({ ...calibration, verdict }));
  const sensors = Object.fromEntries(Object.entries(calibration.sensors).map(([id, entry]) => [`far-${id}`, entry]));
  dir.write('foreign.json', JSON.stringify({ ...calibration, sensors }));
});

describe.each([
  ['unsound.json', 'the calibration is unsound'],
  ['foreign.json', "the calibration is another network's"],
])('%s', (file, cause) => {
  it.each([
    `locate ${REPORTS} -o never`,
    `locate ${REPORTS} --output-dir never`,
    `compare ${REPORTS} --seconds 0 -o never`,
    'coverage --sensors sensors.csv --step 5 -o never',
  ])('stops %s', (line) => {
    expect(dir.refused(1, `${line} --calibration ${file}`)).toMatch(new RegExp(`${cause}.*--force`));
    expect(existsSync(dir.path('never'))).toBe(false);
  });

  it('is evaluated with no flag', () => {
    expect(JSON.parse(dir.ok(`evaluate ${REPORTS} --calibration ${file} --json`).stdout).strokes).toBe(30);
  });
});

it('applies a forced calibration, and still warns', () => {
  const { stdout, stderr } = dir.ok(`locate ${REPORTS} --calibration unsound.json --force --quiet`);
  expect(stdout).toBe(expected);
  expect(stderr).toContain('warning: the calibration is unsound');
});

describe('sensors whose lat and lon are swapped', () => {
  const line = 'locate reports.csv --sensors swapped.csv';
  beforeAll(() => dir.write('swapped.csv', dir.read('sensors.csv').replace('lat,lon', 'lon,lat')));

  it.each(['-o swapped-out/reports.csv', '--output-dir swapped-out'])('stop a run with %s', (output) => {
    dir.write('swapped-out/notes.txt', '');
    expect(dir.refused(1, `${line} ${output}`)).toMatch(/lat and lon are swapped.*--force/);
    expect(existsSync(dir.path('swapped-out/reports.csv'))).toBe(false);
  });

  it('are only named in a forced run', () => {
    expect(dir.ok(`${line} --force`).stderr).toMatch(/warning: .*lat and lon are swapped/);
  });
});
