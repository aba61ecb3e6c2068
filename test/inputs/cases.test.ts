// Made-up files in the shapes that people keep, each with its right result.
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, it } from 'vitest';
import { readReports, readSensors } from '../../src/formats/index.js';
import { toReportBatch } from '../../src/index.js';
import { rowsOf as csvRows, scratch } from '../cli/support.js';
import { read, rowsOf, unixNs } from '../formats/support.js';
import { metresBetween } from '../support/truth.js';
import { caseBytes, casePath, locateFiles, TRUTH } from './support.js';

const [SENSORS, REPORTS] = ['common/sensors.csv', 'common/reports.csv'];
const locate = (sensors, reports, solve) => locateFiles(caseBytes(sensors), caseBytes(reports), solve);

function expectTruth(strokes, { withinM = 2, timed = true, truth = TRUTH } = {}) {
  expect(strokes).toHaveLength(2);
  strokes.forEach(({ lat, lon, time }, k) => {
    expect(metresBetween({ lat: Number(lat), lon: Number(lon) }, truth[k])).toBeLessThan(withinM);
    if (timed) expect(time).toContain(TRUTH[k].time);
  });
}

describe('files that are read', () => {
  it.each([
    ...['spaces.txt', 'sensors.geojson', 'keyed.json', 'repeated-row.csv', 'id-and-name.csv', 'moved.csv'].map(
      (name) => [`stations/${name}`, REPORTS],
    ),
    ...['year-to-nanosecond', 'date-hrmn-sec', 'own-sigmas'].map((name) => [SENSORS, `reports/${name}.csv`]),
    ...['padded', 'two-members'].map((name) => [SENSORS, `data-lake/${name}.csv.gz`]),
  ])('%s with %s', async (sensors, reports) => {
    const { strokes, warnings } = await locate(sensors, reports);
    expectTruth(strokes);
    expect(warnings).toEqual([]);
  });

  it('with a column for each hemisphere', async () => {
    const truth = [
      { lat: 35.2, lon: -90.1 },
      { lat: 34.9, lon: -89.6 },
    ];
    expectTruth((await locate('hemisphere/sensors.csv', 'hemisphere/reports.csv')).strokes, { truth });
  });

  it('with the time of the stroke beside that of the arrival', async () => {
    const { strokes, warnings } = await locate(SENSORS, 'reports/origin-and-arrival.csv');
    expectTruth(strokes);
    expect(warnings).toEqual([expect.stringContaining('"arrival_time" is read as the arrival time')]);
  });

  it.each(['degrees-minutes', 'clock-only'])('with the bearings of %s', async (name) => {
    const { strokes } = await locate(SENSORS, `reports/${name}.csv`, { method: 'angle' });
    expectTruth(strokes, { withinM: 50, timed: false });
  });
});

describe('files whose fault is named', () => {
  it.each([['data-lake/float-nanoseconds.csv', /floating-point.*lost digits.*77 m/]])(
    '%s',
    async (reports, warning) => {
      expect((await locate(SENSORS, reports)).warnings).toEqual([expect.stringMatching(warning)]);
    },
  );

  it.each([
    [SENSORS, 'reports/own-positions.csv', /line 2: .*"S1" 11 km.*from and to.*--columns ignore=lat,ignore=lon/],
    [SENSORS, 'data-lake/float32.parquet', /float32.*lost digits.*4600 m.*--coarse-times/],
    ['stations/utm.csv', REPORTS, /projected.*cs2cs/],
    [SENSORS, 'reports/wide.csv', /a column for each sensor.*one row for each report/],
    [SENSORS, 'reports/clock-only.csv', /has no date.*--method angle/],
  ])('%s with %s', async (sensors, reports, error) => {
    await expect(locate(sensors, reports)).rejects.toThrow(error);
  });
});

describe('the command', () => {
  const dir = scratch();
  const run = (name) => dir.ok(['locate', casePath(`data-lake/${name}`), '--sensors', casePath(SENSORS)]);

  it.each(['by-date', 'by-sensor', 'unfinished', 'parts', 'padded.csv.gz'])('reads %s', (name) => {
    const { stdout, stderr } = run(name);
    expectTruth(csvRows(stdout));
    expect(stderr).not.toContain('warning');
  });
});

it.each(['categories', 'lz4'])("reads fastparquet's %s as DuckDB does", async (name) => {
  const file = `fastparquet/${name}.parquet`;
  const duckDb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  const query = `SELECT stroke::TEXT, sensor::TEXT, epoch_ns(time::TIMESTAMP_NS), bearing_deg FROM '${casePath('fastparquet/categories.parquet')}'`;
  const { rows } = await read(caseBytes(file), { sensors: await readSensors(caseBytes('fastparquet/sensors.csv')) });
  expect(rows).toHaveLength(139);
  expect(rows).toEqual((await duckDb.runAndReadAll(query)).getRows());
});

describe('times in milliseconds', () => {
  const count = async (solve, text = caseBytes('sound/six-bangs.csv')) => {
    const { rows, warnings } = await read(text, { sensors: await readSensors(caseBytes('sound/sensors.csv')), solve });
    return [rows.length, warnings];
  };

  it.each([{ speed: 343, sigmaTimeUs: 1000 }, { speed: 343 }, { sigmaTimeUs: 1000 }])(
    'serve with %o',
    async (solve) => {
      expect(await count(solve)).toEqual([24, []]);
    },
  );

  it('are refused for light even in a file of one stroke', async () => {
    const [header, ...rows] = String(caseBytes('sound/six-bangs.csv')).split('\n');
    await expect(count({}, [header, ...rows.slice(0, 4)].join('\n'))).rejects.toThrow(/milliseconds.*--coarse-times/);
  });

  it('are refused for light, and whole seconds are for sound', async () => {
    await expect(count({ sigmaTimeUs: 100 })).rejects.toThrow('a microsecond is 300 m');
    const seconds = String(caseBytes('sound/six-bangs.csv')).replace(/\.\d+Z/g, 'Z');
    await expect(count({ speed: 343, sigmaTimeUs: 1000 }, seconds)).rejects.toThrow('a step is 340 m');
  });
});

describe('a time that is far off costs the others no digit', () => {
  const sensors = ['A', 'B', 'C', 'D', 'E'].map((id, i) => ({ id, lat: 47, lon: i }));
  const good = (i) => `2024-07-13T12:00:58.12345678${i}Z`;

  it.each([
    [['0001', 0, 0, 0, 0]],
    [['1970', 0]],
    [[0, '9999']],
    [['0001', '1970', 0, 0]],
    [['0001', '1970', '1980', 0, 0]],
  ])('in any order of %j', async (years) => {
    const reports = years.map((year, i) => ({
      sensor: sensors[i].id,
      time: year ? `${year}-01-01T00:00:00Z` : good(i),
    }));
    for (const order of [reports, reports.toReversed()]) {
      const text = `stroke,sensor,time\n${order.map(({ sensor, time }) => `1,${sensor},${time}\n`).join('')}`;
      const [fromText] = await (await readReports(text, { sensors })).batches.next().then(({ value }) => [value]);
      for (const batch of [fromText, toReportBatch(sensors, [{ reports: order }])]) {
        const times = new Map(rowsOf(batch, sensors).map(([, id, time]) => [id, time]));
        years.forEach(
          (year, i) => year || expect(times.get(sensors[i].id)).toBe(unixNs('2024-07-13T12:00:58', 123456780 + i)),
        );
      }
    }
  });
});
