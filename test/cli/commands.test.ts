import { beforeAll, describe, expect, it } from 'vitest';
import { readReports, readSensors, writeStrokes } from '../../src/formats/index.js';
import { concatReports, locate } from '../../src/index.js';
import { hasSharedData, sharedFile, sharedTruth } from '../support/shared-data.js';
import { largestDifference, linesOf, parametersOf, rowsOf, scratch } from './support.js';

const dir = scratch();
const GIVEN = 'reports.csv --sensors sensors.csv';
let fit;

beforeAll(() => {
  dir.ok('simulate --strokes 2000 --wild-share 0.05 --output-dir .');
  fit = dir.ok(`calibrate ${GIVEN} --harmonics 4 -o fitted.json --report fit.html`);
});

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

describe('locate', () => {
  it.each([
    ['--method angle --sigma-angle 3 --no-reject', { method: 'angle', sigmaAngleDeg: 3, reject: false }],
    ['--sigma-time 2 --speed 2.99e8 --path geodesic', { sigmaTimeUs: 2, speed: 2.99e8, path: 'geodesic' }],
    [
      '--earth sphere --bearing-ambiguity --solver levenberg-marquardt --first-guess centroid --engine ts',
      { earth: 'sphere', bearingAmbiguity: true, solver: 'levenberg-marquardt', firstGuess: 'centroid', engine: 'ts' },
    ],
  ])('gives what the library gives under %s', async (flags, options) => {
    const sensors = await readSensors(dir.bytes('sensors.csv'));
    const reports = concatReports(await collect((await readReports(dir.bytes('reports.csv'), { sensors })).batches));
    const expected = Buffer.concat(await collect(writeStrokes(locate(sensors, reports, options), sensors)));
    expect(dir.ok(`locate ${GIVEN} ${flags}`).stdout).toBe(expected.toString());
  });

  it('warns of a calibration fitted under other settings, and only then', () => {
    expect(dir.ok(`locate ${GIVEN} --calibration fitted.json -q`).stderr).toBe('');
    const { stderr } = dir.ok(`locate ${GIVEN} --calibration fitted.json -q --path geodesic --speed 3e8`);
    expect(stderr).toMatch(/fitted under --path normal-section and is used under geodesic[^]*--speed 299792458/);
  });

  it('warns once of a sensor that the calibration lacks', () => {
    const calibration = dir.json('calibration.json');
    delete calibration.sensors.S4;
    dir.write('lacking.json', JSON.stringify(calibration));
    expect(dir.ok(`locate ${GIVEN} --calibration lacking.json`).stderr.match(/warning: .*"S4"/g)).toHaveLength(1);
  });

  it.skipIf(!hasSharedData)("finds an independent simulator's exact strokes within 10 m", () => {
    const [reports, sensors, calibration] = ['exact.csv', 'sensors.csv', 'true-calibration.json'].map((name) =>
      sharedFile(`alpine/${name}`),
    );
    const strokes = rowsOf(dir.ok(['locate', reports, '--sensors', sensors, '--calibration', calibration]).stdout);
    const truth = sharedTruth('alpine', 'exact-truth');
    for (const axis of ['lat', 'lon']) {
      const [found, real] = [strokes, truth].map((rows) => rows.map((row) => Number(row[axis])));
      expect(111e3 * largestDifference(found, real)).toBeLessThan(7);
    }
  });
});

