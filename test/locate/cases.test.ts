// Small, made-up inputs in the shape of public bug reports, each with its right result.
import { describe, expect, test } from 'vitest';
import { readReports } from '../../src/formats/index.js';
import { createLocator, locate, locateStroke, SfericError, strokeAt, toReportBatch } from '../../src/index.js';
import { network } from '../support/forward-model.js';
import { metresBetween } from '../support/truth.js';

const FIVE = network(
  [47, 11],
  [47.083824067, 12.18523837],
  [47.71887653, 11.399832025],
  [47.357054349, 10.205792669],
  [46.370006238, 11.259920035],
);

/** Reports from S1 on, from lines of a time of day and maybe a bearing. */
const reportsOf = (...lines) =>
  lines.map((line, s) => {
    const [time, bearing] = line.split(' ');
    return {
      sensor: `S${s + 1}`,
      time: time.includes('T') ? time : `2024-07-13T${time}Z`,
      bearingDeg: bearing && Number(bearing),
    };
  });

const FAR_CLOCKS = [
  [
    47.621061,
    10.102146,
    reportsOf(
      '13:06:22.123779786 315.8134',
      '12:06:22.124018286 291.5459',
      '12:06:22.123783882 264.1124',
      '12:06:22.123558105 345.1369',
      '12:06:22.124005875 328.0808',
    ),
  ],
  [
    47.654411,
    9.977047,
    reportsOf(
      '13:14:05.123810936 313.6311',
      '12:14:05.124051983 291.6342',
      '12:14:05.123813889 266.6874',
      '12:14:05.123581148 332.5536',
      '12:14:05.124033597 326.1281',
    ),
  ],
  [
    47.606454,
    11.099472,
    reportsOf(
      '0001-01-01T00:00:00Z 6.32973',
      '12:00:58.123792139 305.70449',
      '12:00:58.123542820 241.12232',
      '12:00:58.123699757 67.29575',
      '12:00:58.123917099 354.98421',
    ),
  ],
  [
    47.502141,
    9.963946,
    reportsOf(
      '0001-01-01T00:00:00Z 305.82317',
      '12:02:09.124038283 286.28638',
      '12:02:09.123825752 257.94816',
      '12:02:09.123538025 311.56778',
      '12:02:09.123990256 322.37236',
    ),
  ],
];

