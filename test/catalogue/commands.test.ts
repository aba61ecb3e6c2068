import { beforeAll, expect, it } from 'vitest';
import { linesOf, rowsOf, scratch } from '../cli/support.js';

const dir = scratch();
const NETWORK = '--sensors sensors.csv --threads 1';
const CALIBRATED = `${NETWORK} --calibration calibration.json`;

/** The truth as a log: backwards, and without ids. */
const logOf = (name, keep = () => true) =>
  `time,lat,lon\n${rowsOf(dir.read(name))
    .filter(keep)
    .reverse()
    .map(({ time, lat, lon }) => [time, lat, lon])
    .join('\n')}\n`;

beforeAll(() => {
  dir.ok('simulate --strokes 600 --strokes-per-flash 3 --rate 1 --output-dir .');
  dir.ok(`locate reports.csv ${CALIBRATED} -o strokes.csv`);
});

it('groups a folder of several formats as it groups one file', () => {
  const { rows, csv } = linesOf(dir.read('strokes.csv'));
  ['ndjson.gz', 'geojson', 'parquet'].forEach((format, i) => {
    dir.write('parts/.keep', '');
    dir.ok(`flashes - -o parts/${3 - i}.${format}`, { input: csv(rows.slice(200 * i, 200 * i + 200)) });
  });
  expect(dir.ok('flashes parts').stdout).toBe(dir.ok('flashes strokes.csv').stdout);
  expect(dir.refused(2, 'flashes strokes.csv -o strokes.csv')).toContain('never replaces');
});

it("matches locate's UALF against the truth", () => {
  dir.ok(`locate reports.csv ${CALIBRATED} -o strokes.ualf`);
  const match = JSON.parse(
    dir.ok('match - truth.csv --json --report match.html', { input: dir.read('strokes.ualf') }).stdout,
  );
  expect(match).toMatchObject({ matched: 600, onlyFirst: 0, onlySecond: 0 });
  expect(dir.read('match.html')).toContain('600 strokes are in both');
});

it('evaluates by a log just as by ids', () => {
  dir.write('log.csv', logOf('truth.csv'));
  const errorBy = (truth) =>
    JSON.parse(dir.ok(`evaluate reports.csv ${CALIBRATED} --json --truth ${truth}`).stdout).error;
  expect(errorBy('log.csv')).toEqual({ ...errorBy('truth.csv'), strokes: 600 });
  dir.write('local.csv', dir.read('log.csv').replaceAll('Z', '+02:00'));
  expect(dir.refused(1, `evaluate reports.csv ${CALIBRATED} --truth local.csv`)).toContain('in UTC');
});

it("calibrates a raw stream with a tower's log, and holds no stroke that struck elsewhere at a logged time", () => {
  dir.ok('simulate --strokes 400 --raw -o raw.csv --write-truth raw-truth.csv');
  const elsewhere = rowsOf(dir.read('raw-truth.csv'))
    .slice(20, 30)
    .map(({ time, lat, lon }) => `${time},${Number(lat) + 1},${lon}\n`);
  dir.write('tower.csv', logOf('raw-truth.csv', (_, i) => i < 20) + elsewhere.join(''));
  const { stderr } = dir.ok(`calibrate raw.csv ${NETWORK} --known tower.csv -o fitted.json`);
  expect(stderr).toContain('of the 30 known strokes');
  expect(dir.json('fitted.json').strokes.known).toBe(20);
  expect(JSON.parse(dir.ok('diff fitted.json fitted.json --json').stdout)).toMatchObject({ changed: [], added: [] });
});