describe('calibrate', () => {
  it('finds the simulated errors, says so on standard error, and writes the report', () => {
    const [fitted, truth] = ['fitted.json', 'calibration.json'].map((name) => parametersOf(dir.json(name)).slice(1));
    expect(largestDifference(fitted, truth)).toBeLessThan(0.7);
    expect(fit).toMatchObject({ stdout: '', stderr: expect.stringMatching(/Calibrated 8 sensors[^]*fit.html/) });
    expect(dir.read('fit.html')).toMatch(/<svg[^]*<\/html>/);
  });

  it('takes the options of the fit', () => {
    const { rows, csv } = linesOf(dir.read('truth.csv'));
    dir.write('towers.csv', csv(rows.slice(0, 20)));
    const known = JSON.parse(dir.ok(`calibrate ${GIVEN} --known towers.csv --selection all --stretch-map`).stdout);
    expect(known.settings).toMatchObject({ selection: 'all', stretchMap: true, harmonics: 'auto' });
    expect(known.strokes.known).toBeGreaterThan(15);
    const paper = JSON.parse(dir.ok(`calibrate ${GIVEN} --algorithm alternating --method time --harmonics 0`).stdout);
    expect(paper.settings).toMatchObject({ algorithm: 'alternating', method: 'time', harmonics: 0 });
  });

  it.each([0, 2])('refuses %i strokes as too few', (strokes) => {
    dir.ok(`simulate --strokes ${strokes} -o few.csv`);
    expect(dir.refused(1, 'calibrate few.csv --sensors sensors.csv')).toMatch(
      `error: few.csv: too few strokes to calibrate: only ${strokes} given`,
    );
  });
});

it('evaluate shows the gain on other strokes, as text, as JSON and as a report', () => {
  dir.ok('simulate --seed 2 --network-seed 1 -o other.csv --write-truth other-truth.csv');
  const line = 'evaluate other.csv --sensors sensors.csv --calibration fitted.json --truth other-truth.csv';
  const { error } = JSON.parse(dir.ok(`${line} --json --report other.html`).stdout);
  expect(error.strokes).toBe(1000);
  expect(error.after.medianM).toBeLessThan(0.6 * error.before.medianM);
  expect(dir.read('other.html')).toContain('<svg');
  expect(dir.ok(line).stdout).toContain('Median error');
});

it('compare races the chosen variants on the first strokes', () => {
  const { stdout, stderr } = dir.ok(
    `compare ${GIVEN} --truth truth.csv --variants default,ts+centroid --strokes 500 --seconds 0 --json`,
  );
  const { strokes, variants } = JSON.parse(stdout);
  expect([strokes, ...variants.map(({ name, engine }) => `${name} on ${engine}`)]).toEqual([
    500,
    'default on wasm',
    'ts+centroid on ts',
  ]);
  expect(stderr).toContain('first 500 strokes');
});

describe('simulate', () => {
  it('gives the same bytes for the same seed, and others for another', () => {
    expect(dir.ok('simulate --strokes 2000 --wild-share 0.05').stdout === dir.read('reports.csv')).toBe(true);
    expect(dir.ok('simulate --strokes 5 --seed 2').stdout).not.toBe(dir.ok('simulate --strokes 5').stdout);
  });

  it("makes exact reports for the user's network, in the region given", () => {
    dir.write('own/sensors.csv', 'sensor,lat,lon\nA,-17,179\nB,-18,-179\nC,-16,-179.5\n');
    const exact =
      '--site-error 0 --rotation 0 --clock-offset 0 --stretch 0 --sigma-angle 0 --sigma-time 0 --clock-step 0';
    dir.ok(`simulate --sensors own/sensors.csv --output-dir own --strokes 50 --region -17,179.9,30 ${exact}`);
    const strokes = rowsOf(dir.ok('locate own/reports.csv --sensors own/sensors.csv').stdout);
    const [found, real] = [strokes, rowsOf(dir.read('own/truth.csv'))].map((rows) =>
      rows.map(({ lat }) => Number(lat)),
    );
    expect(largestDifference(found, real)).toBeLessThan(1e-4);
    expect(largestDifference(real, Array(50).fill(-17))).toBeLessThan(0.28);
  });
});

it('shows progress with rate and time left on a terminal', ({ skip }) => {
  if (dir.shell('script -qec true /dev/null').status !== 0) skip("util-linux's script is needed for a terminal");
  // Its output is taken up late, so that the run lasts long enough for a line on any machine.
  const command = '"$NODE" "$CLI" simulate --strokes 20000 | (head -c 99; sleep 0.5; cat) > /dev/null';
  const { stdout } = dir.shell(`script -qec '${command}' /dev/null`, { TERM: 'xterm' });
  expect(stdout).toMatch(/simulating: \d+ %, [\d,]+ strokes, [\d,]+\/s, .* left[^]*Simulated 20,000/);
});