describe.each(['wasm', 'ts'])('the %s engine', (engine) => {
  test.each(FAR_CLOCKS)(
    'finds (%d, %d) though the first clock is an hour or two thousand years off',
    async (lat, lon, reports) => {
      for (const sensors of [FIVE, FIVE.toReversed()]) {
        for (const rows of [reports, reports.toReversed()]) {
          const csv = ['stroke,sensor,time,bearing_deg', ...rows.map((row) => `1,${Object.values(row)}`)].join('\n');
          const { value: batch } = await (await readReports(csv, { sensors })).batches.next();
          const read = strokeAt(sensors, locate(sensors, batch, { engine }), 0);
          for (const found of [read, locateStroke(sensors, rows, { engine })]) {
            expect([found.status, found.rejected]).toEqual(['ok', ['S1:time']]);
            expect(metresBetween(found, { lat, lon })).toBeLessThan(1);
          }
        }
      }
    },
  );

  test.each([
    [
      46.90044,
      9.75859,
      reportsOf(
        '12:36:07.123775180',
        '12:36:07.123907466',
        '12:36:07.124040300',
        '12:36:07.124174883',
        '12:36:07.124308234',
      ),
    ],
    [
      46.83238,
      14.25224,
      reportsOf(
        '12:48:10.124285772',
        '12:48:10.124152502',
        '12:48:10.124019789',
        '12:48:10.123887191',
        '12:48:10.123755645',
      ),
    ],
  ])('gives no small ellipse beside a sensor to a stroke at (%d, %d), far behind it', (lat, lon, reports) => {
    const coast = network(
      [47, 11],
      [47.03477179, 11.526273728],
      [46.959192732, 12.051087993],
      [47.043088521, 12.579161611],
      [46.980680755, 13.103207735],
    );
    const found = locateStroke(coast, reports, { engine });
    const axes = found.status === 'ok' ? metresBetween(found, { lat, lon }) / found.semiMajorM : 0;
    expect(axes).toBeLessThan(4);
  });

  test("locates a stroke next to a sensor's antipode", () => {
    const globe = network(
      [-22.6559, -58.9053],
      [33.0917, 116.348],
      [11.0917, 113.348],
      [25.0917, 96.348],
      [3.0917, 81.348],
    );
    const reports = reportsOf(
      '12:00:00.190011113',
      '12:00:00.127498916',
      '12:00:00.128715383',
      '12:00:00.131956055',
      '12:00:00.139608983',
    );
    const found = locateStroke(globe, reports, { engine, path: 'geodesic' });
    expect([found.status, found.rejected]).toEqual(['ok', []]);
    expect(metresBetween(found, { lat: 23.0917, lon: 121.348 })).toBeLessThan(1);
  });

  test('locates a bang from times in milliseconds', () => {
    const microphones = network(
      [47, 11],
      [46.999999811, 11.006574103],
      [47.005397096, 11],
      [47.007195757, 11.009204981],
    );
    const reports = reportsOf('12:00:01.890', '12:00:00.980', '12:00:01.912', '12:00:01.683');
    const found = locateStroke(microphones, reports, { engine, speed: 343, sigmaTimeUs: 1000 });
    expect(found.status).toBe('ok');
    expect(metresBetween(found, { lat: 47.002629, lon: 11.006981 })).toBeLessThan(0.5);
  });
});

describe('an argument of the wrong kind', () => {
  const records = FAR_CLOCKS[0][2];
  const batch = toReportBatch(FIVE, [{ reports: records }]);
  const raw = {
    count: 5,
    sensor: batch.sensor,
    epochS: batch.timeNs,
    timeNs: batch.timeNs,
    bearingDeg: batch.bearingDeg,
  };
  const locator = createLocator(FIVE);
  const takers = {
    locate: locator.locate,
    inspect: locator.inspect,
    locateAll: (value) => locator.locateAll(value).next(),
  };

  test.each(Object.entries(takers))('is refused by %s, with the remedy', async (_, take) => {
    for (const [value, remedy] of [
      [raw, 'correlate'],
      [[raw].values(), /correlate|toReportBatch/],
      [records, 'toReportBatch'],
      [[{ reports: records }], 'toReportBatch'],
      [undefined, 'toReportBatch'],
      [locator.locate(batch), 'located strokes'],
    ]) {
      const error = await (async () => take(value))().catch((thrown) => thrown);
      expect(error).toBeInstanceOf(SfericError);
      expect(error.message).toMatch(remedy);
    }
  });

  test('is refused by locateStroke, and in the place of the sensors', () => {
    for (const value of [raw, batch, [{ reports: records }], records[0], undefined])
      expect(() => locator.locateStroke(value)).toThrow(/plain records; give a batch to locate/);
    expect(() => locate(batch, FIVE)).toThrow(/sensors must come first/);
  });
});

test.each([
  ['sigmaTime', 'sigmaTimeUs'],
  ['sigma_angle_deg', 'sigmaAngleDeg'],
  ['calibraton', 'calibration'],
  ['mehtod', 'method'],
  ['rejectOutliers', 'reject'],
])('the option %s draws a warning that suggests %s', (given, meant) => {
  expect(createLocator(FIVE, { [given]: 1 }).warnings).toEqual([
    `the option "${given}" is ignored; did you mean "${meant}"?`,
  ]);
});

test("other jobs' options draw no warning", () => {
  expect(
    createLocator(FIVE, { signal: undefined, truth: [], harmonics: 2, lateS: 1, selection: 'all' }).warnings,
  ).toEqual([]);
});
