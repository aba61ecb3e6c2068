import { describe, expect, it } from 'vitest';
import { encodeSensors } from '../../src/formats/index.js';
import { locateStroke } from '../../src/index.js';
import { rowsOf, scratch } from '../cli/support.js';
import { read } from '../formats/support.js';
import { metresBetween } from '../support/truth.js';
import { caseBytes, sensorsOf, TRUTH } from './support.js';

const network = async (periods, header = 'from,to') =>
  sensorsOf(
    `sensor,lat,lon,${header}\nB,1,1,,\nC,2,2,,\n${periods.map((period, i) => `A,${10 + i},5,${period}\n`).join('')}`,
  );

/** The row, counted from 0, that a report of A at this time is given. */
async function rowAt(periods, time) {
  const { sensors } = await network(periods);
  const results = [];
  for (const text of [`stroke,sensor,time\n1,A,${time}\n`, `sensor,time\nA,${time}\n`]) {
    const { rows, warnings } = await read(text, { sensors });
    results.push({ row: rows[0] && sensors.find(({ id }) => id === rows[0][1]).lat - 10, warnings });
  }
  expect(results[1]).toEqual(results[0]);
  return results[0];
}

describe('a report takes the row of its time', () => {
  it.each([
    [['2010-01-01,2019-12-31', '2020-01-01,'], '2019-12-31T23:59:59.9Z', 0],
    [['2010-01-01,2019-12-31', '2020-01-01,'], '2020-01-01T00:00:00Z', 1],
    [['2020-01-01,present', '2010-01-01,2020-01-01'], '2020-01-01T08:00:00Z', 0],
    [['2010,', '2020-06,', '2015,'], '2020-05-31T08:00:00Z', 2],
    [[',2019', ','], '2019-12-31T08:00:00Z', 0],
    [[',2019', ','], '2020-01-01T08:00:00Z', 1],
    [['01/02/2010,13/07/2024 14:00+02:00', '2024-07-13T12:00:00Z,9999-12-31'], '2024-07-13T11:59:59.999Z', 0],
    [['20100101,1720872000', '1720872000,'], '2024-07-13T12:00:00.001Z', 1],
  ])('%j at %s', async (periods, time, row) => {
    expect(await rowAt(periods, time)).toEqual({ row, warnings: [] });
  });

  it.each([
    [['2010,2011', '2020,2021'], '2019-01-01T00:00:00Z'],
    [['2010,2011', '2020,2021'], '2001-01-01T00:00:00Z'],
    [['2010,2011'], '2019-01-01T00:00:00Z'],
  ])('or is left out and counted: %j at %s', async (periods, time) => {
    const { row, warnings } = await rowAt(periods, time);
    expect(row).toBeUndefined();
    expect(warnings.at(-1)).toMatch(/left out 1 report outside the periods.*"A"/);
  });

  it("which is its stroke's where its own is absent or wrong", async () => {
    const { sensors } = await network([',2019', '2020,2029', '2030,']);
    const rest = (id) => `${id},B,1720872000.000000001,\n${id},C,1720872000.000000002,\n`;
    const text = `stroke,sensor,time,bearing\n1,A,,5\n${rest(1)}2,A,0.000000001,5\n${rest(2)}3,A,,5\n`;
    const { rows, warnings } = await read(text, { sensors });
    expect(rows.map((row) => row[1]).filter((id) => id[0] === 'A')).toEqual([
      'A@2020-01-01',
      'A@2020-01-01',
      'A@2030-01-01',
    ]);
    expect(warnings).toEqual([expect.stringMatching(/no time to tell its period.*latest row/)]);
  });
});

it.each([[['2010,2021', '2020,']], [['2010,', '2010,']], [[',', ',']]])(
  'refuses rows that overlap: %j',
  async (periods) => {
    await expect(network(periods)).rejects.toThrow(/line 5: sensor "A" is listed twice, first in line 4.*periods/);
  },
);

