// A run whose measurements contradict each other says so, in its ellipses and in a warning.
import { expect, test } from 'vitest';
import { locate, sliceReports, Status, toReportBatch } from '../../src/index.js';
import { addMisfits, misfitWarnings, NO_MISFITS, tallyMisfits } from '../../src/locate/misfits/index.js';
import { measure, microseconds, network, seeded } from '../support/forward-model.js';
import { ellipseCoverage, median, positionErrors } from '../support/truth.js';

const { uniform, normal, near } = seeded(8);
const SENSORS = network(
  [47, 11],
  [47.083824, 12.185238],
  [47.718877, 11.399832],
  [47.357054, 10.205793],
  [46.370006, 11.25992],
);
const FIRST_TWO = [
  { lat: 47.179825, lon: 11.131925 },
  { lat: 46.90937, lon: 10.606218 },
];
const TRUTH = [...FIRST_TWO, ...Array.from({ length: 298 }, () => near(SENSORS[0], 70e3))];
const MEASURED = TRUTH.map((place, k) => measure(SENSORS, place, { normal: k < 2 ? undefined : normal }));

function run({ spoil = () => ({}), sensors = SENSORS, count = TRUTH.length, ...options }) {
  const records = MEASURED.slice(0, count).map((own, k) => ({
    reports: own.map((report) => ({ ...report, ...spoil(report, k) })),
  }));
  const reports = toReportBatch(sensors, records);
  const strokes = locate(sensors, reports, options);
  const tally = JSON.parse(JSON.stringify(tallyMisfits(sensors, strokes)));
  return { reports, strokes, tally, warnings: misfitWarnings(tally, options) };
}

const bearings = (change) => ({ spoil: ({ bearingDeg }) => ({ bearingDeg: change(bearingDeg) }) });
const CAUSES = [
  ['in radians', bearings((deg) => (deg * Math.PI) / 180)],
  // The readers of files turn -1 into 359.
  ['-1 stands for none', bearings(() => 359)],
  ['-1 stands for none', bearings(() => -1)],
  ['lat and lon are swapped', { sensors: SENSORS.map(({ id, lat, lon }) => ({ id, lat: lon, lon: lat })) }],
  ['counter-clockwise:', bearings((deg) => 360 - deg)],
  ['counter-clockwise from east', bearings((deg) => 90 - deg)],
  ['point away', bearings((deg) => deg - 180)],
];

test.each(CAUSES)('the warning says "%s", of two strokes as of many, and the ellipses grow', (cause, fault) => {
  for (const count of [2, 300]) {
    const { strokes, warnings } = run({ ...fault, count });
    expect(warnings[0]).toMatch(/^\d+ of \d+ strokes fit badly|^\d+ times and bearings were set aside/);
    expect(warnings[0]).toContain(cause);
    expect(
      Math.min(...strokes.semiMajorM.filter((_, k) => strokes.status[k] === Status.ok && strokes.chi2[k] > 100)),
    ).toBeGreaterThan(500);
  }
});

test.each([
  ['folded to 0 to 180 degrees', ({ bearingDeg }) => bearingDeg % 180],
  ['turned round in most strokes', ({ bearingDeg }, k) => (bearingDeg + (k % 4 ? 180 : 0)) % 360],
  ['turned round in one stroke of eight', ({ bearingDeg }, k) => (bearingDeg + (k % 8 ? 0 : 180)) % 360],
])('bearings that are %s draw the advice of --bearing-ambiguity, and no other', (_, change) => {
  const spoil = (report, k) => ({ bearingDeg: change(report, k) });
  expect(run({ spoil }).warnings).toEqual([expect.stringMatching(/give --bearing-ambiguity$/)]);
  expect(run({ spoil, bearingAmbiguity: true }).warnings).toEqual([]);
});

test('a wrong speed is named', () => {
  expect(run({ speed: 1.5e8 }).warnings).toEqual([expect.stringMatching(/speed is about (29\d|30\d)000000 m/)]);
});

test('bearings in radians are named also where no stroke gets a position', () => {
  expect(run({ ...CAUSES[0][1], method: 'angle' }).warnings[0]).toContain('in radians');
});

test.each([
  [
    (report) => ({ time: report.time + 18_000_000_000n }),
    /^sensor "S3" lost 300 of its 300 times as outliers, about 18 s off; check its clock/,
  ],
  [
    (report) => ({ time: report.time - 40_000n }),
    /^sensor "S3" lost \d+ of its 300 times as outliers, about -40 microseconds off/,
  ],
  [
    (report) => ({ bearingDeg: (report.bearingDeg + 180) % 360 }),
    /^sensor "S3" lost 300 of its 300 bearings as outliers, about -?180 degrees off; check its antenna/,
  ],
  [
    (report) => ({ bearingDeg: (report.bearingDeg + 30) % 360 }),
    /^sensor "S3" lost 300 of its 300 bearings as outliers, about 30 degrees off; check its antenna/,
  ],
])('a sensor that loses most of its measurements is named alone (%#)', (change, warning) => {
  const { warnings } = run({ spoil: (report) => (report.sensor === 'S3' ? change(report) : {}) });
  expect(warnings).toEqual([expect.stringMatching(warning)]);
});

test.each(['wasm', 'ts'])(
  'sigmas ten times too small are named, and the %s ellipses still hold the truth',
  (engine) => {
    const { strokes, warnings } = run({ engine, sigmaTimeUs: 0.1, sigmaAngleDeg: 0.1 });
    expect(warnings).toEqual([
      expect.stringMatching(
        /about ([7-9]|1[0-2])\S* sigmas: the sigmas are too small, or the sensors need a calibration/,
      ),
    ]);
    expect(Math.abs(ellipseCoverage(strokes, TRUTH) - 0.5)).toBeLessThan(0.1);
  },
);

test('random reports get ellipses as large as their errors', () => {
  const { strokes, warnings } = run({
    spoil: () => ({ time: microseconds(300 * uniform()), bearingDeg: 360 * uniform() }),
  });
  expect(median(strokes.semiMajorM.filter((own) => own > 0))).toBeGreaterThan(
    median(positionErrors(strokes, TRUTH)) / 10,
  );
  expect(warnings[0]).toMatch(/strokes fit badly .* sigmas/);
});

test('a sound run with a few outliers draws no warning', () => {
  expect(run({ spoil: ({ time }) => (uniform() < 0.05 ? { time: time + 50_000n } : {}) }).warnings).toEqual([]);
});

test('the tallies of batches add up to that of the whole', () => {
  const { reports, tally } = run(CAUSES[0][1]);
  const parts = [0, 10, 200].map((from, n, all) => locate(SENSORS, sliceReports(reports, from, all[n + 1] ?? 300)));
  expect(parts.map((strokes) => tallyMisfits(SENSORS, strokes)).reduce(addMisfits, NO_MISFITS)).toEqual(tally);
});