it.each(['Vaisala,', '2020,2010', '17,'])('only warns of the period %s of a single row', async (period) => {
  const { sensors, warnings } = await network([period], 'start,end');
  expect(sensors[2]).toEqual({ id: 'A', lat: 10, lon: 5 });
  expect(warnings).toEqual([expect.stringMatching(/line 4: the period.* is ignored/)]);
});

it('stops at a period that it needs and cannot read, and at an ambiguous date', async () => {
  await expect(network(['soon,', 'later,'])).rejects.toThrow(/line 4: the period's "from" cannot be read/);
  await expect(network(['03/04/2020,'], 'start,end')).rejects.toThrow(/line 4: .* is ambiguous.*--date-order/);
  await expect(network([',02/04/2020', '03/04/2020,'])).rejects.toThrow(/line 4: .* is ambiguous.*--date-order/);
});

it('writes periods so that they are read back', async () => {
  const { sensors } = await network([',2019', '2020-01-01T06:00:00Z,2021-01-01T00:00:00Z']);
  expect((await sensorsOf(encodeSensors(sensors))).sensors).toEqual(sensors);
});

it('locates plain records with rows that share an id', async () => {
  const [first, ...others] = (await sensorsOf(caseBytes('common/sensors.csv'))).sensors;
  const reports = rowsOf(caseBytes('common/reports.csv'))
    .slice(0, 5)
    .map(({ sensor, time }) => ({ sensor, time }));
  const old = { ...first, lat: 47.02, to: '2019-12-31' };
  const stroke = locateStroke([old, ...others, { ...first, from: '2020-01-01' }], reports);
  expect(metresBetween(stroke, TRUTH[0])).toBeLessThan(1);
  expect(stroke.rejected).toEqual([]);
  expect(() => locateStroke([old, ...others, { ...first, from: '2030-01-01' }], reports)).toThrow(
    'outside its periods',
  );
});

describe('the commands', () => {
  const dir = scratch();

  it('calibrate and locate a network in which a sensor moved, grouped and raw', () => {
    const sensors = String(caseBytes('common/sensors.csv'));
    dir.write('before.csv', sensors);
    dir.write('after.csv', sensors.replace('S1,47.0', 'S1,47.1'));
    const [before, after] = [
      ['before', '2023-07-01T00:00:00Z'],
      ['after', '2024-07-01T00:00:00Z'],
    ].map(([name, start]) => {
      dir.ok(`simulate --sensors ${name}.csv --strokes 400 --start ${start} --output-dir ${name}`);
      return { reports: dir.read(`${name}/reports.csv`), truth: rowsOf(dir.read(`${name}/truth.csv`)) };
    });
    const [header, ...rows] = sensors.trim().split('\n');
    dir.write(
      'sensors.csv',
      `${header},from,to\n${rows.map((row, i) => `${row},,${i ? '' : 2023}\n`).join('')}S1,47.1,11,2024,\n`,
    );
    dir.write('raw.csv', (before.reports + after.reports.replace(/.*\n/, '')).replace(/^[^,]*,/gm, ''));
    const truth = [...before.truth, ...after.truth].map(({ lat, lon }) => ({ lat: +lat, lon: +lon }));

    dir.ok('calibrate raw.csv --sensors sensors.csv -o fit.json');
    expect(Object.keys(dir.json('fit.json').sensors)).toEqual([
      'S1@..2023-12-31',
      'S2',
      'S3',
      'S4',
      'S5',
      'S1@2024-01-01',
    ]);
    const located = rowsOf(
      dir.ok('locate before/reports.csv after/reports.csv --sensors sensors.csv --calibration fit.json').stdout,
    );
    const errors = located.map(({ lat, lon }, k) => metresBetween({ lat: +lat, lon: +lon }, truth[k]));
    for (const half of [errors.slice(0, 400), errors.slice(400)])
      expect(half.sort((a, b) => a - b)[200]).toBeLessThan(500);
    expect(located.filter(({ rejected }) => rejected.includes('S1')).length).toBeLessThan(40);
  });
});
